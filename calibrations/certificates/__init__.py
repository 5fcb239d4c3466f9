"""Issuing certificates: their content, PDF, seal, check code and Digital Calibration Certificate (DCC)."""
