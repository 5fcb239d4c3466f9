"""Early signals against a baseline: the Western Electric run rules, and an EWMA."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from functools import cache
from itertools import pairwise
from statistics import fmean

import numpy as np

from .control import exceeds

EWMA_WEIGHT = 0.2
EWMA_WIDTH = 3.0


class Rule(StrEnum):
    BEYOND_3_SIGMA = "beyond-3-sigma"
    TWO_OF_THREE = "two-of-three"
    FOUR_OF_FIVE = "four-of-five"
    EIGHT_IN_A_ROW = "eight-in-a-row"
    EWMA = "ewma"


#: So many points, of so many in a row, lie more than so many σ from the centre, on one side.
_PATTERNS = {
    Rule.BEYOND_3_SIGMA: (1, 1, 3),
    Rule.TWO_OF_THREE: (2, 3, 2),
    Rule.FOUR_OF_FIVE: (4, 5, 1),
    Rule.EIGHT_IN_A_ROW: (8, 8, 0),
}


@cache
def range_factors(size: int) -> tuple[float, float]:
    """d₂ and d₃: the mean and standard deviation of the range of `size` normal values, in σ.

    d₂ has the three decimals of the printed tables, with which published charts are drawn.

    >>> [(d2, round(d3, 3)) for d2, d3 in map(range_factors, (2, 5, 25))]
    [(1.128, 0.853), (2.326, 0.864), (3.931, 0.708)]
    """
    from scipy.special import ndtr  # SciPy is slow to import, and most commands do without it

    step, (nodes, weights) = 0.1, np.polynomial.legendre.leggauss(48)
    least, ranges, weights = np.arange(-9, 9, step)[:, None], 6 * (nodes + 1), 6 * weights
    density = np.exp(-(least**2) / 2) / math.sqrt(2 * math.pi)
    wider = 1 - size * step * (density * (ndtr(least + ranges) - ndtr(least)) ** (size - 1)).sum(0)
    mean = float(weights @ wider)
    return round(mean, 3), math.sqrt(weights @ (2 * ranges * wider) - mean**2)


@dataclass(frozen=True)
class Baseline:
    centre: float
    #: The standard deviation of single values, and the mean range that it comes from.
    sigma: float
    mean_range: float
    #: How many values each charted point is the mean of.
    size: int = 1

    @property
    def point_sigma(self) -> float:
        return self.sigma / math.sqrt(self.size)

    @property
    def range_limits(self) -> tuple[float, float]:
        half = 3 * range_factors(max(self.size, 2))[1] * self.sigma
        return max(self.mean_range - half, 0.0), self.mean_range + half

    @property
    def has_scatter(self) -> bool:
        """Say whether σ is more than binary rounding would leave between equal readings."""
        return self.sigma > 1e-12 * abs(self.centre)


def baseline_of(subgroups: Sequence[Sequence[float]]) -> Baseline:
    """σ is from the ranges within subgroups of one size; for single values, from those between neighbours.

    >>> baseline_of([[1], [3], [2]])
    Baseline(centre=2.0, sigma=1.3297872340425534, mean_range=1.5, size=1)
    """
    size, values = len(subgroups[0]), [value for each in subgroups for value in each]
    mean_range = fmean(max(each) - min(each) for each in (subgroups if size > 1 else pairwise(values)))
    return Baseline(fmean(values), mean_range / range_factors(max(size, 2))[0], mean_range, size)


def ewma(
    points: Sequence[float], baseline: Baseline, weight: float = EWMA_WEIGHT, width: float = EWMA_WIDTH
) -> tuple[list[float], list[float]]:
    """The average after each point, starting from the centre, and how far from the centre it may then be."""
    averages, average = [], baseline.centre
    for point in points:
        average += weight * (point - average)
        averages.append(average)
    settled = width * baseline.point_sigma * math.sqrt(weight / (2 - weight))
    return averages, [settled * math.sqrt(1 - (1 - weight) ** (2 * n)) for n in range(1, len(points) + 1)]


@dataclass(frozen=True)
class Signal:
    """One rule, met on one side, for as long as it goes on being met."""

    rule: Rule
    above: bool
    #: The points, counted from 0, that each completed the rule's pattern.
    places: list[int]


def _signals(rule: Rule, above: bool, beyond: list[bool], needed: int = 1, among: int = 1) -> list[Signal]:
    found: list[Signal] = []
    for place, is_beyond in enumerate(beyond):
        if is_beyond and sum(beyond[max(place + 1 - among, 0) : place + 1]) >= needed:
            if not found or place - found[-1].places[-1] > max(among - 1, 1):
                found.append(Signal(rule, above, []))
            found[-1].places.append(place)
    return found


def signals_in(
    points: Sequence[float], baseline: Baseline, weight: float = EWMA_WEIGHT, width: float = EWMA_WIDTH
) -> list[Signal]:
    """List the signals in the order in which they began. A point exactly on a line is not beyond it.

    >>> [(each.rule.value, each.places) for each in signals_in([0, 2.5, 0, 2.5, -3.5], Baseline(0, 1, 1.128))]
    [('two-of-three', [3]), ('beyond-3-sigma', [4])]
    """
    found, sigma = [], baseline.point_sigma
    averages, limits = ewma(points, baseline, weight, width)
    for side in (1, -1):
        scores = [round(side * (point - baseline.centre) / sigma, 7) for point in points]
        for rule, (needed, among, line) in _PATTERNS.items():
            found += _signals(rule, side > 0, [score > line for score in scores], needed, among)
        distances = (side * (average - baseline.centre) for average in averages)
        found += _signals(Rule.EWMA, side > 0, list(map(exceeds, distances, limits)))
    return sorted(found, key=lambda each: (each.places[0], list(Rule).index(each.rule)))
