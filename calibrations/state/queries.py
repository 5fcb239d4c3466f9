"""Finding the records that a state follows from."""

from collections import defaultdict
from datetime import date, datetime, time
from typing import Any

from django.db.models import OuterRef, Q, QuerySet, Subquery
from django.db.models.functions import Coalesce

from calibrations.models import CalibrationRun, Correction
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
from labqa.prepared import prepared, prepared_by_id

from . import fitness, history
from .conditions import State

_combinations = prepared_by_id(SettingsCombination.objects.select_related("instrument"))
_runs = prepared_by_id(CalibrationRun.objects.defer(*history.BULKY))
_observations = prepared_by_id(Observation.objects.all())
_service_events = prepared_by_id(ServiceEvent.objects.all())
_schedules = prepared_by_id(Schedule.objects.all())


def end_of_day(lab: Lab, day: date) -> datetime:
    return datetime.combine(day, time.max, lab.zone)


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


@prepared
def _latest(combinations: list[int], at: datetime) -> QuerySet[Any, Any]:
    """For each, the id of the latest record of every kind that bears on its state."""

    def last(rows: QuerySet, column: str = "pk") -> Subquery:
        return Subquery(rows.reverse().values(column)[:1])

    def last_run(runs: QuerySet[CalibrationRun]) -> Subquery:
        return last(runs.filter(combination=OuterRef("pk"), measured_at__lte=at))

    schedules = Schedule.objects.filter(combination=OuterRef("pk"))
    instrument = OuterRef("instrument")
    seen = history.observations().filter(instrument=instrument, occurred_at__lte=at)
    columns = {
        "good": last_run(fitness.good_runs(at)),
        "failure": last_run(fitness.failures()),
        "warning": last_run(fitness.warnings()),
        "failed_check": last_run(fitness.failed_checks()),
        "observation": last(seen),
        "voiding": last(history.voiding_events().filter(instrument=instrument, occurred_at__lte=at)),
        "status": last(StatusChange.objects.filter(instrument=instrument, at__lte=at), "status"),
        "schedule": Coalesce(
            last(schedules.filter(valid_from__lte=at)), Subquery(schedules.values("pk")[:1])
        ),
    }
    chosen = SettingsCombination.objects.filter(pk__in=combinations).order_by().annotate(**columns)
    return chosen.values_list("pk", "instrument", *columns, named=True)


def states_by_id(combinations: list[int], lab: Lab, at: datetime) -> dict[int, State]:
    """At most seven queries, however many combinations and runs there are."""
    rows, whole = _latest(combinations, at), _combinations(combinations)
    runs = _runs(key for row in rows for key in (row.good, row.failure, row.warning, row.failed_check))
    observations = _observations(row.observation for row in rows)
    events = _service_events(row.voiding for row in rows)
    schedules = _schedules(row.schedule for row in rows)
    metered = (row for row in rows if row.good and limit_of(schedules[row.schedule].options))
    readings = _readings([(row.instrument, runs[row.good].moment[0]) for row in metered], at)
    return {
        row.pk: State(
            combination=whole[row.pk],
            lab=lab,
            at=at,
            status=row.status or Status.IN_SERVICE,
            schedule=schedules[row.schedule],
            good=runs.get(row.good),
            last_failure=runs.get(row.failure),
            last_warning=runs.get(row.warning),
            last_voiding=events.get(row.voiding),
            last_observation=observations.get(row.observation),
            last_failed_check=runs.get(row.failed_check),
            readings=readings.get(row.instrument, []),
        )
        for row in rows
    }


def states(combinations: QuerySet[SettingsCombination], lab: Lab, at: datetime | None = None) -> list[State]:
    """In the order of the combinations."""
    chosen = list(combinations.values_list("pk", flat=True))
    found = states_by_id(chosen, lab, at or clock.now())
    return [found[pk] for pk in chosen]


def state_of(combination: SettingsCombination, at: datetime | None = None) -> State:
    return states_by_id([combination.pk], Lab.current(), at or clock.now())[combination.pk]


@prepared
def _dated_after(combinations: list[int], at: datetime) -> QuerySet[Any, datetime]:
    chosen = SettingsCombination.objects.filter(pk__in=combinations)
    own, of_instrument = Q(combination__in=combinations), Q(instrument__in=chosen.values("instrument"))
    dated: list[tuple[QuerySet, str]] = [
        (chosen, "retired_at"),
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
    return first.union(*others)


def next_dated(combinations: list[int], at: datetime) -> datetime | None:
    """The first time after `at` on a record of theirs. It covers every column that a state compares with `at`."""
    return min(_dated_after(combinations, at), default=None)
