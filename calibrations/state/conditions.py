"""What follows from the latest records of a combination, and how it is put in words."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from decimal import Decimal
from functools import cached_property

from django.db import models
from django.utils.text import Truncator
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calibrations.models import CalibrationRun, VerdictChoice
from calibrations.models.choices import STANDING
from instruments.models import (
    Observation,
    Schedule,
    ServiceEvent,
    SettingsCombination,
    Status,
    UsageReading,
)
from instruments.models.timeline import Dated, HasMoment
from instruments.usage.limit import NOTICE_FRACTION, limit_of
from instruments.usage.meter import Use, use_since
from labqa.accounts.models import Lab


class Condition(models.TextChoices):
    """The conditions that a combination can be in, worst first."""

    OUT_OF_TOLERANCE = "out-of-tolerance", _("Out of tolerance")
    NEEDS_RECALIBRATION = "needs-recalibration", _("Needs recalibration")
    OVERDUE = "overdue", _("Overdue")
    UNCALIBRATED = "uncalibrated", _("Not calibrated")
    WARNING = "warning", _("Warning")
    DUE = "due", _("Due soon")
    CALIBRATED = "calibrated", _("In calibration")
    OUT_OF_SERVICE = "out-of-service", _("Out of service")
    RETIRED = "retired", _("Retired")


#: In these conditions, no calibration covers the measurements.
UNCOVERED = (
    Condition.OUT_OF_TOLERANCE,
    Condition.NEEDS_RECALIBRATION,
    Condition.OVERDUE,
    Condition.UNCALIBRATED,
)


@dataclass(frozen=True)
class State:
    """The latest record of each kind that bears on a combination at a time, and what follows from them."""

    combination: SettingsCombination
    lab: Lab
    at: datetime
    status: str
    schedule: Schedule
    good: CalibrationRun | None
    last_failure: CalibrationRun | None
    last_warning: CalibrationRun | None
    last_voiding: ServiceEvent | None
    last_observation: Observation | None
    last_failed_check: CalibrationRun | None
    #: The hour meter's readings up to `at`. They begin no later than the last reading before the good run.
    readings: Sequence[UsageReading]

    def _since_good(self, record: Dated | None) -> Dated | None:
        return record if record and (self.good is None or record.moment > self.good.moment) else None

    @property
    def failure(self) -> CalibrationRun | None:
        return self._since_good(self.last_failure)

    @property
    def warning(self) -> CalibrationRun | None:
        # With no correction to apply, a run in warning is good, and warns until the next.
        if self.good and self.good.as_left == VerdictChoice.RECALIBRATE and not self.good.type.form.corrects:
            return self._since_good(self.last_warning) or self.good
        return self._since_good(self.last_warning)

    @property
    def voided_by(self) -> ServiceEvent | None:
        return self._since_good(self.last_voiding)

    @property
    def is_calibrated(self) -> bool:
        """Whether there is a calibration that can fall due."""
        return self.good is not None and not self.voided_by

    @property
    def observation(self) -> Observation | None:
        return self._since_good(self.last_observation) if self.is_calibrated else None

    @property
    def failed_check(self) -> CalibrationRun | None:
        return self._since_good(self.last_failed_check) if self.is_calibrated else None

    @property
    def hours_limit(self) -> Decimal | None:
        return limit_of(self.schedule.options)

    @cached_property
    def _use(self) -> list[Use]:
        if self.good is None or self.voided_by or not self.hours_limit:
            return []
        return list(use_since(self.good.moment[0], self.readings))

    @property
    def hours_used(self) -> Decimal | None:
        """The operating hours from the good run to the last meter reading, or None if the schedule sets no limit."""
        if not (self.is_calibrated and self.hours_limit):
            return None
        return self._use[-1].hours if self._use else Decimal(0)

    def _reached(self, fraction: Decimal = Decimal(1)) -> datetime | None:
        """Find when the meter first showed this fraction of the limit."""
        limit = self.hours_limit or 0
        return next((each.at for each in self._use if each.hours >= fraction * limit), None)

    @property
    def calendar_due(self) -> date | None:
        if self.good is None or self.voided_by:
            return None
        return self.lab.day_of(self.good.moment[0]) + timedelta(self.schedule.interval_days)

    @property
    def is_retired(self) -> bool:
        retired_at = self.combination.retired_at
        return self.status == Status.RETIRED or (retired_at is not None and retired_at <= self.at)

    @cached_property
    def due(self) -> date | None:
        """The due date is the calendar's, unless operating hours, an observation or a failed check came sooner."""
        if self.calendar_due is None or self.is_retired:
            return None
        signs = (each.moment[0] for each in (self.observation, self.failed_check) if each)
        return min([self.calendar_due, *(self.lab.day_of(at) for at in (*signs, self._reached()) if at)])

    @property
    def days_left(self) -> int | None:
        return (self.due - self.lab.day_of(self.at)).days if self.due else None

    @cached_property
    def conditions(self) -> list[Condition]:
        """All the conditions that apply, worst first. An instrument can be overdue and in warning at once."""
        if self.is_retired:
            return [Condition.RETIRED]
        if self.status == Status.OUT_OF_SERVICE:
            return [Condition.OUT_OF_SERVICE]
        return self.calibration_conditions

    @property
    def calibration_conditions(self) -> list[Condition]:
        """The conditions that follow from the calibration alone, worst first, even if the instrument is not in service."""
        left = (self.calendar_due - self.lab.day_of(self.at)).days if self.calendar_due else None
        notice = min(30, max(2, self.schedule.interval_days // 4))
        suspect = self.observation or self.failed_check
        overdue = (left is not None and left < 0) or self._reached()
        soon = (left is not None and left <= notice) or self._reached(NOTICE_FRACTION)
        applying = {
            Condition.OUT_OF_TOLERANCE: self.failure,
            Condition.NEEDS_RECALIBRATION: suspect,
            Condition.OVERDUE: overdue,
            Condition.UNCALIBRATED: left is None,
            Condition.WARNING: self.warning and not self.failure,
            Condition.DUE: soon and not (overdue or suspect or self.failure),
        }
        return [condition for condition, applies in applying.items() if applies] or [Condition.CALIBRATED]

    @property
    def condition(self) -> Condition:
        return self.conditions[0]

    @property
    def needs_attention(self) -> bool:
        """Whether lists show the explanation. They also do when hours make it due soon, as its date does not say why."""
        by_hours = self.condition == Condition.DUE and self._reached(NOTICE_FRACTION) is not None
        return by_hours or self.condition in (*UNCOVERED, Condition.WARNING)

    @property
    def rank(self) -> tuple[int, date]:
        return list(Condition).index(self.condition), self.due or date.min

    @property
    def explanation(self) -> str:
        return " ".join(filter(None, (self._explain(condition) for condition in self.conditions)))

    @property
    def usage_in_words(self) -> str:
        if self.hours_used is None:
            return ""
        if not self._use:
            text = gettext("The hour meter has not been read since the calibration. The limit is {limit} h.")
            return text.format(limit=f"{self.hours_limit:f}")
        return gettext("By {day} it had run {used} h since the calibration. The limit is {limit} h.").format(
            day=self.lab.day_of(self._use[-1].at), used=int(self.hours_used), limit=f"{self.hours_limit:f}"
        )

    def _signs_in_words(self) -> str:
        said = []
        if seen := self.observation:
            what = Truncator(" ".join(seen.description.split())).chars(120)
            said.append(
                gettext("Seen on {day}: “{what}”").format(day=self.lab.day_of(seen.occurred_at), what=what)
            )
        if check := self.failed_check:
            text = gettext("{check} {run} on {day} was beyond its limit.")
            said.append(text.format(check=check.type.label, run=check, day=self.lab.day_of(check.moment[0])))
        return " ".join(said)

    def _explain(self, condition: Condition) -> str:
        def day(record: HasMoment | None) -> date:
            assert record, "the condition follows from this record"
            return self.lab.day_of(record.moment[0])

        match condition:
            case Condition.OUT_OF_TOLERANCE if self.failure and self.failure.state not in STANDING:
                text = gettext(
                    "Failed on {day}, in {run}. That run was set aside and is not charted, but its failure stands. "
                    "Not to be used until a passing run is approved."
                )
                return text.format(day=day(self.failure), run=self.failure)
            case Condition.OUT_OF_TOLERANCE:
                text = gettext("Failed on {day}. Not to be used until a passing run is approved.")
                return text.format(day=day(self.failure))
            case Condition.NEEDS_RECALIBRATION:
                return self._signs_in_words()
            case Condition.WARNING if self.warning and not self.warning.type.form.corrects:
                return gettext("Was near its limit on {day}. Consider adjusting it.").format(
                    day=day(self.warning)
                )
            case Condition.WARNING:
                text = gettext("Reached the warning limit on {day}. It needs an approved recalibration.")
                return text.format(day=day(self.warning))
            case Condition.UNCALIBRATED if self.voided_by and self.good:
                text = gettext("Service on {day} ({kind}) voided the calibration.")
                return text.format(day=day(self.voided_by), kind=self.voided_by.get_kind_display().lower())
            case Condition.UNCALIBRATED:
                return gettext("It has no passing calibration that is approved and still counts.")
            case Condition.OVERDUE:
                late = gettext("A check was due on {day}.").format(day=self.due)
                return f"{late} {self.usage_in_words}" if self._reached() else late
            case Condition.DUE | Condition.CALIBRATED:
                ahead = gettext("The next check is due by {day}.").format(day=self.due)
                return f"{ahead} {self.usage_in_words}".strip()
        return ""
