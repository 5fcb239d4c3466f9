"""Simulated instruments with δ = 1, whose true drift is known day by day. The benchmark runs it in full."""

from dataclasses import dataclass

import numpy as np

from calibrations.metrology import forecast
from calibrations.metrology.forecast import Reading, Shift

KINDS = ("linear", "random walk", "steps", "seasonal")
U = 0.2
#: The drifts at which |drift| + U reaches 0.7δ and δ.
WARNING, TOLERANCE = 0.7 - U, 1 - U
FIXED_DAYS, CAP_DAYS, LIFE_DAYS = 90, 365, 3650


def instrument(kind, seed, days):
    """Return an instrument's true drift if it is never corrected, and the error of a reading, for each day.

    It takes from 2 months to 5 years to use up the room below the warning limit.
    """
    random, day = np.random.default_rng([KINDS.index(kind), seed]), np.arange(days)
    pace = np.exp(random.uniform(np.log(60), np.log(1825)))
    if kind == "linear":
        truth = random.choice([-1, 1]) * WARNING * day / pace
    elif kind == "random walk":
        truth = np.cumsum(random.normal(0, WARNING / np.sqrt(pace), days))
    elif kind == "steps":
        truth = np.cumsum((random.random(days) < 1 / pace) * random.normal(0, WARNING, days))
    else:
        truth = random.uniform(0.1, 0.6) * np.sin(2 * np.pi * (day / 365 + random.random()))
    return truth - truth[0], random.normal(0, random.uniform(0.02, U / 2), days)


class Checks:
    """A simulated series of checks.

    The technician corrects at every check if `always`, or else at the warning limit.
    """

    def __init__(self, truth, errors, always):
        self.truth, self.errors, self.always = truth, errors, always
        self.history, self.correction = [], 0.0

    def check(self, day):
        value = self.truth[day] + self.errors[day] + self.correction
        self.history.append(Reading(day, value))
        if self.always or day == 0 or abs(value) >= WARNING:
            self.history.append(Shift(-value))
            self.correction -= value

    def days_to_limit(self, changes):
        return forecast.days_to_limit(forecast.fit(changes), -WARNING, WARNING)

    def next_interval(self, interval):
        """Return the recommended interval, or the present one if there is no recommendation."""
        changes = forecast.changes_in(self.history)
        if changes.lacking or abs(changes.latest.value) >= WARNING:
            return interval
        expected, early = self.days_to_limit(changes)
        if forecast.is_too_rough(len(changes.days), expected, early, interval):
            return interval
        return forecast.recommended_interval(early, max(changes.days), interval, CAP_DAYS) or interval


@dataclass
class Bounds:
    #: The share of all the cases in which the bound held.
    held: float
    #: The share of the cases in which the bound is above zero and the limit is reached.
    could_fail: float
    held_where_it_could_fail: float
    #: The median of the bound over the true time, where that is neither zero nor unknown.
    tightness: float


def bounds(kind, cases):
    """Measure how often the forecast's early bound holds.

    Each case has 4 to 24 uneven checks, and is then left alone.
    """
    early, true = np.zeros(cases), np.zeros(cases)
    for seed in range(cases):
        random = np.random.default_rng(seed)
        gaps = random.choice([14, 30, 90]) * random.uniform(0.7, 1.3, random.integers(3, 24))
        days = np.cumsum([0, *gaps]).astype(int)
        checks = Checks(*instrument(kind, seed, days[-1] + forecast.HORIZON_DAYS + 1), always=seed % 2)
        for day in days:
            checks.check(day)
        bound = checks.days_to_limit(forecast.changes_in(checks.history))[1]
        reached = np.abs(checks.truth[days[-1] :] + checks.correction) >= WARNING
        early[seed] = forecast.HORIZON_DAYS if bound is None else bound
        true[seed] = reached.argmax() if reached.any() else np.inf
    timed = np.isfinite(true) & (true > 0)
    held, testing = true >= early, np.isfinite(true) & (early > 0)
    return Bounds(held.mean(), testing.mean(), held[testing].mean(), np.median(early[timed] / true[timed]))


def life(kind, seed, always, interval=FIXED_DAYS, follow=False):
    """Return the checks a year and the share of days out of tolerance.

    With `follow`, every recommendation is accepted.
    """
    checks = Checks(*instrument(kind, seed, LIFE_DAYS), always)
    day = count = days_out = 0
    while day < LIFE_DAYS:
        checks.check(day)
        interval = checks.next_interval(interval) if follow else interval
        days_out += np.sum(np.abs(checks.truth[day : day + interval] + checks.correction) > TOLERANCE)
        day, count = day + interval, count + 1
    return count * 365 / LIFE_DAYS, days_out / LIFE_DAYS
