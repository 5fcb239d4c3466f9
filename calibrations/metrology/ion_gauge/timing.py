"""Recovery time (3.1.16) and response time (3.1.17), from readings in order of time.

An infinite reading is one beyond the range, and NaN one that is missing.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

BAND = 0.05
RESPONSE_FRACTION = 1 - 1 / math.e
#: The steady state is the mean over this last part of the time after the event.
TAIL = 0.1


@dataclass(frozen=True)
class Crossing:
    at_s: float
    #: The readings on either side, between which the true time lies.
    after_s: float
    before_s: float


def tail_mean(times_s: Array, readings: Array, event_s: float, tails_back: int = 0) -> float:
    """The mean over the last tenth of the time after the event, or over an earlier tenth; NaN if it is empty."""
    known = np.isfinite(readings)
    end = times_s[known][-1]
    length = TAIL * (end - event_s)
    end -= tails_back * length
    inside = known & (times_s >= end - length) & (times_s <= end)
    return float(readings[inside].mean()) if inside.any() else math.nan


def _crossing(times_s: Array, readings: Array, earlier: int, later: int, level: float) -> Crossing:
    """Interpolate when the readings cross a level.

    Across a marked reading nothing is known, so the later time is used.
    """
    start, end = float(times_s[earlier]), float(times_s[later])
    if later > earlier + 1 or not math.isfinite(readings[earlier]):
        return Crossing(end, start, end)
    part = (level - readings[earlier]) / (readings[later] - readings[earlier])
    return Crossing(start + float(part) * (end - start), start, end)


def recovery(times_s: Array, readings: Array, event_s: float, final: float) -> Crossing | None:
    """Find when the readings enter ±5 % of the final value for good. Returns None if the last is still outside."""
    present = np.flatnonzero((times_s >= event_s) & ~np.isnan(readings))
    outside = np.flatnonzero(np.abs(readings[present] / final - 1) > BAND * (1 + 1e-9))
    if not outside.size:
        first = float(times_s[present[0]])
        return Crossing(first, event_s, first)
    if outside[-1] == present.size - 1:
        return None
    earlier, later = present[outside[-1]], present[outside[-1] + 1]
    edge = final * (1 + BAND if readings[earlier] > final else 1 - BAND)
    return _crossing(times_s, readings, earlier, later, edge)


def response(times_s: Array, readings: Array, event_s: float, initial: float, final: float) -> Crossing:
    """Find when the readings first cover 63 % of the step. One always does, since `final` is a mean of them."""
    level = initial + RESPONSE_FRACTION * (final - initial)
    present = np.flatnonzero((times_s >= event_s) & np.isfinite(readings))
    reached = int(np.argmax((readings[present] - initial) / (final - initial) >= RESPONSE_FRACTION))
    if reached == 0:
        first = float(times_s[present[0]])
        return Crossing(first, event_s, first)
    return _crossing(times_s, readings, present[reached - 1], present[reached], level)
