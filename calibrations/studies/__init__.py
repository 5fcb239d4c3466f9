"""Interlaboratory studies; see docs/methods/studies.md."""
