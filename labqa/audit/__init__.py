"""The audit app: the hash-chained trail, the database triggers that guard records, and stored files."""
