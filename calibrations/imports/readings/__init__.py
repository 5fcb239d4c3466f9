"""Past readings, for any procedure: from rows to entries to judged runs."""
