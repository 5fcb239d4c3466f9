"""A calibration done by an outside laboratory, recorded with its certificate and its result."""
