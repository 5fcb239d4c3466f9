"""A source of uncertainty, and the distribution that describes it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Self

from ..statistics import standard_deviation


class Distribution(StrEnum):
    NORMAL = "normal"
    UNIFORM = "uniform"
    TRIANGULAR = "triangular"
    ARCSINE = "arcsine"
    STUDENT_T = "student-t"

    @property
    def divisor(self) -> float:
        """Width ÷ standard uncertainty (JCGM 100, 4.3.7 and 4.3.9; JCGM 101, 6.4.6)."""
        return math.sqrt({"uniform": 3, "triangular": 6, "arcsine": 2}.get(self, 1))


@dataclass(frozen=True)
class Component:
    """An input quantity's deviation from its estimate.

    >>> resolution = Component("resolution", Distribution.UNIFORM, 0.005, sensitivity=-2)
    >>> round(resolution.standard_uncertainty, 5), round(resolution.contribution, 5)
    (0.00289, 0.00577)
    """

    name: str
    distribution: Distribution
    #: The half-width of a bounded distribution, σ of a normal one, and the scale s/√n of Student's t.
    width: float
    sensitivity: float = 1.0
    degrees_of_freedom: float = math.inf

    def __post_init__(self) -> None:
        if not 0 <= self.width < math.inf:
            raise ValueError(f"{self.name}: the width must be finite and not negative")
        if not math.isfinite(self.sensitivity):
            raise ValueError(f"{self.name}: the sensitivity must be finite")
        if not self.degrees_of_freedom >= 1:
            raise ValueError(f"{self.name}: there must be at least one degree of freedom")

    @classmethod
    def of_mean(cls, name: str, readings: Sequence[float], sensitivity: float = 1.0) -> Self:
        """Type A: the mean of two or more readings (JCGM 100, 4.2.3).

        >>> mean = Component.of_mean("repeatability", [1.0, 2.0, 3.0])
        >>> round(mean.standard_uncertainty, 3), mean.degrees_of_freedom
        (0.577, 2)
        """
        count = len(readings)
        scale = standard_deviation(readings) / math.sqrt(count)
        return cls(name, Distribution.STUDENT_T, scale, sensitivity, count - 1)

    @property
    def standard_uncertainty(self) -> float:
        return self.width / self.distribution.divisor

    @property
    def contribution(self) -> float:
        """|c|·u, in the unit of the result (JCGM 100, 5.1.3)."""
        return abs(self.sensitivity) * self.standard_uncertainty
