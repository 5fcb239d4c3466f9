"""Forecasts and early signals on the control chart of every procedure."""
