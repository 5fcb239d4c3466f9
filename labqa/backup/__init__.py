"""A lab in one file that either database can take back; see docs/backup.md."""
