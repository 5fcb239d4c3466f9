"""`lattice` and `pattern` each end in a cell, by way of `solution`. `judged` adds the lab's limits to both."""

from .judged import PEAKS, SCAN

COMPUTATIONS = [PEAKS, SCAN]
