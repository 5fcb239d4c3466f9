"""Backing up a lab to one file, which can be restored to SQLite or PostgreSQL. See docs/operations/backup.md."""
