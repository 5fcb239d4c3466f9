"""An instrument's state, derived in this one place, for today or for any past day.

A past state is judged by the time of measurement and with what is known now: a run approved a week
later counts from the day it was measured, and one that has since been voided does not count.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from functools import cached_property
from typing import Any, TypeVar

from django.db import models
from django.db.models import OuterRef, Q, QuerySet, Subquery
from django.utils.text import Truncator
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from instruments.models import (
    Instrument,
    Observation,
    Schedule,
    ServiceEvent,
    SettingsCombination,
    Status,
    StatusChange,
    UsageReading,
)
from instruments.usage.limit import NOTICE_FRACTION, limit_of
from instruments.usage.meter import Use, use_since
from labqa import clock
from labqa.accounts.models import Lab

from . import history
from .models import CalibrationRun, Correction, VerdictChoice
from .procedures.registry import side_check_types

M = TypeVar("M", bound=models.Model)


class Condition(models.TextChoices):
    """Worst first."""

    OUT_OF_TOLERANCE = "out-of-tolerance", _("Out of tolerance")
    NEEDS_RECALIBRATION = "needs-recalibration", _("Needs recalibration")
    OVERDUE = "overdue", _("Overdue")
    UNCALIBRATED = "uncalibrated", _("Not calibrated")
    WARNING = "warning", _("Warning")
    DUE = "due", _("Due soon")
    CALIBRATED = "calibrated", _("In calibration")
    OUT_OF_SERVICE = "out-of-service", _("Out of service")
    RETIRED = "retired", _("Retired")


#: In these, measurements are not covered by a calibration.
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
    #: The hour meter up to `at`, from the last reading before the good run or earlier.
    readings: Sequence[UsageReading]

    def _since_good(self, record: Any) -> Any:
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
        """There is a calibration that can fall due."""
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
        """Since the good run, by the last meter reading. None unless the schedule limits them."""
        if not (self.is_calibrated and self.hours_limit):
            return None
        return self._use[-1].hours if self._use else Decimal(0)

    def _reached(self, fraction: Decimal = Decimal(1)) -> datetime | None:
        """When the meter first showed this part of the limit."""
        limit = self.hours_limit or 0
        return next((each.at for each in self._use if each.hours >= fraction * limit), None)

    @property
    def calendar_due(self) -> date | None:
        if self.good is None or self.voided_by:
            return None
        return self.lab.day_of(self.good.moment[0]) + timedelta(self.schedule.interval_days)

    @cached_property
    def due(self) -> date | None:
        """By the calendar, or the day on which hours, an observation or a check made it due, if sooner."""
        if self.calendar_due is None:
            return None
        signs = (each.moment[0] for each in (self.observation, self.failed_check) if each)
        return min([self.calendar_due, *(self.lab.day_of(at) for at in (*signs, self._reached()) if at)])

    @property
    def days_left(self) -> int | None:
        return (self.due - self.lab.day_of(self.at)).days if self.due else None

    @cached_property
    def conditions(self) -> list[Condition]:
        """All that apply, worst first: an instrument can be overdue and in warning at once."""
        retired_at = self.combination.retired_at
        if self.status == Status.RETIRED or (retired_at and retired_at <= self.at):
            return [Condition.RETIRED]
        if self.status == Status.OUT_OF_SERVICE:
            return [Condition.OUT_OF_SERVICE]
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
        """Or an explanation, at least: when hours make it due soon, its date does not say why."""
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
        def day(record: Any) -> date:
            return self.lab.day_of(record.moment[0])

        match condition:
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
                return gettext("No passing calibration has been approved yet.")
            case Condition.OVERDUE:
                late = gettext("A check was due on {day}.").format(day=self.due)
                return f"{late} {self.usage_in_words}" if self._reached() else late
            case Condition.DUE | Condition.CALIBRATED:
                ahead = gettext("The next check is due by {day}.").format(day=self.due)
                return f"{ahead} {self.usage_in_words}".strip()
        return ""


def end_of_day(lab: Lab, day: date) -> datetime:
    return datetime.combine(day, time.max, lab.zone)


def _fetch(rows: QuerySet[M], keys: Iterable[int | None]) -> dict[int | None, M]:
    # Not `in_bulk`, which takes a query for every 999 keys on SQLite.
    return {row.pk: row for row in rows.filter(pk__in={key for key in keys if key}).order_by()}


def _warnings() -> QuerySet[CalibrationRun]:
    return history.runs_judged(VerdictChoice.RECALIBRATE)


def failed_checks() -> QuerySet[CalibrationRun]:
    """The side checks that call for a recalibration. Like all bad news, they count from submission."""
    return _warnings().filter(run_type__in=side_check_types())


def _readings(counted: list[tuple[int, datetime]], at: datetime) -> dict[int, list[UsageReading]]:
    """By instrument. `counted` has each one whose hours count, and from when."""
    found = defaultdict(list)
    if counted:
        since = min(start for _instrument, start in counted)
        standing = UsageReading.objects.filter(withdrawn_at=None, occurred_at__lte=at)
        last_before = standing.filter(instrument=OuterRef("pk"), occurred_at__lt=since).reverse()
        instruments = Instrument.objects.filter(pk__in={instrument for instrument, _start in counted})
        anchors = instruments.annotate(anchor=Subquery(last_before.values("pk")[:1])).values("anchor")
        for reading in standing.filter(
            Q(occurred_at__gte=since) | Q(pk__in=anchors), instrument__in=instruments
        ):
            found[reading.instrument_id].append(reading)
    return found


def states(combinations: QuerySet[SettingsCombination], lab: Lab, at: datetime | None = None) -> list[State]:
    """At most six queries, however many combinations and runs there are."""
    at = at or clock.now()

    def last(rows: QuerySet, column: str = "pk") -> Subquery:
        return Subquery(rows.reverse().values(column)[:1])

    def last_run(runs: QuerySet[CalibrationRun]) -> Subquery:
        return last(runs.filter(combination=OuterRef("pk"), measured_at__lte=at))

    schedules = Schedule.objects.filter(combination=OuterRef("pk"))
    instrument = OuterRef("instrument")
    seen = Observation.objects.filter(instrument=instrument, withdrawn_at=None, occurred_at__lte=at)
    rows: Sequence[Any] = list(
        combinations.select_related("instrument").annotate(
            good=last_run(history.good_runs(at)),
            failure=last_run(history.runs_judged(VerdictChoice.OUT_OF_TOLERANCE)),
            warning=last_run(_warnings().exclude(run_type__in=side_check_types())),
            failed_check=last_run(failed_checks()),
            observation=last(seen),
            voiding=last(history.voiding_events().filter(instrument=instrument, occurred_at__lte=at)),
            status_then=last(StatusChange.objects.filter(instrument=instrument, at__lte=at), "status"),
            schedule_then=last(schedules.filter(valid_from__lte=at)),
            first_schedule=Subquery(schedules.values("pk")[:1]),
        )
    )
    light_runs = CalibrationRun.objects.defer(*history.BULKY)
    runs = _fetch(
        light_runs, (key for row in rows for key in (row.good, row.failure, row.warning, row.failed_check))
    )
    observations = _fetch(Observation.objects.all(), (row.observation for row in rows))
    events = _fetch(ServiceEvent.objects.all(), (row.voiding for row in rows))
    limits = _fetch(Schedule.objects.all(), (row.schedule_then or row.first_schedule for row in rows))
    metered = (
        row for row in rows if row.good and limit_of(limits[row.schedule_then or row.first_schedule].options)
    )
    readings = _readings([(row.instrument_id, runs[row.good].moment[0]) for row in metered], at)
    return [
        State(
            combination=row,
            lab=lab,
            at=at,
            status=row.status_then or Status.IN_SERVICE,
            schedule=limits[row.schedule_then or row.first_schedule],
            good=runs.get(row.good),
            last_failure=runs.get(row.failure),
            last_warning=runs.get(row.warning),
            last_voiding=events.get(row.voiding),
            last_observation=observations.get(row.observation),
            last_failed_check=runs.get(row.failed_check),
            readings=readings.get(row.instrument_id, []),
        )
        for row in rows
    ]


def next_dated(combinations: QuerySet[SettingsCombination], at: datetime) -> datetime | None:
    """The first time after `at` on a record of theirs. It covers every column that `states` compares with `at`."""
    own, of_instrument = Q(combination__in=combinations), Q(instrument__in=combinations.values("instrument"))
    dated: list[tuple[QuerySet, str]] = [
        (combinations, "retired_at"),
        (CalibrationRun.objects.filter(own), "measured_at"),
        (Correction.objects.filter(own, applied=True), "effective_at"),
        (Schedule.objects.filter(own), "valid_from"),
        (StatusChange.objects.filter(of_instrument), "at"),
        (ServiceEvent.objects.filter(of_instrument), "occurred_at"),
        (Observation.objects.filter(of_instrument), "occurred_at"),
        (UsageReading.objects.filter(of_instrument), "occurred_at"),
    ]
    first, *others = (
        rows.filter(**{f"{column}__gt": at}).order_by().values_list(column, flat=True)
        for rows, column in dated
    )
    return min(first.union(*others), default=None)


def state_of(combination: SettingsCombination, at: datetime | None = None) -> State:
    return states(SettingsCombination.objects.filter(pk=combination.pk), Lab.current(), at)[0]
