"""What is kept of the trials: mean, deviation, coverage interval and histogram (JCGM 101, clause 7)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .sampling import Floats

#: A histogram spans this many times the coverage interval: ±3.4σ of a normal distribution at 95 %.
HISTOGRAM_SPAN = 1.75
_BLOCK = 1 << 15


@dataclass(frozen=True)
class Histogram:
    first_centre: float
    bin_width: float
    #: Each bin's fraction of all trials. Trials beyond the outer bins are in none.
    fractions: tuple[float, ...]


@dataclass(frozen=True)
class Summary:
    mean: float
    standard_uncertainty: float
    #: The ends of the probabilistically symmetric coverage interval.
    low: float
    high: float
    histogram: Histogram | None

    @property
    def expanded_uncertainty(self) -> float:
        return (self.high - self.low) / 2


def summarise(values: Floats, probability: float = 0.95, bins: int = 0) -> Summary:
    """Summarise the trials. This reorders `values`, so that ten million of them need no copy.

    >>> summary = summarise(np.arange(1000.0, 0, -1))
    >>> summary.mean, summary.low, summary.high
    (500.5, 25.0, 975.0)
    """
    mean = float(values.mean())
    squares = math.fsum(float(np.square(block - mean).sum()) for block in _blocks(values))
    low, high = symmetric_interval(values, probability)
    shape = histogram(values, low, high, bins) if bins and high > low else None
    return Summary(mean, math.sqrt(squares / (len(values) - 1)), low, high, shape)


def symmetric_interval(values: Floats, probability: float) -> tuple[float, float]:
    """[y(r), y(r+q)] of the M ordered values, with q = pM and r = (M − q)/2 (7.7.2)."""
    q = int(probability * len(values) + 0.5)
    r = (len(values) - q + 1) // 2
    if r < 1 or q < 1:
        raise ValueError(f"{len(values)} trials are too few for a coverage probability of {probability}")
    # NumPy selects one rank several times as fast as two at once.
    values.partition(r - 1)
    above = values[r:]
    above.partition(q - 1)
    return float(values[r - 1]), float(above[q - 1])


def histogram(values: Floats, low: float, high: float, bins: int) -> Histogram:
    """Each trial is shared between the two nearest bin centres, in proportion.

    Whole counts would jump when rounding took a trial over an edge, and a stored run would then not
    recompute on another processor.
    """
    width = HISTOGRAM_SPAN * (high - low) / bins
    first = (low + high) / 2 - width * (bins - 1) / 2
    totals = np.zeros(bins + 3)
    for block in _blocks(values):
        position = np.clip((block - first) / width + 1, 0, bins + 1)
        below = position.astype(np.intp)
        passed_up = np.bincount(below, position - below, minlength=bins + 2)
        totals[:-1] += np.bincount(below, minlength=bins + 2) - passed_up
        totals[1:] += passed_up
    return Histogram(first, width, tuple((totals[1 : bins + 1] / len(values)).tolist()))


def _blocks(values: Floats) -> Iterator[Floats]:
    return (values[start : start + _BLOCK] for start in range(0, len(values), _BLOCK))
