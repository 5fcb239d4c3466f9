"""A combination's history in memory, which grows by each imported run as the database would."""

from bisect import bisect_right, insort
from collections.abc import Iterable
from operator import attrgetter
from typing import Any

from django.utils.translation import gettext as _

from calibrations.evaluation.basis import History
from calibrations.evaluation.submitted import stored_result
from calibrations.framework.registry import procedure_of
from calibrations.models import CalibrationRun, Correction, DriftPoint, VerdictChoice
from instruments.models import Schedule, SettingsCombination
from instruments.models.timeline import Moment, last_until


class Timeline(History):
    def __init__(self, combination: SettingsCombination) -> None:
        super().__init__(combination)
        self._schedules = list(combination.schedules.all())
        self._baselines = list(combination.runs.baselines())
        self._corrections = list(Correction.objects.applied().filter(combination=combination))
        self._results = {id(run): stored_result(run) for run in self._baselines}
        self._failures = list(self._fitness.events.failures[combination.pk])
        following = [each for each in procedure_of(combination).run_types if each.follows]
        self._judged = {
            run_type: [
                run
                for run in self._fitness.judged_runs(combination, run_type).prefetch_related("points")
                if self._fitness.is_conclusive(run)
            ]
            for run_type in {key for each in following for key in (each.key, each.follows)}
        }
        #: The points of the runs that are being imported, by `id(run)`, as these have no primary key yet.
        self._points: dict[int, list[DriftPoint]] = {}

    def schedule(self, moment: Moment) -> Schedule:
        position = bisect_right(self._schedules, moment[0], key=lambda each: each.valid_from)
        return self._schedules[max(position - 1, 0)]

    def baseline(self, moment: Moment) -> CalibrationRun | None:
        return last_until(self._baselines, moment)

    def last_correction(self, moment: Moment) -> Correction | None:
        return last_until(self._corrections, moment)

    def result_of(self, baseline: CalibrationRun) -> Any:
        return self._results[id(baseline)]

    def last_judged(self, run_type: str, moment: Moment) -> CalibrationRun | None:
        return last_until(self._judged[run_type], moment)

    def last_failure(self, moment: Moment) -> CalibrationRun | None:
        return last_until(self._failures, moment)

    def name_and_points(self, run: CalibrationRun) -> tuple[str, Iterable[DriftPoint]]:
        if id(run) not in self._points:
            return super().name_and_points(run)
        name = _("{number}, row {row}").format(number=run.import_number, row=run.source_row)
        return name, self._points[id(run)]

    def add(self, run: CalibrationRun, points: list[DriftPoint], decision: Correction | None) -> None:
        """Add an imported run, which has its result but is not saved yet."""
        if run.type.is_baseline:
            self._results[id(run)] = stored_result(run)
            insort(self._baselines, run, key=attrgetter("moment"))
        if decision and decision.applied:
            insort(self._corrections, decision, key=attrgetter("moment"))
        if VerdictChoice.OUT_OF_TOLERANCE in (run.verdict, run.as_left):
            insort(self._failures, run, key=attrgetter("moment"))
        if run.run_type in self._judged and (run.verdict or points):
            self._points[id(run)] = points
            insort(self._judged[run.run_type], run, key=attrgetter("moment"))
