"""The results of a calibration and of the health checks, for their pages and documents."""
