"""`xrf-thickness`: its input, its result and its findings."""

from .thickness import THICKNESS

COMPUTATIONS = [THICKNESS]
