"""The register as of a day, and the periods in which a combination was in service but not calibrated."""

from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import NamedTuple

from django.db.models import Exists, OuterRef, Q, QuerySet, Subquery

from calibrations.models import CalibrationRun
from instruments.models import SettingsCombination
from labqa import clock
from labqa.accounts.models import Lab

from .conditions import UNCOVERED, Condition
from .current import current_states
from .queries import end_of_day, states
from .replay import History, Replay
from .task_state import State

#: This is about a year of a daily check, and the whole life of most other tasks.
RECENT_RUNS = 300


def registered(combinations: QuerySet[SettingsCombination], at: datetime) -> QuerySet[SettingsCombination]:
    """Keep the combinations that were registered, or measured, by a time."""
    measured = CalibrationRun.objects.standing().filter(combination=OuterRef("pk"), measured_at__lte=at)
    return combinations.filter(Q(created_at__lte=at) | Exists(measured))


def register_on(combinations: QuerySet[SettingsCombination], lab: Lab, day: date) -> list[State]:
    """Give the state at the end of a day, of each combination that was registered, or measured, by then."""
    at = min(end_of_day(lab, day), clock.now())
    return states(registered(combinations, at), lab, at)


def register_now(combinations: QuerySet[SettingsCombination], lab: Lab) -> list[State]:
    """Give what `register_on` gives for today, from the cached states."""
    chosen = list(registered(combinations, clock.now()).values_list("pk", flat=True))
    current = current_states(lab)
    return [current[pk] for pk in chosen]


@dataclass(frozen=True)
class Gap:
    """A period in which no calibration covered the measurements."""

    condition: Condition
    start: datetime
    #: This is None while the gap lasts.
    end: datetime | None
    #: The task's own name for the condition, such as “Missed” for a check.
    label: str = field(default="", compare=False)
    #: Whether the task only waited for its first pass, as every new task does.
    is_before_first_pass: bool = field(default=False, compare=False)


def gaps_of(combination: SettingsCombination, lab: Lab, until: datetime | None = None) -> list[Gap]:
    return _gaps_in(Replay(combination, lab), until or clock.now())


class RecentGaps(NamedTuple):
    gaps: list[Gap]
    #: The time from which gaps were looked for. It is None if that was the task's whole history.
    since: datetime | None = None


def recent_gaps_of(tasks: Collection[SettingsCombination], lab: Lab) -> dict[SettingsCombination, RecentGaps]:
    """Find each task's gaps since its last `RECENT_RUNS` runs began. If one was open then, its whole history is read."""
    now, found = clock.now(), {}
    runs = CalibrationRun.objects.filter(combination=OuterRef("pk"), measured_at__lte=now).reverse()
    start = Subquery(runs.values("measured_at")[RECENT_RUNS : RECENT_RUNS + 1])
    starts = dict(
        SettingsCombination.objects.filter(pk__in=[task.pk for task in tasks]).values_list("pk", start)
    )
    for task in tasks:
        if since := starts[task.pk]:
            gaps = _gaps_in(Replay(task, lab, History([task], lab, since)), now)
            if not gaps or gaps[0].start > since:
                found[task] = RecentGaps(gaps, since)
    if others := [task for task in tasks if task not in found]:
        history = History(others, lab)
        found |= {task: RecentGaps(_gaps_in(Replay(task, lab, history), now)) for task in others}
    return {task: found[task] for task in tasks}


def _awaits_first_pass(state: State) -> bool:
    is_new = state.condition in (Condition.UNCALIBRATED, Condition.CARRIED_OVER)
    return is_new and state.good is None and state.last_voiding is None


def _gaps_in(replay: Replay, until: datetime) -> list[Gap]:
    changes: list[State] = []
    for state in replay.changes(until):
        if not changes or changes[-1].condition != state.condition:
            changes.append(state)
    ends: list[datetime | None] = [*(state.at for state in changes[1:]), None]
    return [
        Gap(state.condition, state.at, end, state.label_of(state.condition), _awaits_first_pass(state))
        for state, end in zip(changes, ends, strict=False)
        # A task that is done before each use lapses every night, which is no gap.
        if state.condition in UNCOVERED and state.condition is not Condition.CHECK_BEFORE_USE
    ]
