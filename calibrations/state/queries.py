"""Loading the records that a combination's state follows from."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date, datetime, time
from functools import cache

from django.db.models import OuterRef, Q, QuerySet, Subquery
from django.db.models.functions import Coalesce

from calibrations.framework.registry import side_check_types
from calibrations.metrology.control import Verdict
from calibrations.models import CalibrationRun, Correction, Runs, RunState
from instruments.models import (
    Instrument,
    Observation,
    Schedule,
    ServiceEvent,
    SettingsCombination,
    Shipment,
    Status,
    StatusChange,
    UsageReading,
)
from instruments.models.timeline import Model, last_until, moment_at
from instruments.schedules.rules import Review
from instruments.usage.limit import limit_of
from labqa import clock
from labqa.accounts.models import Lab

from .fitness import Fitness, passing_runs
from .shipments import TIME_COLUMNS, ShipmentHistory
from .task_state import State

_WORTH_NAMING = 500


def end_of_day(lab: Lab, day: date) -> datetime:
    return datetime.combine(day, time.max, lab.zone)


def _meter_readings(metered: list[tuple[int, datetime]], at: datetime) -> dict[int, list[UsageReading]]:
    """Load the hour meters' readings by instrument. `metered` pairs each instrument with when its count began."""
    found = defaultdict(list)
    if metered:
        since = min(start for _instrument, start in metered)
        standing = UsageReading.objects.standing().filter(occurred_at__lte=at)
        last_before = standing.filter(instrument=OuterRef("pk"), occurred_at__lt=since).reverse()
        instruments = Instrument.objects.filter(pk__in={instrument for instrument, _start in metered})
        anchors = instruments.annotate(anchor=Subquery(last_before.values("pk")[:1])).values("anchor")
        for reading in standing.filter(
            Q(occurred_at__gte=since) | Q(pk__in=anchors), instrument__in=instruments
        ):
            found[reading.instrument_id].append(reading)
    return found


def _last(rows: QuerySet, column: str = "pk") -> Subquery:
    return Subquery(rows.reverse().values(column)[:1])


def _last_run(runs: Runs, at: datetime) -> Subquery:
    return _last(runs.filter(combination=OuterRef("pk"), measured_at__lte=at))


@cache
def _warnings() -> Runs:
    return CalibrationRun.objects.warnings()


@cache
def _passes_to_approve() -> Runs:
    """Select the passes that count only once they are approved."""
    runs = (
        CalibrationRun.objects.waiting().filter(review=Review.FIRST).exclude(run_type__in=side_check_types())
    )
    return runs.not_left_unfit().exclude(as_left="")


def _by_id(rows: QuerySet[Model], ids: set[int | None]) -> dict[int | None, Model]:
    """This is like `in_bulk`, which on SQLite takes a query for every 999 ids."""
    return {row.pk: row for row in rows.filter(pk__in=ids - {None}).order_by()}


