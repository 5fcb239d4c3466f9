"""The uncertainty of a calibration and the interval that it allows (8.9.3, 8.10, 8.13, table 2)."""

import math
from collections.abc import Sequence
from typing import Literal

from ..control import WARNING_FRACTION, exceeds

Repeats = Literal[1, 2]

COVERAGE_BY_REPEATS = {1: 3.7, 2: 2.6}
LONGEST_INTERVAL_MONTHS = 4.0
INTERVAL_SAFETY_FRACTION = 0.7
DAYS_PER_MONTH = 365.25 / 12


def linearity_limit(repeatability_ev: float) -> float:
    """The largest |ε| that counts as linear (eq. 7).

    >>> round(linearity_limit(0.020), 4)
    0.0354
    """
    return math.hypot(1.2 * repeatability_ev, 0.026)


def repeats_required(repeatability_ev: float, tolerance_ev: float) -> Repeats:
    """m: one measurement of each line when σ_R ≤ δ/8, else two (8.10.2).

    >>> repeats_required(0.025, 0.2), repeats_required(0.026, 0.2)
    (1, 2)
    """
    return 2 if exceeds(repeatability_ev, tolerance_ev / 8) else 1


def measurement_uncertainty(repeatability_ev: float, repeats: Repeats) -> float:
    """U95 of a calibration if the scale were perfectly linear (eq. 12, 13)."""
    return COVERAGE_BY_REPEATS[repeats] * repeatability_ev


def calibration_uncertainty(repeatability_ev: float, repeats: Repeats, linearity_error_ev: float) -> float:
    """U95 of the binding-energy scale right after calibration (eq. 11).

    >>> round(calibration_uncertainty(0.020, 2, 0.020), 3)
    0.057
    """
    return math.hypot(measurement_uncertainty(repeatability_ev, repeats), 1.2 * linearity_error_ev)


def maximum_interval_months(tolerance_ev: float, u95_ev: float, drift_ev_per_month: float) -> float:
    """The time in which a steady drift uses up δ − U95 (table 2).

    >>> round(maximum_interval_months(0.2, 0.057, 0.025), 1)
    5.7
    """
    if not exceeds(tolerance_ev, u95_ev):
        return 0.0
    return (tolerance_ev - u95_ev) / abs(drift_ev_per_month) if drift_ev_per_month else math.inf


def recommended_interval_months(tolerance_ev: float, u95_ev: float, drift_ev_per_month: float) -> float:
    """The least of 70 % of the maximum (table 2), the time to the warning limit, and 4 months (8.13.2)."""
    return min(
        INTERVAL_SAFETY_FRACTION * maximum_interval_months(tolerance_ev, u95_ev, drift_ev_per_month),
        maximum_interval_months(WARNING_FRACTION * tolerance_ev, u95_ev, drift_ev_per_month),
        LONGEST_INTERVAL_MONTHS,
    )


def drift_rate(months_since_correction: Sequence[float], drifts_ev: Sequence[float]) -> float:
    """The slope, through the origin, of |drift| against the time since the scale was corrected.

    Magnitudes are used so that drifts of opposite sign do not cancel into a false calm.

    >>> round(drift_rate([1, 2], [0.02, -0.04]), 6)
    0.02
    """
    pairs = list(zip(months_since_correction, drifts_ev, strict=True))
    return math.fsum(t * abs(drift) for t, drift in pairs) / math.fsum(t * t for t, _ in pairs)
