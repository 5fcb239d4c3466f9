"""One uncertainty engine: components, combined by the GUM (JCGM 100) or by Monte Carlo (JCGM 101)."""

from .components import Component, Distribution
from .gum import Budget, Row, combine, coverage_factor

__all__ = ["Budget", "Component", "Distribution", "Row", "combine", "coverage_factor"]
