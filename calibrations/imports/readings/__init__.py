"""The import of past readings for any procedure: rows become entries, and entries become assessed runs."""
