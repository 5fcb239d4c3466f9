"""A combination's state at every time at which it can have changed."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterator
from datetime import date, datetime, time, timedelta
from functools import cache, cached_property
from itertools import islice, pairwise

from django.db.models import Q

from calibrations.models import CalibrationRun, Correction, VerdictChoice
from instruments.models import Schedule, SettingsCombination, Status, StatusChange, UsageReading
from instruments.models.timeline import BEGINNING, END_OF_TIME, last_until, moment_at
from instruments.schedules.working_days import WorkCalendar
from instruments.usage.limit import limit_of
from instruments.usage.meter import use_since
from labqa.accounts.models import Lab

from .adverse_events import grouped
from .conditions import Condition
from .fitness import Fitness, passing_runs
from .shipments import ShipmentHistory
from .task_state import State

#: The columns of a good run that `Fitness.is_good` and a state read.
_COLUMNS = (
    "combination",
    "run_type",
    "measured_at",
    "began_at",
    "entered_at",
    "as_left",
    "baseline",
)


#: With a start, good runs are looked for in these steps back from it, until each task has one from before the start.
_STEPS_BACK = (timedelta(8), timedelta(64), timedelta(512))
#: In these conditions a further good run changes nothing that a list of changes is asked for.
_IN_ORDER = (Condition.CALIBRATED, Condition.DUE, Condition.WARNING)


def _midnight_after(day: date, lab: Lab) -> datetime:
    return datetime.combine(day + timedelta(1), time.min, lab.zone)


class History:
    """Reads the records of many combinations, in a few queries for them all.

    With `since`, it leaves out the good runs that no state from then on can rest on. With `with_waiting`, passes that
    wait for review count too.
    """

    def __init__(
        self,
        combinations: Collection[SettingsCombination],
        lab: Lab,
        since: datetime | None = None,
        *,
        with_waiting: bool = False,
    ) -> None:
        calendar = WorkCalendar.of(lab)
        self.since, self.with_waiting, self.calendar = since, with_waiting, calendar
        #: Hundreds of daily checks have the same timing and the same days.
        self.lapse_after = cache(
            lambda timing, day: _midnight_after(timing.last_day_covered(day, calendar), lab)
        )
        self._ids = [each.pk for each in combinations]
        self.fitness = Fitness(combinations, with_waiting=with_waiting)
        self.good = self._load_good_runs()
        of_instruments = Q(instrument__in={each.instrument_id for each in combinations})
        self.readings = grouped(UsageReading.objects.standing().filter(of_instruments), "instrument_id")
        self.status_changes = grouped(StatusChange.objects.filter(of_instruments), "instrument_id")
        self.shipments = ShipmentHistory(self._ids, lab)
        self.schedules = grouped(Schedule.objects.filter(combination__in=self._ids), "combination_id")

    def _load_good_runs(self) -> defaultdict[int, list[CalibrationRun]]:
        passes = passing_runs(with_waiting=self.with_waiting).only(*_COLUMNS).with_sources()
        # In the order of time alone, SQLite would read every run of the lab.
        passes = passes.order_by("combination_id", "measured_at", "entered_at", "pk")
        found, lacking = defaultdict[int, list[CalibrationRun]](list), self._ids
        starts = [self.since - step for step in _STEPS_BACK] if self.since else []
        for end, start in pairwise([END_OF_TIME, *starts, BEGINNING]):
            if not lacking:
                break
            runs = passes.filter(combination__in=lacking, measured_at__gte=start, measured_at__lt=end)
            for pk, earlier in grouped(filter(self.fitness.is_good, runs), "combination_id").items():
                found[pk][:0] = earlier
            since = self.since or BEGINNING
            lacking = [pk for pk in lacking if not (found[pk] and self.good_from(found[pk][0]) <= since)]
        return found

    @cached_property
    def _corrected_at(self) -> dict[int, datetime]:
        corrections = Correction.objects.into_tolerance().filter(combination__in=self._ids)
        later = corrections.exclude(run__as_left=VerdictChoice.IN_TOLERANCE)
        return dict(later.values_list("run", "effective_at"))

    def good_from(self, run: CalibrationRun) -> datetime:
        """A run that was left in warning counts from when its correction was applied."""
        if run.as_left == VerdictChoice.IN_TOLERANCE:
            return run.moment[0]
        return self._corrected_at.get(run.pk, run.moment[0])


class Replay:
    """One combination's states, from its whole history or from a `History` that was read for many."""

    def __init__(
        self,
        combination: SettingsCombination,
        lab: Lab,
        history: History | None = None,
        *,
        with_waiting: bool = False,
    ) -> None:
        history = history or History([combination], lab, with_waiting=with_waiting)
        self._combination, self._lab, self._history = combination, lab, history
        pk, events = combination.pk, history.fitness.events
        self._good, self._good_from = history.good[pk], history.good_from
        self.failures, self.voiding_events = events.failures[pk], events.voiding_events[pk]
        self._failed_checks, self._observations = events.failed_checks[pk], events.observations[pk]
        self._readings = history.readings[combination.instrument_id]
        self._status_changes = history.status_changes[combination.instrument_id]
        self._schedules = history.schedules[pk]
        self._timings, self._calendar = {each.timing for each in self._schedules}, history.calendar

    def states(self, until: datetime) -> Iterator[State]:
        """Yield the state at every time at which it can change, in order."""
        return map(self.state_at, self.times(until))

    def changes(self, until: datetime) -> Iterator[State]:
        """Yield the same states, less those in which a task that was in order merely got another good run."""
        others, state = self._other_times(until), None
        for at in self._within_history({*others, *map(self._good_from, self._good)}, until):
            if at in others or state is None or state.condition not in _IN_ORDER:
                yield (state := self.state_at(at))

    def times(self, until: datetime) -> list[datetime]:
        """List the times at which the state can change, from when the task was added or first done."""
        return self._within_history({*self._other_times(until), *map(self._good_from, self._good)}, until)

    def _within_history(self, times: set[datetime], until: datetime) -> list[datetime]:
        first_runs = (runs[0].moment[0] for runs in (self._good, self.failures) if runs)
        start = max(min([self._combination.created_at, *first_runs]), self._history.since or BEGINNING)
        return sorted(at for at in {start, *times} if start <= at <= until)

    def _other_times(self, until: datetime) -> set[datetime]:
        """Find the times at which anything but a good run can change the state."""
        return {
            self._combination.retired_at or BEGINNING,
            *(run.moment[0] for run in self.failures + self._failed_checks),
            *(event.occurred_at for event in self.voiding_events),
            *(observation.occurred_at for observation in self._observations),
            *(change.at for change in self._status_changes),
            *(schedule.valid_from for schedule in self._schedules),
            *self._history.shipments.times(self._combination.pk),
            *self._lapses(until),
            *self._carried_lapses(),
        }

    def _lapses(self, until: datetime) -> Iterator[datetime]:
        """Yield the times at which a good run would run out before the next, by any interval or limit on hours."""
        limits = set(filter(None, (limit_of(schedule.options) for schedule in self._schedules)))
        for run, end in zip(self._good, [*map(self._good_from, self._good[1:]), until], strict=False):
            measured_at = run.moment[0]
            for timing in self._timings:
                if (lapse := self._history.lapse_after(timing, self._lab.day_of(measured_at))) <= end:
                    yield lapse
            for limit in limits:
                use = use_since(measured_at, self._readings_between(measured_at, end))
                yield from islice((each.at for each in use if each.hours >= limit), 1)

    def _carried_lapses(self) -> Iterator[datetime]:
        """Yield the times at which a carried-over date would run out."""
        for timing in self._timings:
            if due := self._combination.carried_due:
                yield _midnight_after(timing.end_of_grace(due, self._calendar), self._lab)
            elif last := self._combination.carried_last:
                yield self._history.lapse_after(timing, last)

    def _readings_between(self, start: datetime, end: datetime) -> list[UsageReading]:
        """List the hour meter's readings up to `end`, beginning with the last one by `start`."""
        first, last = (
            bisect_right(self._readings, at, key=lambda each: each.occurred_at) for at in (start, end)
        )
        return self._readings[max(0, first - 1) : last]

    def state_at(self, at: datetime) -> State:
        measured = range(bisect_right(self._good, at, key=lambda run: run.moment[0]))
        good = next((self._good[i] for i in reversed(measured) if self._good_from(self._good[i]) <= at), None)
        changes = bisect_right(self._status_changes, at, key=lambda change: change.at)
        schedules = bisect_right(self._schedules, at, key=lambda schedule: schedule.valid_from)
        moment, history = moment_at(at), self._history
        return State(
            combination=self._combination,
            lab=self._lab,
            at=at,
            status=self._status_changes[changes - 1].status if changes else Status.IN_SERVICE,
            schedule=self._schedules[max(0, schedules - 1)],
            good=good,
            last_failure=last_until(self.failures, moment),
            last_warning=None,  # a warning leaves the instrument covered, which is all that a replay is asked
            last_voiding=last_until(self.voiding_events, moment),
            last_observation=last_until(self._observations, moment),
            last_failed_check=last_until(self._failed_checks, moment),
            readings=self._readings_between(good.moment[0], at) if good else [],
            hold=history.shipments.hold_on(self._combination.pk, at, with_waiting=history.with_waiting),
        )
