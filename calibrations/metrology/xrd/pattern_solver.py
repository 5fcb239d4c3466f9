"""Levenberg-Marquardt within bounds, run until the parameters stand still.

A solver that stops on the sum of squares fixes them to only half the digits, and a stored run must
recompute to eight on another processor.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .cell import Floats

_MAX_STEPS = 200
#: A step this small counts as standing still, for parameters of order one or below.
_STILL = 1e-11
#: A rise of the sum of squares by this fraction is rounding.
_ROUNDING = 1e-11


@dataclass(frozen=True)
class Solution:
    parameters: Floats
    #: Scaled by the residuals. A parameter whose two bounds are equal has none.
    uncertainties: Floats
    at_bound: NDArray[np.bool_]


def least_squares(
    model: Callable[[Floats], tuple[Floats, Floats]], start: Floats, low: Floats, high: Floats
) -> Solution | None:
    """`model` gives the residuals, and a row of their derivatives for each parameter. None if it fails.

    >>> x = np.array([0.0, 1.0, 2.0])
    >>> line = lambda p: (p[0] * x - [0.0, 2.0, 4.0], x[None])
    >>> least_squares(line, np.zeros(1), np.zeros(1), np.full(1, 9.0)).parameters.round(9).tolist()
    [2.0]
    """
    p, damping = start, 1e-2
    residuals, slopes = model(p)
    try:
        for _ in range(_MAX_STEPS):
            gradient, normal = slopes @ residuals, slopes @ slopes.T
            free = ~((low == high) | ((p <= low) & (gradient > 0)) | ((p >= high) & (gradient < 0)))
            damped = normal[free][:, free]
            damped.flat[:: len(damped) + 1] *= 1 + damping
            step = np.zeros(len(p))
            step[free] = -np.linalg.solve(damped, gradient[free])
            if np.abs(step).max() < _STILL:
                return _solution(p, residuals, normal, low, high)
            trial = np.clip(p + step, low, high)
            new_residuals, new_slopes = model(trial)
            if not new_residuals @ new_residuals <= (residuals @ residuals) * (1 + _ROUNDING):
                damping = max(10 * damping, 1e-4)
                continue
            # Where the shape fits badly the steps overshoot. The slopes at both ends show by how much.
            before, after = gradient @ (trial - p), (new_slopes @ new_residuals) @ (trial - p)
            if 0 < -0.3 * before < after:
                trial = p + (trial - p) * before / (before - after)
                new_residuals, new_slopes = model(trial)
            p, residuals, slopes, damping = trial, new_residuals, new_slopes, damping / 10
    except np.linalg.LinAlgError:
        pass
    return None


def _solution(p: Floats, residuals: Floats, normal: Floats, low: Floats, high: Floats) -> Solution | None:
    varied = low < high
    spare = len(residuals) - varied.sum()
    variances = np.zeros(len(p))
    variances[varied] = np.diag(np.linalg.inv(normal[varied][:, varied]))
    if spare < 1 or not np.isfinite(variances).all() or variances.min() < 0:
        return None
    return Solution(p, np.sqrt(variances * (residuals @ residuals) / spare), (p <= low) | (p >= high))
