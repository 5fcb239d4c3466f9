"""Calculations on an XPS combination's records."""
