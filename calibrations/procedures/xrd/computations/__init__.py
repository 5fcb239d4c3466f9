"""`lattice` is a computation. `options`, `solution` and `results` serve any that ends in a cell."""

from .lattice import LATTICE
from .pattern import PATTERN

COMPUTATIONS = [LATTICE, PATTERN]
