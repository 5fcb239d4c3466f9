"""The report of an outside calibration."""
