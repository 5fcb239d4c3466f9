"""What is worked out for a combination. It holds no words, so that each reader gets their own language."""

from datetime import date, datetime
from enum import StrEnum

from calibrations.framework.computation import Schema
from calibrations.metrology.forecast import Drift
from calibrations.metrology.signals import Rule

#: Raised whenever the same records would give another result, or these shapes change.
VERSION = 2


class Status(StrEnum):
    """The most pressing first."""

    AT_LIMIT = "at-limit"
    HEADING = "heading"
    STEADY = "steady"
    NO_LIMIT = "no-limit"
    AFTER_SERVICE = "after-service"
    TOO_FEW = "too-few"
    DISCONTINUED = "discontinued"


class Prospect(Schema):
    """As much of a series' forecast as a sentence needs."""

    chart: str
    series: str
    status: Status
    #: How many more points it needs.
    lacking: int = 0
    expected: date | None = None
    early: date | None = None

    def falls_by(self, due: date | None) -> bool:
        """The limit is expected by the due date, and no run has warned of it."""
        return bool(due and self.expected and self.expected <= due)


class Forecast(Prospect):
    last_at: datetime
    #: In the points' own unit, which `scale` turns into the chart's.
    drift: Drift | None = None
    scale: float = 1
    #: The U that counts towards the limit.
    uncertainty: float = 0


class Signal(Schema):
    chart: str
    series: str
    rule: Rule
    above: bool
    #: Run, time and charted value of each point that completed the rule's pattern.
    points: list[tuple[int, datetime, float]]
    first_day: date
    last_day: date
    acknowledgement: int | None = None

    @property
    def key(self) -> str:
        return f"{self.rule}:{self.points[0][0]}:{self.series}"


class Advice(Schema):
    """The recommended interval, and what it rests on."""

    days: int
    cap_days: int
    #: The series with the soonest early bound, and the days to it from the last calibration.
    leading: Prospect
    calibrated: date
    early_days: int | None
    #: Those days if the drift were brought back to zero now.
    early_days_if_corrected: int | None
    #: Some series has no forecast, so the interval may not grow.
    is_partial: bool
    #: It would be longer if so long a one had been tried.
    is_held_back: bool


class NoAdvice(StrEnum):
    NO_FORECAST = "no-forecast"
    TOO_ROUGH = "too-rough"
    NEAR_LIMIT = "near-limit"


class Analysis(Schema):
    interval_days: int
    #: The most pressing first.
    forecasts: list[Forecast]
    advice: Advice | None
    why_no_advice: NoAdvice | None
    has_baseline: bool
    #: The newest first.
    signals: list[Signal]
    trend: list[float]

    @property
    def open_signals(self) -> list[Signal]:
        return [each for each in self.signals if not each.acknowledgement]

    @property
    def has_offer(self) -> bool:
        return self.advice is not None and self.advice.days != self.interval_days


class Summary(Schema):
    """What a list of a thousand combinations needs of each."""

    kind: str
    interval_days: int
    recommended_days: int | None
    leading: Prospect | None
    open_signals: int
    newest_signal: Signal | None
    trend: list[float]
