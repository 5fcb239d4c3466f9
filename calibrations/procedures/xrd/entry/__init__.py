"""The two entry forms: a scan, or a list of peaks."""
