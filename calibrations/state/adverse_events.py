"""The rare records that decide how runs are judged: failures, service, observations, and runs that were set aside."""

import json
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from datetime import datetime
from functools import cache, cached_property
from itertools import takewhile
from operator import attrgetter
from typing import NamedTuple

from django.db.models import Exists, TextField
from django.db.models.functions import Cast

from calibrations.framework.registry import procedure_of, side_check_types
from calibrations.models import CalibrationRun, Runs, RunState
from calibrations.models.choices import STANDING
from calibrations.models.run_queryset import IS_IN_WARNING, IS_OUT_OF_TOLERANCE, RunQuerySet
from instruments.models import Observation, ServiceEvent, SettingsCombination
from instruments.models.service import reaches
from instruments.models.timeline import BEGINNING, Model, Moment


class Voiding(NamedTuple):
    """Service that voids a task. Tuples load several times faster than models, and a lab gathers thousands."""

    pk: int
    kind: str
    occurred_at: datetime
    recorded_at: datetime

    @property
    def moment(self) -> Moment:
        return self.occurred_at, self.recorded_at

    def get_kind_display(self) -> str:
        return str(ServiceEvent.Kind(self.kind).label)


def grouped(rows: Iterable[Model], column: str) -> defaultdict[int, list[Model]]:
    groups = defaultdict(list)
    for row in rows:
        groups[getattr(row, column)].append(row)
    return groups


def _adverse_runs_by_combination(
    candidates: Runs, still_counting: Callable[[Runs], Runs]
) -> defaultdict[int, list[CalibrationRun]]:
    """A run that stands always counts, so the larger query is needed only if one of the candidates does not."""
    runs = list(candidates.light())
    if any(run.state not in STANDING for run in runs):
        runs = list(still_counting(candidates).light())
    return grouped(runs, "combination_id")


class AdverseEvents:
    """Reads each kind of record in one simple query for all the given combinations, when it is first needed.

    Every list is in order of time. Service from before `service_since` is left out.
    """

    def __init__(
        self, combinations: Collection[SettingsCombination], service_since: datetime = BEGINNING
    ) -> None:
        self._combinations, self._service_since = combinations, service_since
        self._instruments = {each.instrument_id for each in combinations}

    @cached_property
    def _runs(self) -> Runs:
        return CalibrationRun.objects.filter(combination__in=[each.pk for each in self._combinations])

    @cached_property
    def failures(self) -> defaultdict[int, list[CalibrationRun]]:
        """The failures that count against each combination, by its id."""
        return _adverse_runs_by_combination(self._runs.filter(IS_OUT_OF_TOLERANCE), RunQuerySet.failures)

    @cached_property
    def failed_checks(self) -> defaultdict[int, list[CalibrationRun]]:
        """The side checks that call for a recalibration of each combination, by its id."""
        if all(
            run_type.moves_due_date
            for each in self._combinations
            for run_type in procedure_of(each).run_types
        ):
            return defaultdict(list)
        return _adverse_runs_by_combination(
            self._runs.filter(IS_IN_WARNING, run_type__in=side_check_types()), RunQuerySet.failed_checks
        )

    @cached_property
    def voiding_events(self) -> dict[int, list[Voiding]]:
        """The service that voids each combination, by its id."""
        events = ServiceEvent.objects.voiding().filter(
            instrument__in=self._instruments, occurred_at__gte=self._service_since
        )
        by_instrument = defaultdict(list)
        parsed = cache(json.loads)  # nearly all name no task, and parsing each would double the time
        rows = events.values_list("instrument", Cast("voided_tasks", TextField()), *Voiding._fields)
        for instrument, named, *values in rows:
            by_instrument[instrument].append((Voiding(*values), parsed(named)))
        return {
            task.pk: [each for each, named in by_instrument[task.instrument_id] if reaches(named, task)]
            for task in self._combinations
        }

    @cached_property
    def observations(self) -> dict[int, list[Observation]]:
        """The observations that call for a recalibration of each combination, by its id."""
        seen = grouped(
            Observation.objects.standing().filter(instrument__in=self._instruments), "instrument_id"
        )
        return {each.pk: seen[each.instrument_id] for each in self._combinations}

    @cached_property
    def _runs_without_standing_version(self) -> set[int]:
        set_aside = self._runs.filter(state__in=[RunState.REJECTED, RunState.REPLACED, RunState.VOIDED])
        fallen = set_aside.filter(~Exists(CalibrationRun.objects.versions_of_outer().standing()))
        return set(fallen.order_by().values_list("pk", flat=True))

    def has_no_standing_version(self, run_id: int | None, state: str | None) -> bool:
        """Whether a run in this state was rejected, voided or replaced, and no other version of it stands."""
        return run_id is not None and state not in STANDING and run_id in self._runs_without_standing_version

    def service_between(self, combination_id: int, earlier: Moment, later: Moment) -> list[Voiding]:
        """List the service that voids calibrations after the earlier moment, up to and including the later."""
        events = self.voiding_events[combination_id]
        first = bisect_right(events, earlier, key=attrgetter("moment"))
        return list(takewhile(lambda event: event.moment <= later, events[first:]))
