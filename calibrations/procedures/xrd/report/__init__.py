"""A verification's results, for its pages and its certificate."""
