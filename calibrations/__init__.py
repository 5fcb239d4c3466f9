"""Calibration runs: their arithmetic, their workflows and their pages."""
