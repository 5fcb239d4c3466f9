"""The conversion coefficient by Mandel's model (SP 400-82, 5.3): y = βx, var(ȳ) = x² (c₁² + c₂²/n).

Dividing by x makes it a consensus of the ratios ȳ/x, in the manner of Paule and Mandel.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .cells import spread_of
from .points import Point

Array = NDArray[np.float64]


@dataclass(frozen=True)
class MandelFit:
    slope: float
    slope_se: float | None
    #: c₁ and c₂.
    lack_of_fit_factor: float | None
    replication_factor: float | None
    #: Each point's residual in units of its standard deviation: the report's "H values".
    standardised_residuals: list[float | None]


def replication_factor(points: Sequence[Point]) -> float | None:
    """c₂: the mean of s/x, weighted by n − 1.

    >>> replication_factor([Point(2, [1, 2, 3]), Point(1, [0, 2, 4]), Point(5, [7])])
    1.25
    """
    spreads = [(spread_of(point.y), point.x) for point in points]
    freedom = sum(spread.degrees_of_freedom for spread, _ in spreads)
    weighted = math.fsum(spread.degrees_of_freedom * (spread.sd or 0.0) / x for spread, x in spreads)
    return weighted / freedom if freedom else None


def _lack_of_fit_variance(ratios: Array, replication: Array, freedom: int) -> float:
    """c₁², at which the weighted squares equal `freedom`; zero if replication alone explains the scatter."""
    from scipy.optimize import brentq

    unweighted = spread_of(ratios.tolist()).sum_of_squares / freedom
    if not unweighted or not replication.any():
        return unweighted

    def excess(share: float) -> float:
        weights = 1 / (share * unweighted + replication)
        return float(weights @ (ratios - np.average(ratios, weights=weights)) ** 2) - freedom

    return unweighted * float(brentq(excess, 0, 2, xtol=1e-15)) if excess(0) > 0 else 0.0


def fit_mandel(points: Sequence[Point]) -> MandelFit:
    """The squares are set to N − 1, or to N − 2 without replicates. That, not eq. 5-5, gives table 5-8."""
    ratios = np.array([point.y_mean / point.x for point in points])
    c2 = replication_factor(points)
    freedom = len(points) - (2 if c2 is None else 1)
    if freedom < 1:
        return MandelFit(float(ratios.mean()), None, None, c2, [None] * len(points))
    replication = (c2 or 0.0) ** 2 / np.array([len(point.y) for point in points], dtype=float)
    c1_squared = _lack_of_fit_variance(ratios, replication, freedom)
    variances = c1_squared + replication
    if not variances.all():
        return MandelFit(float(ratios.mean()), 0.0, 0.0, c2, [None] * len(points))
    slope = float(np.average(ratios, weights=1 / variances))
    return MandelFit(
        slope,
        slope_se=float((1 / variances).sum() ** -0.5),
        lack_of_fit_factor=math.sqrt(c1_squared),
        replication_factor=c2,
        standardised_residuals=((ratios - slope) / np.sqrt(variances)).tolist(),
    )
