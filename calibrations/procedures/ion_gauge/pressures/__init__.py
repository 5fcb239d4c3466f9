"""Correcting readings and whole logs with the calibration in force, and the report of that."""
