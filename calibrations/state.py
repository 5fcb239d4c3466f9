"""An instrument's state, derived in this one place, for today or for any past day.

A past state is judged by the time of measurement and with what is known now: a run approved a week
later counts from the day it was measured, and one that has since been voided does not count.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import Any, TypeVar

from django.db import models
from django.db.models import OuterRef, QuerySet, Subquery
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from instruments.models import Schedule, ServiceEvent, SettingsCombination, Status, StatusChange
from labqa import clock
from labqa.accounts.models import Lab

from . import history
from .models import CalibrationRun, VerdictChoice

M = TypeVar("M", bound=models.Model)


class Condition(models.TextChoices):
    """Worst first."""

    OUT_OF_TOLERANCE = "out-of-tolerance", _("Out of tolerance")
    OVERDUE = "overdue", _("Overdue")
    UNCALIBRATED = "uncalibrated", _("Not calibrated")
    WARNING = "warning", _("Warning")
    DUE = "due", _("Due soon")
    CALIBRATED = "calibrated", _("In calibration")
    OUT_OF_SERVICE = "out-of-service", _("Out of service")
    RETIRED = "retired", _("Retired")


#: In these, measurements are not covered by a calibration.
UNCOVERED = (Condition.OUT_OF_TOLERANCE, Condition.OVERDUE, Condition.UNCALIBRATED)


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
    def due(self) -> date | None:
        if self.good is None or self.voided_by:
            return None
        return self.lab.day_of(self.good.moment[0]) + timedelta(self.schedule.interval_days)

    @property
    def days_left(self) -> int | None:
        return (self.due - self.lab.day_of(self.at)).days if self.due else None

    @property
    def conditions(self) -> list[Condition]:
        """All that apply, worst first: an instrument can be overdue and in warning at once."""
        retired_at = self.combination.retired_at
        if self.status == Status.RETIRED or (retired_at and retired_at <= self.at):
            return [Condition.RETIRED]
        if self.status == Status.OUT_OF_SERVICE:
            return [Condition.OUT_OF_SERVICE]
        left, notice = self.days_left, min(30, max(2, self.schedule.interval_days // 4))
        applying = {
            Condition.OUT_OF_TOLERANCE: self.failure,
            Condition.OVERDUE: left is not None and left < 0,
            Condition.UNCALIBRATED: left is None,
            Condition.WARNING: self.warning and not self.failure,
            Condition.DUE: left is not None and 0 <= left <= notice and not self.failure,
        }
        return [condition for condition, applies in applying.items() if applies] or [Condition.CALIBRATED]

    @property
    def condition(self) -> Condition:
        return self.conditions[0]

    @property
    def needs_attention(self) -> bool:
        return self.condition in (*UNCOVERED, Condition.WARNING)

    @property
    def rank(self) -> tuple[int, date]:
        return list(Condition).index(self.condition), self.due or date.min

    @property
    def explanation(self) -> str:
        return " ".join(filter(None, (self._explain(condition) for condition in self.conditions)))

    def _explain(self, condition: Condition) -> str:
        def day(record: Any) -> date:
            return self.lab.day_of(record.moment[0])

        match condition:
            case Condition.OUT_OF_TOLERANCE:
                text = gettext("Failed on {day}. Not to be used until a passing run is approved.")
                return text.format(day=day(self.failure))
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
                return gettext("A check was due on {day}.").format(day=self.due)
            case Condition.DUE | Condition.CALIBRATED:
                return gettext("The next check is due by {day}.").format(day=self.due)
        return ""


def end_of_day(lab: Lab, day: date) -> datetime:
    return datetime.combine(day, time.max, lab.zone)


def _fetch(rows: QuerySet[M], keys: Iterable[int | None]) -> dict[int | None, M]:
    return dict(rows.in_bulk({key for key in keys if key}))


def states(combinations: QuerySet[SettingsCombination], lab: Lab, at: datetime | None = None) -> list[State]:
    """Four queries, however many combinations and runs there are."""
    at = at or clock.now()

    def last(rows: QuerySet, column: str = "pk") -> Subquery:
        return Subquery(rows.reverse().values(column)[:1])

    def last_run(runs: QuerySet[CalibrationRun]) -> Subquery:
        return last(runs.filter(combination=OuterRef("pk"), measured_at__lte=at))

    schedules = Schedule.objects.filter(combination=OuterRef("pk"))
    instrument = OuterRef("instrument")
    rows: Sequence[Any] = list(
        combinations.select_related("instrument").annotate(
            good=last_run(history.good_runs(at)),
            failure=last_run(history.runs_judged(VerdictChoice.OUT_OF_TOLERANCE)),
            warning=last_run(history.runs_judged(VerdictChoice.RECALIBRATE)),
            voiding=last(history.voiding_events().filter(instrument=instrument, occurred_at__lte=at)),
            status_then=last(StatusChange.objects.filter(instrument=instrument, at__lte=at), "status"),
            schedule_then=last(schedules.filter(valid_from__lte=at)),
            first_schedule=Subquery(schedules.values("pk")[:1]),
        )
    )
    light_runs = CalibrationRun.objects.defer(*history.BULKY)
    runs = _fetch(light_runs, (key for row in rows for key in (row.good, row.failure, row.warning)))
    events = _fetch(ServiceEvent.objects.all(), (row.voiding for row in rows))
    limits = _fetch(Schedule.objects.all(), (row.schedule_then or row.first_schedule for row in rows))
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
        )
        for row in rows
    ]


def state_of(combination: SettingsCombination, at: datetime | None = None) -> State:
    return states(SettingsCombination.objects.filter(pk=combination.pk), Lab.current(), at)[0]
