"""The register as of a day, and the periods in which a combination was in service but not calibrated."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import Any

from django.db.models import Exists, OuterRef, Q, QuerySet

from instruments.models import SettingsCombination, Status
from labqa import clock
from labqa.accounts.models import Lab

from . import history
from .models import Correction, VerdictChoice
from .state import UNCOVERED, Condition, State, end_of_day, failed_checks, states


def register_on(combinations: QuerySet[SettingsCombination], lab: Lab, day: date) -> list[State]:
    """The state at the end of a day of each combination that was registered, or measured, by then."""
    at = min(end_of_day(lab, day), clock.now())
    measured = history.standing_runs().filter(combination=OuterRef("pk"), measured_at__lte=at)
    return states(combinations.filter(Q(created_at__lte=at) | Exists(measured)), lab, at)


@dataclass(frozen=True)
class Gap:
    condition: Condition
    start: datetime
    #: None while it lasts.
    end: datetime | None


def gaps_of(combination: SettingsCombination, lab: Lab, until: datetime | None = None) -> list[Gap]:
    """Replays `State` at every moment at which it can change."""
    until = until or clock.now()

    def runs(rows: QuerySet) -> list[Any]:
        return list(rows.filter(combination=combination).defer(*history.BULKY))

    good = runs(history.good_runs())
    failures = runs(history.runs_judged(VerdictChoice.OUT_OF_TOLERANCE))
    events = list(history.voiding_events().filter(instrument=combination.instrument_id))
    checks = runs(failed_checks())
    observations = list(combination.instrument.observations.filter(withdrawn_at=None))
    readings = list(combination.instrument.usage_readings.filter(withdrawn_at=None))
    changes = list(combination.instrument.status_changes.all())
    schedules = list(combination.schedules.all())
    # A run that was left in warning counts from when its correction was applied.
    mended = Correction.objects.filter(
        run__combination=combination, applied=True, as_left=VerdictChoice.IN_TOLERANCE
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
        latest_good = next((run for run in reversed(good) if good_from[run.pk] <= at), None)
        read_before, read_by_now = (
            bisect_right(readings, moment, key=lambda reading: reading.occurred_at)
            for moment in (latest_good.measured_at if latest_good else at, at)
        )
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
            readings=readings[max(0, read_before - 1) : read_by_now],
        )

    intervals = {schedule.interval_days for schedule in schedules}
    lapses = [lab.day_of(run.measured_at) + timedelta(days + 1) for run in good for days in intervals]
    start = min([combination.created_at, *(run.measured_at for run in good + failures)])
    moments = {
        start,
        combination.retired_at or start,
        *good_from.values(),
        *(run.measured_at for run in failures + checks),
        *(event.occurred_at for event in events),
        *(entry.occurred_at for entry in (*observations, *readings)),
        *(change.at for change in changes),
        *(schedule.valid_from for schedule in schedules),
        *(datetime.combine(day, time.min, lab.zone) for day in lapses),
    }
    turns: list[tuple[datetime, Condition]] = []
    for at in sorted(at for at in moments if start <= at <= until):
        condition = state_at(at).condition
        if not turns or turns[-1][1] != condition:
            turns.append((at, condition))
    ends: list[datetime | None] = [*(at for at, _ in turns[1:]), None]
    return [
        Gap(condition, at, end)
        for (at, condition), end in zip(turns, ends, strict=False)
        if condition in UNCOVERED
    ]
