"""An instrument's one state and one sentence, which follow from the states of all its tasks."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property

from django.utils.translation import gettext, gettext_noop

from instruments.kinds import Purpose
from instruments.models import Instrument, SettingsCombination, Status
from labqa.accounts.models import Lab

from .conditions import PLACES, UNCOVERED, Condition, Progress
from .coverage import registered
from .current import current_states, current_states_of
from .queries import states
from .task_state import State

_FIT = (Condition.WARNING, Condition.DUE, Condition.CALIBRATED)
#: The sentence for an instrument that is not fit, by its condition. `{reason}` is about the task that decides.
_NOT_FIT = defaultdict(
    lambda: gettext_noop("Do not use it: {reason}."),
    {
        Condition.CARRIED_OVER: gettext_noop("Nothing on record shows yet that it is fit for use: {reason}."),
        Condition.CHECK_BEFORE_USE: gettext_noop("Check it before you use it: {reason}."),
    },
)


def _worst(tasks: Iterable[State]) -> State | None:
    return min(tasks, key=lambda task: (task.rank, task.combination.pk), default=None)


@dataclass(frozen=True)
class InstrumentState:
    """The label's page shows the sentence without a login, so it names no person, run or typed remark."""

    instrument: Instrument
    #: The states of all its tasks, with the retired ones.
    tasks: Sequence[State]
    #: For an instrument as a standard, this is the id of the task that certifies it, which is then never advisory.
    certifying_task: int | None = None

    @property
    def status(self) -> str:
        return self.tasks[0].status if self.tasks else self.instrument.status

    @cached_property
    def active_tasks(self) -> list[State]:
        return [task for task in self.tasks if not task.is_retired]

    @cached_property
    def _required(self) -> list[State]:
        return [
            task
            for task in self.active_tasks
            if task.schedule.is_required or task.combination.pk == self.certifying_task
        ]

    @cached_property
    def unusable_settings(self) -> list[State]:
        """The settings of a method that are not in order, while other settings of that method are."""
        in_order = {task.combination.kind for task in self._required if task.condition in _FIT}
        return [
            task
            for task in self._required
            if task.condition in UNCOVERED
            and task.combination.kind in in_order
            and task.combination.kind_of.purpose is Purpose.METHOD
        ]

    @cached_property
    def deciding_task(self) -> State | None:
        """The worst of the tasks that are required for use. Alternative settings do not block each other."""
        unusable = {task.combination.pk for task in self.unusable_settings}
        return _worst(task for task in self._required if task.combination.pk not in unusable)

    @cached_property
    def _neglected_advice(self) -> State | None:
        advisory = (task for task in self.active_tasks if not task.schedule.is_required)
        return _worst(
            task
            for task in advisory
            if task.failure or task.failing_draft_at or task.progress is Progress.MISSED
        )

    @cached_property
    def _held_task(self) -> State | None:
        """A hold bars the whole instrument, even if its task is advisory or retired. A failure is worse news."""
        held = [task for task in self.tasks if task.hold]
        if away := [task for task in held if task.hold and task.hold.is_away]:
            return away[0]
        has_failed = self.deciding_task and self.deciding_task.failure
        return held[0] if held and self.status == Status.IN_SERVICE and not has_failed else None

    @cached_property
    def condition(self) -> Condition:
        if self.status != Status.IN_SERVICE:
            return Condition(self.status)
        if self._held_task or not self.active_tasks:
            return Condition.UNCALIBRATED
        found = [self.deciding_task.condition if self.deciding_task else Condition.CALIBRATED]
        if self.unusable_settings or (self._neglected_advice and self._neglected_advice.failure):
            found.append(Condition.WARNING)
        return min(found, key=PLACES.__getitem__)

    @property
    def is_fit(self) -> bool:
        return self.condition in _FIT

    @cached_property
    def next_task(self) -> State | None:
        """The task with the earliest due date. A failed task has none that matters, as it must be repeated."""
        dated = [task for task in self.active_tasks if task.due and not task.failure]
        return min(dated, key=lambda task: task.due or date.max, default=None)

    @property
    def due(self) -> date | None:
        return self.next_task.due if self.next_task else None

    @property
    def label(self) -> str:
        if (held := self._held_task) and held.hold and self.condition is not Condition.RETIRED:
            return held.hold.label
        if self.condition is Condition.CALIBRATED:
            return gettext("Fit for use")
        if self.is_fit and self.unusable_settings:
            return gettext("Some settings only")
        if (task := self.deciding_task) and task.condition is self.condition:
            return task.label if self.condition is not Condition.DUE else task.label_of(Condition.DUE)
        return str(self.condition.label)

    @property
    def sentence(self) -> str:
        if self.condition is Condition.RETIRED:
            return gettext("Do not use it: it is retired.")
        if (held := self._held_task) and held.hold:
            return held.hold.sentence(held.day)
        if self.condition is Condition.OUT_OF_SERVICE:
            return gettext("Do not use it: it is out of service.")
        if not self.active_tasks:
            return gettext("Nothing shows that it is fit for use, because it has no task yet.")
        task = self.deciding_task
        if task and not self.is_fit:
            return gettext(_NOT_FIT[self.condition]).format(reason=_in_brief(task))
        if self.unusable_settings:
            names = ", ".join(f"“{each.combination.name}”" for each in self.unusable_settings)
            return gettext("It is fit for use, but not with the settings {names}.").format(names=names)
        concern = task if task and task.condition is Condition.WARNING else self._neglected_advice
        if concern:
            return gettext("It is fit for use, but {reason}.").format(reason=_in_brief(concern))
        if task is None:
            return gettext("It is fit for use, because none of its tasks is required for use.")
        soonest = task if task.condition is Condition.DUE or not self.next_task else self.next_task
        return gettext("It is fit for use, and {reason}.").format(reason=_in_brief(soonest))


