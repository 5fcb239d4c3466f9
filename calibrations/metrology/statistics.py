"""Means, deviations and the one-way analysis of variance, with the digits of the NIST reference sets.

A reading counts as the decimal that was typed, not as the nearest double: 1000000000000.4 is out by
0.00002 in binary, which would leave four good digits in a deviation of 0.1.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Context, Decimal

_DECIMAL = Context(prec=40)


def _less(values: Sequence[float], origin: float) -> list[float]:
    start = Decimal(repr(float(origin)))
    return [float(_DECIMAL.subtract(Decimal(repr(float(value))), start)) for value in values]


def _sum_of_squares(values: Sequence[float]) -> float:
    shifted = _less(values, values[0])
    centre = mean(shifted)
    return math.fsum((value - centre) ** 2 for value in shifted)


def mean(values: Sequence[float]) -> float:
    """
    >>> mean([1e16, 1.0, -1e16, 1.0])
    0.5
    """
    if len(values) == 0:
        raise ValueError("a mean takes at least one value")
    return math.fsum(values) / len(values)


def standard_deviation(values: Sequence[float]) -> float:
    """The experimental standard deviation, with n − 1 (JCGM 100, 4.2.2).

    >>> round(standard_deviation([10000000.1, 10000000.2, 10000000.3]), 15)
    0.1
    """
    if len(values) < 2:
        raise ValueError("a standard deviation takes at least two values")
    return math.sqrt(_sum_of_squares(values) / (len(values) - 1))


@dataclass(frozen=True)
class Anova:
    between_sum_of_squares: float
    within_sum_of_squares: float
    between_degrees_of_freedom: int
    within_degrees_of_freedom: int

    @property
    def between_mean_square(self) -> float:
        return self.between_sum_of_squares / self.between_degrees_of_freedom

    @property
    def within_mean_square(self) -> float:
        return self.within_sum_of_squares / self.within_degrees_of_freedom

    @property
    def within_deviation(self) -> float:
        """The pooled standard deviation."""
        return math.sqrt(self.within_mean_square)

    @property
    def f(self) -> float:
        if self.within_mean_square == 0:
            return math.inf if self.between_mean_square else 0.0
        return self.between_mean_square / self.within_mean_square


def one_way_anova(groups: Sequence[Sequence[float]]) -> Anova:
    """Variance between and within groups, which may differ in size (JCGM 100, H.5).

    >>> one_way_anova([[1, 2, 3], [3, 4, 5]]).f
    6.0
    """
    sizes = [len(group) for group in groups]
    if len(sizes) < 2 or min(sizes) == 0 or max(sizes) < 2:
        raise ValueError("an analysis of variance takes two or more groups, and a repeat in at least one")
    shifted = [_less(group, groups[0][0]) for group in groups]
    grand_mean = mean([value for group in shifted for value in group])
    between = math.fsum(len(group) * (mean(group) - grand_mean) ** 2 for group in shifted)
    within = math.fsum(_sum_of_squares(group) for group in groups)
    return Anova(between, within, len(sizes) - 1, sum(sizes) - len(sizes))
