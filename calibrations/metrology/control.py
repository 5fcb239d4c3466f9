"""Judging a value against its limits."""

import math
from collections.abc import Iterable
from enum import StrEnum

WARNING_FRACTION = 0.7


class Verdict(StrEnum):
    """Best first."""

    #: A calibration that gives results and, having no tolerance, no statement of conformity.
    RESULTS_ONLY = "results-only"
    IN_TOLERANCE = "in-tolerance"
    RECALIBRATE = "recalibrate"
    OUT_OF_TOLERANCE = "out-of-tolerance"


def worst_verdict(verdicts: Iterable[Verdict]) -> Verdict:
    return max(verdicts, key=list(Verdict).index)


def exceeds(value: float, limit: float) -> bool:
    """value > limit as it would be in decimal arithmetic: binary rounding does not cross a limit.

    >>> 0.1 + 0.2 > 0.3, exceeds(0.1 + 0.2, 0.3)
    (True, False)
    """
    return value > limit and not math.isclose(value, limit, rel_tol=1e-9)


def reaches(value: float, limit: float) -> bool:
    """value ≥ limit, in the same sense as `exceeds`."""
    return not exceeds(limit, value)


def judge(deviation: float, uncertainty: float, tolerance: float) -> Verdict:
    """Out of tolerance when |deviation| + U passes δ; recalibrate from 0.7δ (ASTM E2108, 8.14.3).

    >>> [judge(deviation, 0.05, 0.2).value for deviation in (0.08, -0.09, 0.15, 0.16)]
    ['in-tolerance', 'recalibrate', 'recalibrate', 'out-of-tolerance']
    """
    worst = abs(deviation) + uncertainty
    if exceeds(worst, tolerance):
        return Verdict.OUT_OF_TOLERANCE
    if reaches(worst, WARNING_FRACTION * tolerance):
        return Verdict.RECALIBRATE
    return Verdict.IN_TOLERANCE
