"""The interval that best weighs the work of a check against the days that an instrument spends out of tolerance.

Values are in units of the tolerance δ, and times in days. docs/methods/control-charts.md has the rule and its trial.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from .forecast import CUSTOMARY_DAYS, HORIZON_DAYS, Changes, Floats

#: One check is worth this many days out of tolerance, unless the lab says otherwise.
USUAL_WORTH_DAYS = 2.0
#: Before any history, an instrument is taken to wander by δ/2 in 180 days. That belief weighs as much as a year.
_PRIOR_VARIANCE_PER_DAY, _PRIOR_DAYS = 0.25 / 180, 365
#: The scatter that a check leaves behind, even if it is corrected.
_SCATTER_AS_LEFT = 0.05
#: An end that is absent is put this far away.
_FAR = 1e6


def _beyond(t: Floats) -> Floats:
    """The upper tail of Student's t with four degrees of freedom, whose wide tails allow for sudden steps."""
    x = t / np.sqrt(1 + t**2 / 4)
    return 0.5 - 0.375 * x * (1 - x**2 / 12)


@dataclass(frozen=True)
class Wander:
    """How one series moves away from zero after a check, and how far it may go."""

    rate_per_day: float
    variance_per_day: float
    observed_days: float
    #: The value is out of tolerance beyond these ends.
    low: float
    high: float

    @classmethod
    def of(cls, changes: Changes, tolerance: float, low: float, high: float) -> "Wander":
        """Estimate it from a series' changes. They, the tolerance and the ends are all in the series' own unit."""
        gaps, sizes = np.array(changes.days), np.array(changes.sizes) / tolerance
        days = float(gaps.sum())
        rate = float(sizes.sum()) / days
        squares = float(((sizes - rate * gaps) ** 2).sum())
        variance = (squares + _PRIOR_DAYS * _PRIOR_VARIANCE_PER_DAY) / (
            days * (1 - 1 / len(gaps)) + _PRIOR_DAYS
        )
        # A rate that the wander could explain is shrunk towards zero.
        shrunk = rate * rate**2 * days / (rate**2 * days + variance)
        return cls(shrunk, variance, days, max(low / tolerance, -_FAR), min(high / tolerance, _FAR))

    def chance_out(self, days: Floats) -> Floats:
        """The probability that the value is out of tolerance, this many days after a check."""
        growth = self.variance_per_day * days * (1 + days / (self.observed_days + _PRIOR_DAYS))
        scale, centre = np.sqrt(growth + _SCATTER_AS_LEFT**2), self.rate_per_day * days
        return _beyond((self.high - centre) / scale) + _beyond((centre - self.low) / scale)


def chance_out(series: Sequence[Wander], days: int) -> Floats:
    """Give the chance for the middle of each day. An instrument's series tend to move together, so the worst counts."""
    return np.max([each.chance_out(np.arange(days, dtype=np.float64) + 0.5) for each in series], axis=0)


class Reason(StrEnum):
    """What decides a recommended interval."""

    LEAST_COST = "least-cost"
    #: It would be longer if the cap allowed.
    CAP = "cap"
    #: It would be shorter, but the forecast sees no limit within the present interval.
    NO_LIMIT_IN_SIGHT = "no-limit-in-sight"
    #: It would be longer, but the forecast expects the limit by then.
    LIMIT_EXPECTED = "limit-expected"


def cheapest(series: Sequence[Wander], choices: Sequence[int], worth_days: float) -> int:
    """Choose the interval T that makes (c + ∫p)/T least, where c is a check's worth and p the chance of being out."""
    days_out = np.cumsum(chance_out(series, max(choices)))
    return min(choices, key=lambda days: (worth_days + days_out[days - 1]) / days)


def choices_around(current_days: int, cap_days: int, offered: Sequence[int] = CUSTOMARY_DAYS) -> list[int]:
    """List the intervals from half to twice the present one that the cap allows.

    >>> choices_around(90, 121), choices_around(365, 121)
    ([45, 60, 75, 90, 120], [121])
    """
    near = (
        days
        for days in {*offered, current_days}
        if current_days // 2 <= days <= min(2 * current_days, cap_days)
    )
    return sorted(near) or [cap_days]


def recommend(
    series: Sequence[Wander],
    current_days: int,
    cap_days: int,
    expected_days: int | None,
    early_days: int | None,
    worth_days: float = USUAL_WORTH_DAYS,
    offered: Sequence[int] = CUSTOMARY_DAYS,
) -> tuple[int, Reason]:
    """Give the cheapest interval that agrees with the forecast of the limit, and with the early bound of that."""
    choices = choices_around(current_days, cap_days, offered)
    days = cheapest(series, choices, worth_days)
    if days < current_days and chance_out(series, days)[-1] > 0.5:  # even half the interval is far too long
        days = cheapest(series, [days, *(each for each in offered if each < days)], worth_days)
    if days < current_days <= cap_days and (early_days is None or early_days >= current_days):
        return current_days, Reason.NO_LIMIT_IN_SIGHT
    if days > current_days and expected_days is not None and expected_days < days:
        return max(
            each for each in choices if each <= max(current_days, expected_days)
        ), Reason.LIMIT_EXPECTED
    uncapped = cheapest(series, choices_around(current_days, HORIZON_DAYS, offered), worth_days)
    return days, Reason.CAP if uncapped > cap_days else Reason.LEAST_COST


def longest_to_try(current_days: int, longest_gap_days: float) -> int:
    """An interval grows to no more than twice the longest that the instrument has been seen to go between readings."""
    return max(current_days, 2 * round(longest_gap_days))
