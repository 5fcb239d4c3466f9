"""The results of the XPS runs, for their pages and certificates."""
