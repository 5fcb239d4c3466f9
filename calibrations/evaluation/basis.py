"""The records that a run is judged against: those that were in force when it was measured."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property
from typing import Any

from calibrations.framework.context import EarlierRun
from calibrations.metrology.control import Verdict, worst_verdict
from calibrations.models import CalibrationRun, Correction, DriftPoint
from calibrations.state import history
from calibrations.state.adverse_events import Voiding
from calibrations.state.fitness import Fitness
from calibrations.state.reliance import spans_of_run
from instruments.models import (
    Observation,
    Schedule,
    SettingsCombination,
)
from instruments.models.timeline import Moment, last_until
from instruments.register.custom_history import CustomHistory
from labqa.accounts.models import Lab

from .submitted import stored_result


@dataclass(frozen=True)
class Basis:
    """The records that a run is judged against."""

    moment: Moment
    schedule: Schedule
    baseline: CalibrationRun | None
    correction: Correction | None
    #: The service that has voided the baseline, if there was any.
    voided_by: Voiding | None
    #: The days of the run's measurements in order, each with the moment that stands for it.
    days: dict[date, Moment]
    #: For each of these days, this has the latest run of the type that the run `follows`.
    followed: dict[date, CalibrationRun | None]

    @property
    def began_at(self) -> datetime | None:
        """The end of the run's first day, or None if it took only one day."""
        return next(iter(self.days.values()))[0] if len(self.days) > 1 else None

    @property
    def passes_followed(self) -> list[CalibrationRun]:
        """The followed runs that did not fail, oldest first."""
        return [run for run in self.followed.values() if run and run.verdict != Verdict.OUT_OF_TOLERANCE]


def applied_before_amendment(run: CalibrationRun) -> Correction | None:
    """Find the correction that was applied after the amended run. Amending its readings does not undo that."""
    done = run.amends.corrections.filter(applied=True).last() if run.amends else None
    if done is None or not run.type.form.corrects:
        return None
    kept = run.entry.get("as_left") == "applied" or (run.entry.get("as_left") == "left" and done.is_later)
    return done if kept else None


class History:
    """Finds a combination's last record of each kind before a moment. An import's subclass answers from memory."""

    def __init__(self, combination: SettingsCombination) -> None:
        self.combination = combination
        self._fitness = Fitness([combination])

    def schedule(self, moment: Moment) -> Schedule:
        return self.combination.schedule_at(moment[0])

    @cached_property
    def custom_fields(self) -> CustomHistory:
        return CustomHistory(self.combination.instrument_id)

    def baseline(self, moment: Moment) -> CalibrationRun | None:
        return history.last_baseline(self.combination, moment)

    def voiding_event(self, moment: Moment) -> Voiding | None:
        return last_until(self._fitness.events.voiding_events[self.combination.pk], moment)

    def observation(self, moment: Moment) -> Observation | None:
        return last_until(self._fitness.events.observations[self.combination.pk], moment)

    def last_correction(self, moment: Moment) -> Correction | None:
        return history.last_correction(self.combination, moment)

    def result_of(self, baseline: CalibrationRun) -> Any:
        return stored_result(baseline)

    def last_judged(self, run_type: str, moment: Moment) -> CalibrationRun | None:
        return self._fitness.last_judged(self.combination, run_type, moment)

    def last_failure(self, moment: Moment) -> CalibrationRun | None:
        others = [
            run for run in self._fitness.events.failures[self.combination.pk] if run.entered_at != moment[1]
        ]
        return last_until(others, moment)

    def name_and_points(self, run: CalibrationRun) -> tuple[str, Iterable[DriftPoint]]:
        return run.number, run.points.all()

    def earlier(self, run: CalibrationRun | None, moment: Moment, lab: Lab) -> EarlierRun | None:
        """Describe how a judged run stood at a later moment. If it has no verdict, its worst point gives one."""
        if run is None:
            return None
        name, points = self.name_and_points(run)
        verdicts = [run.verdict] if run.verdict else [point.verdict for point in points]
        logbook = self.voiding_event(moment), self.observation(moment)
        is_outdated = any(entry and entry.moment > run.moment for entry in logbook)
        return EarlierRun(name, lab.day_of(run.moment[0]), worst_verdict(map(Verdict, verdicts)), is_outdated)


def basis_of(run: CalibrationRun, moment: Moment, records: History, lab: Lab) -> Basis:
    is_routine = run.type.form.is_routine  # it has neither a baseline nor a correction to look for
    baseline, service = None if is_routine else records.baseline(moment), records.voiding_event(moment)
    voided_by = service if service and baseline and service.moment > baseline.moment else None
    if voided_by and baseline and run.type.needs_baseline:
        # The check is recorded with a finding, against the correction that users were still applying.
        service = records.voiding_event(baseline.moment)
    elif voided_by:
        baseline = voided_by = None
    correction = None if is_routine else history.unless_ended(records.last_correction(moment), service)
    spans = spans_of_run(run.type.days_measured(run.entry), moment[0], lab)
    days = {lab.day_of(span.end): (span.end, moment[1]) for span in spans}
    followed = {
        day: records.last_judged(run.type.follows, at) for day, at in days.items() if run.type.follows
    }
    return Basis(
        moment, run.schedule or records.schedule(moment), baseline, correction, voided_by, days, followed
    )
