"""What makes records trustworthy: the hash-chained trail, the database guards, and stored files."""
