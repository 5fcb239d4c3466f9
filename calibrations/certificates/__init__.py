"""What makes a certificate checkable: its seal, its check code, and its results as data."""
