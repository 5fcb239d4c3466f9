"""A calibration's results, for its page and its certificate."""
