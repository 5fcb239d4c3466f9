"""Weighted least squares, with the scale of the errors taken from the residuals."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

#: Residuals this small beside the values are the rounding of a perfect fit.
_ROUNDING_NOISE = 1e-13


@dataclass(frozen=True)
class WeightedLine:
    intercept: float
    slope: float
    degrees_of_freedom: int
    #: Σ w r².
    sum_of_squares: float
    #: Each point's residual in units of its own standard deviation; None where that is zero.
    standardised: list[float | None]
    #: These three are None without a degree of freedom.
    residual_sd: float | None = None
    slope_sd: float | None = None
    intercept_sd: float | None = None


def weighted_line(
    x: Sequence[float], y: Sequence[float], weights: Sequence[float], *, through_origin: bool = False
) -> WeightedLine | None:
    """Fit a weighted straight line, or return None if the x values cannot determine a slope.

    >>> line = weighted_line([1, 2, 3], [2, 4, 3], [1, 1, 2])
    >>> round(line.slope, 4), round(line.intercept, 4), weighted_line([2, 2], [1, 3], [1, 1])
    (0.3636, 2.1818, None)
    """
    xs, ys, w = (np.asarray(each, dtype=float) for each in (x, y, weights))
    if not xs.any() or (not through_origin and np.ptp(xs) <= _ROUNDING_NOISE * np.abs(xs).max()):
        return None
    x_mean, y_mean = (0.0, 0.0) if through_origin else (np.average(xs, weights=w), np.average(ys, weights=w))
    dx = xs - x_mean
    xx = float(w @ dx**2)
    slope = float((w * dx) @ (ys - y_mean)) / xx
    intercept, residuals = float(y_mean - slope * x_mean), ys - y_mean - slope * dx
    freedom = len(xs) - (1 if through_origin else 2)
    exact = np.abs(residuals).max() <= _ROUNDING_NOISE * np.abs(ys).max()
    squares = 0.0 if exact else float(w @ residuals**2)
    if not freedom:
        return WeightedLine(intercept, slope, 0, 0.0, [None] * len(xs))
    sd, of_mean = math.sqrt(squares / freedom), 0.0 if through_origin else 1 / float(w.sum())
    room = 1 - w * (of_mean + dx**2 / xx)  # one less the leverage
    standardised = [
        float(residual / (sd * math.sqrt(free / weight))) if sd and free > 1e-9 else None
        for residual, free, weight in zip(residuals, room, w, strict=True)
    ]
    return WeightedLine(
        intercept,
        slope,
        freedom,
        squares,
        standardised,
        residual_sd=sd,
        slope_sd=sd / math.sqrt(xx),
        intercept_sd=sd * math.sqrt(of_mean + float(x_mean) ** 2 / xx),
    )
