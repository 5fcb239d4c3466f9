"""The least-squares straight line."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean


@dataclass(frozen=True)
class StraightLine:
    slope: float
    intercept: float
    correlation: float
    degrees_of_freedom: int

    @property
    def t(self) -> float:
        """Student's t of the slope against zero."""
        unexplained = 1 - self.correlation**2
        if unexplained <= 0:
            return math.inf
        return abs(self.correlation) * math.sqrt(self.degrees_of_freedom / unexplained)

    def at(self, x: float) -> float:
        return self.intercept + self.slope * x


def fit_line(x: Sequence[float], y: Sequence[float]) -> StraightLine:
    """Fit y = intercept + slope·x. The x must not all be equal.

    >>> line = fit_line([1, 2, 3], [2, 4, 3])
    >>> line.slope, line.intercept, line.correlation
    (0.5, 2.0, 0.5)
    """
    x_mean, y_mean = fmean(x), fmean(y)
    xx = math.fsum((value - x_mean) ** 2 for value in x)
    yy = math.fsum((value - y_mean) ** 2 for value in y)
    xy = math.fsum((a - x_mean) * (b - y_mean) for a, b in zip(x, y, strict=True))
    if min(y) == max(y):
        return StraightLine(0.0, y[0], 0.0, len(x) - 2)
    slope = xy / xx
    correlation = max(-1.0, min(1.0, xy / math.sqrt(xx * yy))) if xx * yy else 0.0
    return StraightLine(slope, y_mean - slope * x_mean, correlation, len(x) - 2)


def student_t95(degrees_of_freedom: int) -> float:
    """Two-sided Student's t at 95 %.

    >>> round(student_t95(6), 3)
    2.447
    """
    from scipy.special import stdtrit  # SciPy is slow to import, and most commands do without it

    return float(stdtrit(degrees_of_freedom, 0.975))
