"""Interlaboratory studies; see docs/studies.md."""
