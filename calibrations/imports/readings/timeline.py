"""A combination's history in memory, which grows by each imported run as the database would."""

from bisect import bisect_right, insort
from collections.abc import Sequence
from typing import Any, TypeVar

from django.utils.translation import gettext as _

from calibrations import history
from calibrations.history import Moment
from calibrations.models import CalibrationRun, Correction, DriftPoint
from calibrations.procedures.base import Earlier
from calibrations.procedures.registry import procedure_of
from calibrations.stored import stored_result
from calibrations.surroundings import Past, as_earlier
from instruments.models import Schedule, ServiceEvent, SettingsCombination
from labqa.accounts.models import Lab

T = TypeVar("T", CalibrationRun, Correction, ServiceEvent)

_EVER = history.ALL_ENTERED, history.ALL_ENTERED


def _moment(record: Any) -> Moment:
    return record.moment


def _last(records: Sequence[T], moment: Moment) -> T | None:
    position = bisect_right(records, moment, key=_moment)
    return records[position - 1] if position else None


class Timeline(Past):
    def __init__(self, combination: SettingsCombination, lab: Lab) -> None:
        super().__init__(combination)
        self._lab, self._schedules = lab, list(combination.schedules.all())
        self._baselines = list(history.baselines_before(combination, _EVER))
        self._corrections = list(history.applied_corrections(combination))
        events = history.voiding_events().filter(instrument=combination.instrument_id)
        self._events = sorted(events, key=_moment)
        self._results = {id(run): stored_result(run) for run in self._baselines}
        following = [each for each in procedure_of(combination).run_types if each.follows]
        self._followed = {
            run_type: [
                (run.moment, as_earlier(run, run.number, run.points.all(), lab))
                for run in history.judged_runs(combination, run_type).prefetch_related("points")
            ]
            for run_type in {key for each in following for key in (each.key, each.follows)}
        }

    def schedule(self, moment: Moment) -> Schedule:
        position = bisect_right(self._schedules, moment[0], key=lambda each: each.valid_from)
        return self._schedules[max(position - 1, 0)]

    def baseline(self, moment: Moment) -> CalibrationRun | None:
        return _last(self._baselines, moment)

    def voiding_event(self, moment: Moment) -> ServiceEvent | None:
        return _last(self._events, moment)

    def last_correction(self, moment: Moment) -> Correction | None:
        return _last(self._corrections, moment)

    def result_of(self, baseline: CalibrationRun) -> Any:
        return self._results[id(baseline)]

    def earlier(self, run_type: str, moment: Moment) -> Earlier | None:
        position = bisect_right(runs := self._followed[run_type], moment, key=lambda pair: pair[0])
        return runs[position - 1][1] if position else None

    def add(self, run: CalibrationRun, points: list[DriftPoint], decision: Correction | None) -> None:
        """A run that has its result, but no id yet."""
        if run.type.is_baseline:
            self._results[id(run)] = stored_result(run)
            insort(self._baselines, run, key=_moment)
        if decision and decision.applied:
            insort(self._corrections, decision, key=_moment)
        if run.run_type in self._followed and (run.verdict or points):
            name = _("{number}, row {row}").format(number=run.import_number, row=run.source_row)
            earlier = as_earlier(run, name, points, self._lab)
            insort(self._followed[run.run_type], (run.moment, earlier), key=lambda pair: pair[0])
