"""Drift within a day (8.8.4, 8.13.1)."""

from collections.abc import Sequence
from statistics import fmean

from ..control import exceeds
from ..regression import fit_line, student_t95

#: Two-sided Student's t at 95 % for a line through seven readings.
_T95_OF_SEVEN = 2.571
SETTLED_READINGS = 3
WORKING_DAY_H = 8


def trend_through_seven(readings_ev: Sequence[float]) -> float | None:
    """The fitted change from first to last reading, if the slope is significant at 95 % (8.8.4).

    >>> round(trend_through_seven([0.00, 0.01, 0.02, 0.03, 0.04, 0.05, 0.06]), 6)
    0.06
    >>> trend_through_seven([0.00, 0.01, 0.00, 0.01, 0.00, 0.01, 0.00])
    """
    line = fit_line(range(len(readings_ev)), readings_ev)
    return line.slope * (len(readings_ev) - 1) if line.t > _T95_OF_SEVEN else None


def settled_level(readings_ev: Sequence[float]) -> float:
    return fmean(readings_ev[-SETTLED_READINGS:])


def settling_time(hours: Sequence[float], readings_ev: Sequence[float], band_ev: float) -> float | None:
    """The first time from which every reading is within the band about the mean of the last three.

    None when the scale is still moving: the last three spread over more than the band, or the later
    half has a significant slope that would cross the band within a working day.

    >>> settling_time([0, 1, 2, 3, 4], [0.20, 0.08, 0.01, 0.00, 0.01], 0.05)
    2
    """
    last = readings_ev[-SETTLED_READINGS:]
    later = slice(-max(4, len(hours) // 2 + 1), None)
    ramp = fit_line(hours[later], readings_ev[later])
    creeping = exceeds(abs(ramp.slope) * WORKING_DAY_H, band_ev) and ramp.t > student_t95(
        ramp.degrees_of_freedom
    )
    if creeping or exceeds(max(last) - min(last), band_ev):
        return None
    level = settled_level(readings_ev)
    outside = [i for i, reading in enumerate(readings_ev) if exceeds(abs(reading - level), band_ev)]
    return hours[outside[-1] + 1 if outside else 0]