def states(combinations: QuerySet[SettingsCombination], lab: Lab, at: datetime | None = None) -> list[State]:
    """Derive the state of each combination, in their order, with a few queries for them all."""
    at = at or clock.now()
    passing, schedules = passing_runs(), Schedule.objects.filter(combination=OuterRef("pk"))
    instrument = OuterRef("instrument")
    # A submitted failure counts as one. A draft that was edited into a pass keeps its warning until it is reviewed.
    failing_drafts = (
        CalibrationRun.objects.filter(
            state__in=(RunState.DRAFT, RunState.SUBMITTED), failed_on_arrival_at__lte=at
        )
        .exclude(state=RunState.SUBMITTED, verdict=Verdict.OUT_OF_TOLERANCE)
        .order_by("failed_on_arrival_at")
    )
    rows = list(
        combinations.select_related("instrument", "assignee", "team").annotate(
            last_pass=_last_run(passing, at),
            last_waiting=_last_run(_passes_to_approve(), at),
            last_warning=_last_run(_warnings(), at),
            failing_draft_at=_last(failing_drafts.filter(combination=OuterRef("pk")), "failed_on_arrival_at"),
            last_observation=_last(
                Observation.objects.standing().filter(instrument=instrument, occurred_at__lte=at)
            ),
            last_status=_last(StatusChange.objects.filter(instrument=instrument, at__lte=at), "status"),
            # The first schedule also covers history from before it was entered.
            last_schedule=Coalesce(_last(schedules.filter(valid_from__lte=at)), _last(schedules.reverse())),
        )
    )
    run_ids = {pk for each in rows for pk in (each.last_pass, each.last_waiting, each.last_warning)}
    runs = _by_id(CalibrationRun.objects.light().with_sources(), run_ids)
    observations = _by_id(Observation.objects.all(), {each.last_observation for each in rows})
    schedule_by_id = _by_id(Schedule.objects.all(), {each.last_schedule for each in rows})
    fitness, moment = Fitness(rows), moment_at(at)

    def last_good(last_pass: CalibrationRun | None) -> CalibrationRun | None:
        if last_pass is None or fitness.is_good(last_pass, at):
            return last_pass
        earlier = passing.filter(combination=last_pass.combination_id, measured_at__lte=at)
        return fitness.first_good(earlier.reverse(), at)

    good = {each.pk: last_good(runs.get(each.last_pass)) for each in rows}
    metered = [
        (each.instrument_id, run.moment[0])
        for each in rows
        if (run := good[each.pk]) and limit_of(schedule_by_id[each.last_schedule].options)
    ]
    readings = _meter_readings(metered, at)
    shipments = ShipmentHistory([each.pk for each in rows], lab)
    return [
        State(
            combination=each,
            lab=lab,
            at=at,
            status=each.last_status or Status.IN_SERVICE,
            schedule=schedule_by_id[each.last_schedule],
            good=good[each.pk],
            last_failure=last_until(fitness.events.failures[each.pk], moment),
            last_warning=runs.get(each.last_warning),
            last_voiding=last_until(fitness.events.voiding_events[each.pk], moment),
            last_observation=observations.get(each.last_observation),
            last_failed_check=last_until(fitness.events.failed_checks[each.pk], moment),
            readings=readings.get(each.instrument_id, []),
            last_waiting=runs.get(each.last_waiting),
            hold=shipments.hold_on(each.pk, at),
            failing_draft_at=each.failing_draft_at,
        )
        for each in rows
    ]


def states_by_id(combination_ids: Collection[int], lab: Lab, at: datetime) -> dict[int, State]:
    found = states(SettingsCombination.objects.filter(pk__in=combination_ids), lab, at)
    return {state.combination.pk: state for state in found}


def state_of(combination: SettingsCombination, at: datetime | None = None) -> State:
    return states(SettingsCombination.objects.filter(pk=combination.pk), Lab.current(), at)[0]


def next_future_record_time(combinations: Collection[SettingsCombination], at: datetime) -> datetime | None:
    """Find the first time after `at` on any record of these combinations, when their states may change.

    It must cover every column that `states` compares with `at`.
    """
    times = [each.retired_at for each in combinations if each.retired_at and each.retired_at > at]
    # Naming thousands of combinations takes longer than looking at all. A time too many only ends a cache early.
    own = of_instrument = Q()
    if len(combinations) <= _WORTH_NAMING:
        own = Q(combination__in=[each.pk for each in combinations])
        of_instrument = Q(instrument__in={each.instrument_id for each in combinations})
    return min([*times, *_record_times_after(own, of_instrument, at)], default=None)


def _record_times_after(own: Q, of_instrument: Q, at: datetime) -> QuerySet:
    dated: list[tuple[QuerySet, str]] = [
        (CalibrationRun.objects.filter(own), "measured_at"),
        (Correction.objects.filter(own, applied=True), "effective_at"),
        (Schedule.objects.filter(own), "valid_from"),
        (StatusChange.objects.filter(of_instrument), "at"),
        (ServiceEvent.objects.filter(of_instrument), "occurred_at"),
        (Observation.objects.filter(of_instrument), "occurred_at"),
        (UsageReading.objects.filter(of_instrument), "occurred_at"),
        *((Shipment.objects.filter(own), column) for column in TIME_COLUMNS),
    ]
    first, *others = (
        rows.filter(**{f"{column}__gt": at}).order_by().values_list(column, flat=True)
        for rows, column in dated
    )
    return first.union(*others)
