"""Loading the records that a combination's state follows from."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date, datetime, time

from django.db.models import OuterRef, Q, QuerySet, Subquery
from django.db.models.functions import Coalesce

from calibrations.models import CalibrationRun, Correction, Runs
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
from instruments.models.timeline import last_until, moment_at
from instruments.usage.limit import limit_of
from labqa import clock
from labqa.accounts.models import Lab

from .conditions import State
from .fitness import Fitness, passing_runs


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


def states_by_id(combination_ids: Collection[int], lab: Lab, at: datetime) -> dict[int, State]:
    """Derive the states of many combinations together, in a few queries for them all."""
    passing, schedules = passing_runs(), Schedule.objects.filter(combination=OuterRef("pk"))
    combinations = list(
        SettingsCombination.objects.filter(pk__in=combination_ids)
        .select_related("instrument")
        .annotate(
            last_pass=_last_run(passing, at),
            last_warning=_last_run(CalibrationRun.objects.warnings(), at),
            last_status=_last(
                StatusChange.objects.filter(instrument=OuterRef("instrument"), at__lte=at), "status"
            ),
            # The first schedule also covers history from before it was entered.
            last_schedule=Coalesce(_last(schedules.filter(valid_from__lte=at)), _last(schedules.reverse())),
        )
    )
    run_ids = {pk for each in combinations for pk in (each.last_pass, each.last_warning) if pk}
    runs = CalibrationRun.objects.light().with_sources().in_bulk(run_ids)
    schedule_by_id = Schedule.objects.in_bulk([each.last_schedule for each in combinations])
    fitness, moment = Fitness(combinations), moment_at(at)

    def last_good(last_pass: CalibrationRun | None) -> CalibrationRun | None:
        if last_pass is None or fitness.is_good(last_pass, at):
            return last_pass
        earlier = passing.filter(combination=last_pass.combination_id, measured_at__lte=at)
        return fitness.first_good(earlier.reverse(), at)

    good = {each.pk: last_good(runs.get(each.last_pass)) for each in combinations}
    metered = [
        (each.instrument_id, run.moment[0])
        for each in combinations
        if (run := good[each.pk]) and limit_of(schedule_by_id[each.last_schedule].options)
    ]
    readings = _meter_readings(metered, at)
    return {
        each.pk: State(
            combination=each,
            lab=lab,
            at=at,
            status=each.last_status or Status.IN_SERVICE,
            schedule=schedule_by_id[each.last_schedule],
            good=good[each.pk],
            last_failure=last_until(fitness.records.failures[each.pk], moment),
            last_warning=runs.get(each.last_warning),
            last_voiding=last_until(fitness.records.voiding_events[each.instrument_id], moment),
            last_observation=last_until(fitness.records.observations[each.instrument_id], moment),
            last_failed_check=last_until(fitness.records.failed_checks[each.pk], moment),
            readings=readings.get(each.instrument_id, []),
        )
        for each in combinations
    }


def states(combinations: QuerySet[SettingsCombination], lab: Lab, at: datetime | None = None) -> list[State]:
    """Derive the state of each combination, in the order of the combinations."""
    chosen = list(combinations.values_list("pk", flat=True))
    found = states_by_id(chosen, lab, at or clock.now())
    return [found[pk] for pk in chosen]


def state_of(combination: SettingsCombination, at: datetime | None = None) -> State:
    return states_by_id([combination.pk], Lab.current(), at or clock.now())[combination.pk]


def next_dated(combinations: Collection[SettingsCombination], at: datetime) -> datetime | None:
    """Find the first time after `at` on any record of these combinations, when their states may change.

    It must cover every column that `states_by_id` compares with `at`.
    """
    own = Q(combination__in=[each.pk for each in combinations])
    of_instrument = Q(instrument__in={each.instrument_id for each in combinations})
    dated: list[tuple[QuerySet, str]] = [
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
    retirements = [each.retired_at for each in combinations if each.retired_at and each.retired_at > at]
    return min([*retirements, *first.union(*others)], default=None)
