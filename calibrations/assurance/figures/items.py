"""What each figure counts. docs/reference/figures.md has the definitions."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from itertools import pairwise

from calibrations.models import Nonconformity, Signature
from calibrations.models.runs import run_number
from calibrations.state import Condition, State
from calibrations.state.conditions import UNCOVERED
from instruments.models import Shipment
from instruments.schedules.timing import Unit
from instruments.schedules.working_days import WorkCalendar
from labqa.accounts.models import Lab

from ..outcomes import Outcome
from .figure import Item
from .period import Period

DAY = timedelta(days=1)
DAYS_A_MONTH = 365.25 / 12
#: A run that is made in one of these conditions meets a due date. Any other is a first run, a repeat or a late one.
_IN_DATE = (Condition.CALIBRATED, Condition.DUE, Condition.WARNING, Condition.CARRIED_OVER)
#: A lapse is a miss only in these conditions, and so not once the task has failed or is out of service.
_LAPSED = (Condition.OVERDUE, Condition.CARRIED_OVER)


def _of_task(day: date, state: State, amount: float) -> Item:
    task = state.combination
    return Item(day, task.instrument, amount, task.name, "combination", task.pk)


def _of_run(day: date, state: State, amount: float, run_id: int) -> Item:
    return Item(day, state.combination.instrument, amount, run_number(run_id), "run", run_id)


def _met_due_dates(changes: list[State], outcomes: list[Outcome], lab: Lab) -> Iterator[Item]:
    times, last_day = [state.at for state in changes], None
    for outcome in outcomes:
        place, day = bisect_left(times, outcome.measured_at), lab.day_of(outcome.measured_at)
        if place and day != last_day and _was_in_date(changes[place - 1], day):
            yield _of_run(day, changes[place - 1], 1, outcome.pk)
        last_day = day


def _is_late_despite_carried_date(state: State, day: date) -> bool:
    """A carried-over date excuses no lapse from before the calibration that the earlier register gave as the last."""
    carried_last = state.combination.carried_last
    return bool(carried_last and day <= carried_last and state.is_carried_over and state.good)


def _is_overdue(state: State, day: date) -> bool:
    """Whether a task whose state lasted until this day was then past its due date, in service or not."""
    return Condition.OVERDUE in state.calibration_conditions or _is_late_despite_carried_date(state, day)


def _was_in_date(state: State, day: date) -> bool:
    """An instrument that went away for calibration before its due date was on time."""
    if state.hold:
        return bool(state.end_of_grace and state.hold.shipment.sent_on <= state.end_of_grace)
    has_date = state.condition in _IN_DATE and state.calendar_due is not None
    return has_date and not _is_late_despite_carried_date(state, day)


def _missed_due_dates(changes: list[State], outcomes: list[Outcome]) -> Iterator[Item]:
    waiting = [each.measured_at for each in outcomes if each.awaits_approval]
    for before, state in pairwise(changes):
        day = state.day
        has_lapsed = state.condition in _LAPSED and _is_overdue(state, day) and not _is_overdue(before, day)
        is_done = any(at < state.at and (not state.good or at > state.good.moment[0]) for at in waiting)
        # An interval that is shortened can make a task overdue at once, and nobody has missed anything by that.
        if has_lapsed and state.schedule == before.schedule and not (is_done or _was_in_date(state, day)):
            yield _of_task(day, state, 0)


def due_dates(period: Period, *, routine: bool) -> Iterator[Item]:
    """Yield an item of 1 for each due date that was met, and of 0 for each that was missed."""
    by_task = defaultdict(list)
    for outcome in period.outcomes:
        by_task[outcome.combination_id].append(outcome)
    for pk, changes in period.changes.items():
        if period.states[pk].is_routine == routine:
            yield from _met_due_dates(changes, by_task[pk], period.lab)
            yield from _missed_due_dates(changes, by_task[pk])


def as_found(period: Period, *, routine: bool) -> Iterator[Item]:
    """Yield an item of 1 for each run that found its instrument out of tolerance, and of 0 for each other."""
    states = {pk: state for pk, state in period.states.items() if state.is_routine == routine}
    for each in period.outcomes:
        if each.is_judged and (state := states.get(each.combination_id)):
            yield _of_run(period.lab.day_of(each.measured_at), state, int(each.was_found_out), each.pk)


def _by_month(start: datetime, end: datetime, period: Period) -> Iterator[tuple[date, float]]:
    """Split a time at the ends of months, and give the first day and the length in days of each part."""
    months = period.month_starts
    edges = (
        [start, *months[bisect_right(months, start) : bisect_left(months, end)], end] if start < end else []
    )
    for since, until in pairwise(edges):
        yield period.lab.day_of(since), (until.timestamp() - since.timestamp()) / DAY.total_seconds()


def days_unfit(period: Period) -> Iterator[Item]:
    """Yield the times in which an instrument was in service and not fit. A check before each use is no such time."""
    for changes in period.instrument_changes():
        stretches: list[tuple[datetime, datetime, State]] = []
        for (start, state), end in zip(changes, [*(at for at, _ in changes[1:]), period.end], strict=True):
            is_unfit = state.condition in UNCOVERED and state.condition is not Condition.CHECK_BEFORE_USE
            if is_unfit and state.active_tasks:
                goes_on = stretches and stretches[-1][1] == start
                start, _, cause = (
                    stretches.pop() if goes_on else (start, end, state.deciding_task or state.tasks[0])
                )
                stretches.append((start, end, cause))
        for start, end, cause in stretches:
            yield from (_of_task(day, cause, days) for day, days in _by_month(start, end, period))


def review_times(period: Period) -> Iterator[Item]:
    """Yield the days from submission to approval or rejection. Imported history is signed as a whole, and left out."""
    decisions = Signature.objects.filter(
        at__range=(period.start, period.end),
        meaning__in=[Signature.Meaning.APPROVED, Signature.Meaning.REJECTED],
        run__imported_from=None,
    )
    rows = decisions.order_by().values_list("run", "run__combination", "run__submitted_at", "at")
    for run_id, task_id, submitted_at, at in rows:
        if submitted_at and (state := period.states.get(task_id)):
            yield _of_run(period.lab.day_of(at), state, (at - submitted_at) / DAY, run_id)


def closing_times(period: Period) -> Iterator[Item]:
    closed = Nonconformity.objects.filter(closed_at__range=(period.start, period.end))
    for each in closed.with_instrument():
        if each.closed_at and period.includes(instrument := each.instrument):
            days = (each.closed_at - each.opened_at) / DAY
            yield Item(
                period.lab.day_of(each.closed_at), instrument, days, str(each), "nonconformity", each.pk
            )


def costs(period: Period) -> dict[str, list[Item]]:
    """List the costs of shipments by currency. Each falls on the day of its return, or of sending until then."""
    by_currency = defaultdict(list)
    for each in Shipment.objects.standing().exclude(cost="").select_related("combination__instrument"):
        day = each.returned_on or each.sent_on
        if period.first <= day <= period.last and period.includes(each.instrument):
            item = Item(day, each.instrument, float(each.cost), each.vendor, "shipment", each.pk)
            by_currency[each.currency].append(item)
    return dict(sorted(by_currency.items()))


def _in_use(period: Period, *, routine: bool) -> Iterator[State]:
    for state in period.states.values():
        if (
            state.is_routine == routine
            and not state.is_retired
            and state.schedule.timing.unit is not Unit.USE
        ):
            yield state


def coming_calibrations(period: Period, last: date) -> Iterator[Item]:
    """Yield each calibration up to a day, if each is done when it falls due. One that is needed now counts today."""
    today, calendar = period.lab.today(), WorkCalendar.of(period.lab)
    for state in _in_use(period, routine=False):
        day: date | None = today if state.failure else max(state.due or today, today)
        while day and day <= last:
            yield _of_task(day, state, 1)
            day = state.schedule.timing.next_due(day, calendar)


def routine_work(period: Period) -> Iterator[Item]:
    """Yield for each check and maintenance task how often it is done in a month, on average."""
    today, working_days = period.lab.today(), len(WorkCalendar.of(period.lab).weekdays)
    for state in _in_use(period, routine=True):
        timing = state.schedule.timing
        a_week = {Unit.WEEKDAYS: len(timing.weekdays), Unit.WORKING_DAYS: working_days / timing.count}
        yield _of_task(today, state, DAYS_A_MONTH / 7 * a_week.get(timing.unit, 7 / timing.mean_days))
