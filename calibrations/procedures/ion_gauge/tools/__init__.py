"""Calculations on a gauge's records."""
