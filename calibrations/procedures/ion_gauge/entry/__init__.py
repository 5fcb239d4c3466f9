"""The entry forms of a calibration and of the health checks."""
