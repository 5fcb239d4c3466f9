"""Pressure logs: their columns, their marks, and their plot."""
