"""The calibration interval at which like instruments meet a reliability target (NCSL RP-1, method S2).

The reliability R(t) is the share of instruments that is still in tolerance t days after calibration. Both models are
R(t) = exp(−(t / scale)^shape), and the exponential one has the shape 1.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

import numpy as np
import scipy  # which loads its slow parts only when they are first used
from numpy.typing import NDArray

CONFIDENCE = 0.95
#: A likelihood that is greatest outside these shapes says nothing of the shape: it has no maximum, or a flat one.
_SHAPES = (0.05, 30.0)
#: A bound below this many days is given as zero.
_SHORTEST_DAYS = 1e-3


class Model(StrEnum):
    EXPONENTIAL = "exponential"
    WEIBULL = "weibull"


class Found(NamedTuple):
    """How one instrument was found, this many days after its calibration before."""

    days: float
    in_tolerance: bool


@dataclass(frozen=True)
class Fit:
    model: Model
    scale_days: float
    shape: float
    log_likelihood: float

    @property
    def aic(self) -> float:
        return 2 * (1 if self.model is Model.EXPONENTIAL else 2) - 2 * self.log_likelihood

    def reliability(self, days: float) -> float:
        return math.exp(-((days / self.scale_days) ** self.shape))

    def days_at(self, reliability: float) -> float:
        return self.scale_days * (-math.log(reliability)) ** (1 / self.shape)


def _greatest(function: Callable[[float], float], least: float, most: float) -> tuple[float, float]:
    """Find where a function with one peak is greatest between two positive numbers, and its value there."""
    found = scipy.optimize.minimize_scalar(
        lambda logarithm: -function(math.exp(logarithm)),
        bounds=(math.log(least), math.log(most)),
        method="bounded",
        options={"xatol": 1e-10},
    )
    return math.exp(found.x), -float(found.fun)


class Likelihood:
    """The binomial likelihood of a history that has both passes and failures."""

    def __init__(self, history: Sequence[Found]) -> None:
        self._log_days, place = np.unique(np.log([each.days for each in history]), return_inverse=True)
        self._passed = np.bincount(place, [each.in_tolerance for each in history])
        self._failed = np.bincount(place) - self._passed

    def _hazards(self, shape: float, log_scale: float) -> NDArray[np.float64]:
        """Give −ln R at each time of the history."""
        return np.exp(np.clip(shape * (self._log_days - log_scale), -300, 300))

    def _at(self, shape: float, log_scale: float) -> float:
        hazards = self._hazards(shape, log_scale)
        return float(self._failed @ np.log(-np.expm1(-hazards)) - self._passed @ hazards)

    def _best_log_scale(self, shape: float) -> float:
        def slope(log_scale: float) -> float:
            hazards = self._hazards(shape, log_scale)
            return float(self._passed @ hazards - self._failed @ (1 / scipy.special.exprel(hazards)))

        return scipy.optimize.brentq(slope, self._log_days[0] - 30 / shape, self._log_days[-1] + 30 / shape)

    @property
    def _is_separated(self) -> bool:
        """Whether no failure is earlier than a pass. Then the steeper a curve is, the better it fits."""
        return bool(self._log_days[self._failed > 0][0] >= self._log_days[self._passed > 0][-1])

    def fit(self, model: Model) -> Fit | None:
        """Fit a model, or return None if the history cannot tell its shape."""
        shape = 1.0
        if model is Model.WEIBULL:
            least, most = _SHAPES
            shape, _peak = _greatest(
                lambda each: self._at(each, self._best_log_scale(each)), least / 2, most * 2
            )
            if self._is_separated or not least < shape < most:
                return None
        log_scale = self._best_log_scale(shape)
        return Fit(model, math.exp(log_scale), shape, self._at(shape, log_scale))

    def lower_bound_days(self, fit: Fit, target: float) -> float:
        """The one-sided profile-likelihood bound of the time at which the reliability falls to the target."""
        floor = fit.log_likelihood - float(scipy.special.ndtri(CONFIDENCE)) ** 2 / 2

        def above_floor(log_days: float) -> float:
            def with_shape(shape: float) -> float:
                return self._at(shape, log_days - math.log(-math.log(target)) / shape)

            is_free = fit.model is Model.WEIBULL
            return (_greatest(with_shape, 1e-4, 1e3)[1] if is_free else with_shape(1)) - floor

        shortest, estimate = math.log(_SHORTEST_DAYS), math.log(fit.days_at(target))
        if estimate <= shortest or above_floor(shortest) >= 0:
            return 0.0
        return math.exp(scipy.optimize.brentq(above_floor, shortest, estimate))


def bound_without_failures(history: Sequence[Found], target: float) -> float:
    """The exponential model's bound, from the rate at which so many days without a failure have a chance of 5 %.

    >>> round(bound_without_failures([Found(365, True)] * 20, 0.9))
    257
    """
    rate_per_day = -math.log(1 - CONFIDENCE) / math.fsum(each.days for each in history)
    return -math.log(target) / rate_per_day


@dataclass(frozen=True)
class Group:
    """Calibrations after similar times, which make one point of the plot."""

    mean_days: float
    count: int
    reliability: float


def observed(history: Sequence[Found]) -> list[Group]:
    """Sort the history into at most eight groups of five or more. Equal times stay together.

    >>> observed([Found(100, True)] * 10 + [Found(200, True), Found(200, False)] * 6)
    [Group(mean_days=100.0, count=10, reliability=1.0), Group(mean_days=200.0, count=12, reliability=0.5)]
    """
    ordered, size = sorted(history), max(5, math.ceil(len(history) / 8))
    groups: list[list[Found]] = [[]]
    for place, each in enumerate(ordered):
        if len(groups[-1]) >= size and len(ordered) - place >= size and each.days != groups[-1][-1].days:
            groups.append([])
        groups[-1].append(each)
    return [
        Group(
            math.fsum(each.days for each in group) / len(group),
            len(group),
            sum(each.in_tolerance for each in group) / len(group),
        )
        for group in groups
    ]
