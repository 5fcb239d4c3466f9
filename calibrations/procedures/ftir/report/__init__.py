"""The results of both runs, for their pages and documents."""
