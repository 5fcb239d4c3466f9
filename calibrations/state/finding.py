"""Finding the records that a state follows from."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date, datetime, time
from typing import Any, TypeVar

from django.db import models
from django.db.models import OuterRef, Q, QuerySet, Subquery

from calibrations import history
from calibrations.models import CalibrationRun, Correction, VerdictChoice
from calibrations.procedures.registry import side_check_types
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
from instruments.usage.limit import limit_of
from labqa import clock
from labqa.accounts.models import Lab

from .judging import State

M = TypeVar("M", bound=models.Model)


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