def _in_brief(task: State) -> str:
    """Say in one clause how a task stands."""
    record = task.failure or task.voided_by or task.warning
    day = task.lab.day_of(record.moment[0]) if record else None
    match task.condition:
        case Condition.OUT_OF_TOLERANCE:
            text = gettext("“{task}” failed on {day}")
        case _ if task.failing_draft_at:
            text = gettext("a measurement for “{task}” that arrived on {day} appears to fail")
            day = task.lab.day_of(task.failing_draft_at)
        case condition if (
            task.waiting and task.progress is Progress.DONE and condition is not Condition.CALIBRATED
        ):
            text = gettext("“{task}” has a pass that waits for a QA manager's approval")
        case Condition.NEEDS_RECALIBRATION:
            text = gettext("“{task}” must be repeated, because the readings may have changed")
        case Condition.OVERDUE if task.carried_due:
            text = gettext("“{task}” has been overdue since {due}, by the earlier register")
        case Condition.OVERDUE if task.is_routine:
            text = gettext("“{task}” was missed on {due}")
        case Condition.OVERDUE:
            text = gettext("“{task}” has been overdue since {due}")
        case Condition.UNCALIBRATED if task.voided_by and task.good:
            text = gettext("service on {day} voided “{task}”")
        case Condition.UNCALIBRATED:
            text = gettext("“{task}” has no valid passing run")
        case Condition.CARRIED_OVER:
            text = gettext("“{task}” is due on {due}, by the earlier register")
        case Condition.CHECK_BEFORE_USE:
            text = gettext("“{task}” has not passed today")
        case Condition.WARNING if task.warning:
            text, day = (
                gettext("“{task}” was near its limit on {day}"),
                task.lab.day_of(task.warning.moment[0]),
            )
        case _ if task.due is None:
            text = gettext("“{task}” passed today")
        case _ if task.due == task.day:
            text = gettext("“{task}” is due today")
        case _ if task.due < task.day:
            text = gettext("“{task}” is in its grace period until {end}")
        case _ if task.is_due_by_hours:
            text = gettext("“{task}” is due soon by its operating hours, and on {due} at the latest")
        case _:
            text = gettext("“{task}” is next due on {due}")
    return text.format(task=task.combination.name, day=day, due=task.due, end=task.end_of_grace)


def group_by_instrument(instruments: Iterable[Instrument], tasks: Iterable[State]) -> list[InstrumentState]:
    """Give the instruments' states, in their order. `tasks` must have the state of every task of theirs."""
    by_instrument = defaultdict(list)
    for task in sorted(tasks, key=lambda task: task.combination.pk):
        by_instrument[task.combination.instrument_id].append(task)
    return [InstrumentState(each, by_instrument[each.pk]) for each in instruments]


def instrument_states(instruments: Iterable[Instrument], lab: Lab) -> list[InstrumentState]:
    """Give the present states of many instruments, from the cache."""
    return group_by_instrument(instruments, current_states(lab).values())


def instrument_state(instrument: Instrument, lab: Lab, at: datetime | None = None) -> InstrumentState:
    """Give one instrument's state, now or at an earlier time."""
    tasks = SettingsCombination.objects.filter(instrument=instrument)
    return InstrumentState(
        instrument, states(registered(tasks, at), lab, at) if at else current_states_of(tasks, lab)
    )
