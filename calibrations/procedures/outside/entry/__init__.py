"""The entry page of an outside calibration."""
