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
    #: These three are standard deviations, and NaN without a degree of freedom.
    residual_deviation: float = math.nan
    slope_deviation: float = math.nan
    intercept_deviation: float = math.nan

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
    freedom = len(x) - 2
    if min(y) == max(y):
        scatter = 0.0 if freedom > 0 else math.nan
        return StraightLine(0.0, y[0], 0.0, freedom, scatter, scatter, scatter)
    slope = xy / xx
    correlation = max(-1.0, min(1.0, xy / math.sqrt(xx * yy))) if xx * yy else 0.0
    scatter = _scatter([(b - y_mean) - slope * (a - x_mean) for a, b in zip(x, y, strict=True)], freedom)
    return StraightLine(
        slope,
        y_mean - slope * x_mean,
        correlation,
        freedom,
        residual_deviation=scatter,
        slope_deviation=scatter / math.sqrt(xx),
        intercept_deviation=scatter * math.sqrt(1 / len(x) + x_mean**2 / xx),
    )


def fit_through_origin(x: Sequence[float], y: Sequence[float]) -> StraightLine:
    """Fit y = slope·x. The x must not all be zero. The correlation is about zero, not about the means.

    >>> line = fit_through_origin([4, 5, 6], [3, 4, 4])
    >>> round(line.slope, 4), round(line.slope_deviation, 4)
    (0.7273, 0.0421)
    """
    xx = math.fsum(value**2 for value in x)
    yy = math.fsum(value**2 for value in y)
    xy = math.fsum(a * b for a, b in zip(x, y, strict=True))
    slope, freedom = xy / xx, len(x) - 1
    correlation = max(-1.0, min(1.0, xy / math.sqrt(xx * yy))) if xx * yy else 0.0
    scatter = _scatter([b - slope * a for a, b in zip(x, y, strict=True)], freedom)
    return StraightLine(slope, 0.0, correlation, freedom, scatter, scatter / math.sqrt(xx), 0.0)


def _scatter(residuals: Sequence[float], degrees_of_freedom: int) -> float:
    return math.hypot(*residuals) / math.sqrt(degrees_of_freedom) if degrees_of_freedom > 0 else math.nan


def student_t95(degrees_of_freedom: int) -> float:
    """Two-sided Student's t at 95 %.

    >>> round(student_t95(6), 3)
    2.447
    """
    from scipy.special import stdtrit  # SciPy is slow to import, and most commands do without it

    return float(stdtrit(degrees_of_freedom, 0.975))
