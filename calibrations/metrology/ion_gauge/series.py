"""Long series of readings: finding the jumps in time, and the few points whose plot looks like that of all."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.intp]

#: A step this many times the usual one is a gap.
GAP_STEPS = 5


def usual_gap_s(times_s: Array) -> float:
    """The longest step that is no gap. Repeated times, as in a log that drops its seconds, are left out.

    >>> usual_gap_s(np.array([0.0, 0, 2, 4, 60]))
    10.0
    """
    steps = np.diff(times_s)
    steps = steps[steps > 0]
    return GAP_STEPS * float(np.median(steps)) if steps.size else np.inf


def bins_of(times_s: Array, start_s: float, end_s: float, count: int) -> Indices:
    scaled = (times_s - start_s) * (count / (end_s - start_s) if end_s > start_s else 0)
    return np.minimum(scaled.astype(np.intp), count - 1)


def extremes(bins: Indices, values: Array) -> Indices:
    """The positions of the least and the greatest value in each bin, in order. So no spike is lost.

    >>> extremes(np.array([0, 0, 0, 1, 1, 1]), np.array([2.0, 9, 1, 5, 5, 5])).tolist()
    [1, 2, 3]
    """
    found = []
    for pick, start in ((np.minimum, np.inf), (np.maximum, -np.inf)):
        best = np.full(bins.max() + 1, start)
        pick.at(best, bins, values)
        hits = np.flatnonzero(values == best[bins])
        found.append(hits[np.unique(bins[hits], return_index=True)[1]])
    return np.union1d(*found)
