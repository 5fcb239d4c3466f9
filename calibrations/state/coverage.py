"""The register as of a day, and the periods in which a combination was in service but not calibrated."""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from itertools import islice
from typing import Any

from django.db.models import Exists, OuterRef, Q, QuerySet

from calibrations.models import CalibrationRun, Correction, VerdictChoice
from calibrations.models.runs import STANDING
from instruments.models import Schedule, SettingsCombination, Status, UsageReading
from instruments.usage.limit import limit_of
from instruments.usage.meter import use_since
from labqa import clock
from labqa.accounts.models import Lab
from labqa.prepared import prepared

from . import UNCOVERED, Condition, State, end_of_day, fitness, history, states
from .current import present_states


def _registered(combinations: QuerySet[SettingsCombination], at: datetime) -> QuerySet[SettingsCombination]:
    measured = history.standing_runs().filter(combination=OuterRef("pk"), measured_at__lte=at)
    return combinations.filter(Q(created_at__lte=at) | Exists(measured))


def register_on(combinations: QuerySet[SettingsCombination], lab: Lab, day: date) -> list[State]:
    """The state at the end of a day of each combination that was registered, or measured, by then."""
    at = min(end_of_day(lab, day), clock.now())
    return states(_registered(combinations, at), lab, at)


def register_now(combinations: QuerySet[SettingsCombination], lab: Lab) -> list[State]:
    """`register_on` for today, from the states that are kept."""
    chosen = list(_registered(combinations, clock.now()).values_list("pk", flat=True))
    present = present_states(lab)
    return [present[pk] for pk in chosen]


@dataclass(frozen=True)
class Gap:
    condition: Condition
    start: datetime
    #: None while it lasts.
    end: datetime | None


def _meter(readings: list[UsageReading], start: datetime, end: datetime) -> list[UsageReading]:
    """From the last reading by `start`."""
    first, last = (bisect_right(readings, at, key=lambda reading: reading.occurred_at) for at in (start, end))
    return readings[max(0, first - 1) : last]


def _out_of_hours(
    readings: list[UsageReading],
    good: list[tuple[datetime, datetime]],
    schedules: list[Schedule],
    until: datetime,
) -> Iterator[datetime]:
    """When the meter reached each limit after each good run, which is given as measured and as counting from."""
    limits = set(filter(None, (limit_of(schedule.options) for schedule in schedules)))
    ends = [*(counts_from for _measured, counts_from in good[1:]), until]
    for (measured_at, _counts_from), end in zip(good, ends, strict=False):
        for limit in limits:
            use = use_since(measured_at, _meter(readings, measured_at, end))
            yield from islice((each.at for each in use if each.hours >= limit), 1)


def _runs_of(runs: Callable[[], QuerySet[CalibrationRun]]) -> Callable[[int], list[Any]]:
    columns = "run_type", "measured_at", "entered_at", "as_left"
    return prepared(lambda combination: runs().filter(combination=combination).only(*columns))


_good = _runs_of(fitness.good_runs)
_good_once_approved = _runs_of(lambda: fitness.good_runs(states=STANDING))
_failures = _runs_of(fitness.failures)
_failed_checks = _runs_of(fitness.failed_checks)


def replay(
    combination: SettingsCombination, lab: Lab, until: datetime, *, with_waiting: bool = False
) -> Iterator[State]:
    """The state at every moment at which it can change, in order.

    `with_waiting` counts the passing runs that wait for review as if they were approved.
    """
    good = (_good_once_approved if with_waiting else _good)(combination.pk)
    failures, checks = _failures(combination.pk), _failed_checks(combination.pk)
    events = list(history.voiding_events().filter(instrument=combination.instrument_id))
    observations = list(combination.instrument.observations.filter(withdrawn_at=None))
    readings = list(combination.instrument.usage_readings.filter(withdrawn_at=None))
    changes = list(combination.instrument.status_changes.all())
    schedules = list(combination.schedules.all())
    # A run that was left in warning counts from when its correction was applied.
    mended = Correction.objects.filter(
        combination=combination, applied=True, as_left=VerdictChoice.IN_TOLERANCE
    )
    mended_at = dict(mended.values_list("run", "effective_at"))
    good_from = {
        run.pk: run.measured_at
        if run.as_left == VerdictChoice.IN_TOLERANCE
        else mended_at.get(run.pk, run.measured_at)
        for run in good
    }

    def last(rows: Sequence[Any], field: str, at: datetime) -> Any:
        position = bisect_right(rows, at, key=lambda row: getattr(row, field))
        return rows[position - 1] if position else None

    def state_at(at: datetime) -> State:
        change = last(changes, "at", at)
        measured = range(bisect_right(good, at, key=lambda run: run.measured_at))
        latest_good = next((good[i] for i in reversed(measured) if good_from[good[i].pk] <= at), None)
        return State(
            combination=combination,
            lab=lab,
            at=at,
            status=change.status if change else Status.IN_SERVICE,
            schedule=last(schedules, "valid_from", at) or schedules[0],
            good=latest_good,
            last_failure=last(failures, "measured_at", at),
            last_warning=None,  # a warning is no gap
            last_voiding=last(events, "occurred_at", at),
            last_observation=last(observations, "occurred_at", at),
            last_failed_check=last(checks, "measured_at", at),
            readings=_meter(readings, latest_good.measured_at, at) if latest_good else [],
        )

    intervals = {schedule.interval_days for schedule in schedules}
    followed_at = [*(good_from[run.pk] for run in good[1:]), until]
    lapses = [
        lapse
        for run, followed in zip(good, followed_at, strict=False)
        for days in intervals
        if (lapse := datetime.combine(lab.day_of(run.measured_at) + timedelta(days + 1), time.min, lab.zone))
        <= followed
    ]
    start = min([combination.created_at, *(run.measured_at for run in good + failures)])
    moments = {
        start,
        combination.retired_at or start,
        *good_from.values(),
        *(run.measured_at for run in failures + checks),
        *(event.occurred_at for event in events),
        *(seen.occurred_at for seen in observations),
        *_out_of_hours(readings, [(run.measured_at, good_from[run.pk]) for run in good], schedules, until),
        *(change.at for change in changes),
        *(schedule.valid_from for schedule in schedules),
        *lapses,
    }
    return map(state_at, sorted(at for at in moments if start <= at <= until))


def gaps_of(combination: SettingsCombination, lab: Lab, until: datetime | None = None) -> list[Gap]:
    turns: list[tuple[datetime, Condition]] = []
    for state in replay(combination, lab, until or clock.now()):
        if not turns or turns[-1][1] != state.condition:
            turns.append((state.at, state.condition))
    ends: list[datetime | None] = [*(at for at, _ in turns[1:]), None]
    return [
        Gap(condition, at, end)
        for (at, condition), end in zip(turns, ends, strict=False)
        if condition in UNCOVERED
    ]
