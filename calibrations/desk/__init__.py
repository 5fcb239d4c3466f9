"""The manager's desk: the home page, the review queue, search, the due calendar and labels."""
