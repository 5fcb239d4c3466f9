"""The calibration of a gauge's sensitivity against a reference gauge."""
