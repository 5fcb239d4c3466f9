"""Ionization gauges (ASTM E296): their calibration, their health checks and the correction of their readings."""
