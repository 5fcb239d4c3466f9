"""From a table, whether a file, pasted or typed, to results."""
