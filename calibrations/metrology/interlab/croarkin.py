"""The conversion coefficient by Croarkin's analysis (SP 400-82, 4.13, 4.14 and 4.17)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from calibrations.metrology.statistics import mean

from .cells import grouped
from .critical import student_t
from .lack_of_fit import LackOfFit, f_test
from .lines import WeightedLine, weighted_line
from .points import Point

RANDOM_COVERAGE = 2


@dataclass(frozen=True)
class FreeLine:
    """y = A + Cx (eq. 4-7), and whether A differs from zero at 95 %."""

    points: int
    intercept: float | None = None
    intercept_sd: float | None = None
    intercept_t: float | None = None
    t_critical: float | None = None
    intercept_significant: bool | None = None
    slope: float | None = None
    slope_sd: float | None = None
    residual_sd: float | None = None
    degrees_of_freedom: int = 0
    standardised_residuals: tuple[float | None, ...] = ()
    #: How much steeper the line is against the levels of the very specimens that the laboratory measured.
    same_specimen_change: float | None = None


@dataclass(frozen=True)
class Coefficient:
    value: float
    sd: float | None
    degrees_of_freedom: int
    standardised_residuals: list[float | None]
    #: The two checks of the model, on the pooled points (table 4-8).
    free_line: FreeLine
    lack_of_fit: LackOfFit | None
    #: The two parts of the uncertainty, and their linear sum (4.17). An unknown systematic part adds nothing.
    random: float | None
    systematic: float | None
    total_uncertainty: float | None


def _weight(point: Point) -> float:
    return len(point.y) / point.x


def _line(points: Sequence[Point], through_origin: bool = False) -> WeightedLine | None:
    x, y = [point.x for point in points], [point.y_mean for point in points]
    return weighted_line(x, y, [_weight(point) for point in points], through_origin=through_origin)


def _same_specimen_change(points: Sequence[Point]) -> float | None:
    """Return how the slope changes if x is the level of the same specimen.

    Both slopes come from the same points, so that only the choice of x differs.
    """
    paired = [point for point in points if point.x_same_specimen]
    own = _line([replace(point, x=point.x_same_specimen or point.x) for point in paired])
    overall = _line(paired)
    return own.slope - overall.slope if own and overall else None


def free_line(points: Sequence[Point]) -> FreeLine:
    """Fit with weights n/x: the variance of a result grows as the level."""
    line = _line(points)
    if line is None:
        return FreeLine(len(points))
    t = line.intercept / line.intercept_sd if line.intercept_sd else None
    critical = student_t(line.degrees_of_freedom) if line.degrees_of_freedom else None
    return FreeLine(
        points=len(points),
        intercept=line.intercept,
        intercept_sd=line.intercept_sd,
        intercept_t=t,
        t_critical=critical,
        intercept_significant=None if t is None or critical is None else abs(t) > critical,
        slope=line.slope,
        slope_sd=line.slope_sd,
        residual_sd=line.residual_sd,
        degrees_of_freedom=line.degrees_of_freedom,
        standardised_residuals=tuple(line.standardised),
        same_specimen_change=_same_specimen_change(points),
    )


def _against_disagreement(points: Sequence[Point], line: WeightedLine) -> LackOfFit | None:
    """The scatter of the materials about the line, against that of the laboratories on one material."""
    levels = grouped(points, lambda point: point.x).values()
    pure = 0.0
    for own in levels:
        offsets = [(_weight(point), point.y_mean - own[0].y_mean) for point in own]
        centre = math.fsum(w * offset for w, offset in offsets) / math.fsum(w for w, _ in offsets)
        pure += math.fsum(w * (offset - centre) ** 2 for w, offset in offsets)
    return f_test(max(line.sum_of_squares - pure, 0.0), len(levels) - 1, pure, len(points) - len(levels))


def coefficient(points: Sequence[Point]) -> Coefficient:
    """Pool the accepted laboratories' points through the origin.

    >>> coefficient([Point(1, [2.0]), Point(2, [4.5, 4.5])]).value
    2.2
    """
    line = _line(points, through_origin=True)
    if line is None:
        raise ValueError("a coefficient takes at least one point")
    each_lab = map(_same_specimen_change, grouped(points, lambda point: point.lab).values())
    changes = [change for change in each_lab if change is not None]
    random = None if line.slope_sd is None else RANDOM_COVERAGE * line.slope_sd
    systematic = abs(mean(changes)) if changes else None
    return Coefficient(
        value=line.slope,
        sd=line.slope_sd,
        degrees_of_freedom=line.degrees_of_freedom,
        standardised_residuals=line.standardised,
        free_line=free_line(points),
        lack_of_fit=_against_disagreement(points, line),
        random=random,
        systematic=systematic,
        total_uncertainty=None if random is None else random + (systematic or 0.0),
    )
