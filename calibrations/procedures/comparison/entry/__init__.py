"""The entry page: the standard, the readings and the checklist."""
