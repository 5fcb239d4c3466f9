"""The entry of results from a table, which may be uploaded, pasted or typed."""
