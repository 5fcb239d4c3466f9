"""Whether a combination's records support what was measured with it, as far as is known now."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from functools import cache, cached_property
from typing import Any

from django.utils.translation import gettext, gettext_noop

from calibrations.framework.computation import Finding, finding
from calibrations.models import CalibrationRun, Correction, RunState
from calibrations.models.choices import STANDING
from calibrations.state import UNCOVERED, Condition, fitness
from calibrations.state.replay import Replay
from instruments.kinds import Purpose
from instruments.models import ServiceEvent, SettingsCombination
from instruments.models.timeline import BEGINNING, END_OF_TIME
from labqa import clock
from labqa.accounts.models import Lab

from . import run_flags
from .record import Flag, Period, Reliance, Span

NOT_COVERED, SUSPECT_PERIOD = "not-covered", "suspect-period"
#: A controller's clock may run ahead of ours.
_AHEAD = timedelta(days=2)

_UNFIT = {
    Condition.OUT_OF_TOLERANCE: gettext_noop("The instrument was out of tolerance on {days}."),
    Condition.NEEDS_RECALIBRATION: gettext_noop("The instrument needed recalibration on {days}."),
    Condition.OVERDUE: gettext_noop("The instrument was overdue for a check on {days}."),
    Condition.UNCALIBRATED: gettext_noop("The instrument had no valid calibration on {days}."),
    Condition.CARRIED_OVER: gettext_noop("No calibration of the instrument is on record for {days}."),
    Condition.CHECK_BEFORE_USE: gettext_noop("The instrument was not checked before use on {days}."),
    Condition.OUT_OF_SERVICE: gettext_noop("The instrument was out of service on {days}."),
    Condition.RETIRED: gettext_noop("The instrument, or this task, had been retired by {days}."),
}
_FALLEN = {
    RunState.REJECTED.value: gettext_noop("It rests on {run}, which has been rejected."),
    RunState.VOIDED.value: gettext_noop("It rests on {run}, which has been voided."),
    RunState.REPLACED.value: gettext_noop("It rests on {run}, which has been amended."),
}


@dataclass(frozen=True)
class Doubt:
    """One reason not to trust a result."""

    finding: Finding
    #: The key stays the same for as long as the cause does.
    key: str
    run: CalibrationRun | None = None
    #: The parts of the result's spans that the doubt concerns, in order. There are none if it concerns the whole.
    periods: list[Period] = field(default_factory=list)

    def is_new_to(self, reliance: Reliance) -> bool:
        """Whether this doubt goes beyond the warnings that the result was given when it was made."""
        if self.finding.code in reliance.warned_of:
            return False
        warned = reliance.warned_of.get(self.key)
        return warned is None or not all(
            any(since <= start and end <= until for since, until in warned) for start, end in self.periods
        )


@dataclass(frozen=True)
class _Stretch:
    """A time during which the state did not change."""

    start: datetime
    end: datetime
    unfit: list[Condition]
    #: The run by which the instrument was calibrated, if it was.
    good: CalibrationRun | None
    #: Whether the task was required for use, and not in order.
    bars_use: bool = False


class FitnessHistory:
    """Reads a combination's history once, and then says for any number of results whether it covers them.

    `with_waiting` counts the passing runs that wait for review. That suits a run, which cannot be approved
    before those that it rests on.
    """

    def __init__(self, combination: SettingsCombination, lab: Lab, *, with_waiting: bool = False) -> None:
        self.combination, self._lab, self._with_waiting = combination, lab, with_waiting
        # Many results rest on the same few runs, so each is looked up once.
        self._run = cache(lambda pk: CalibrationRun.objects.light().get(pk=pk))
        self._is_flagged = cache(lambda run: bool(run_flags.flags_of(run)))
        self._suspect_period = cache(_suspect_period)

    def assess(
        self, spans: Sequence[Span], runs: Iterable[CalibrationRun] = ()
    ) -> tuple[Reliance, list[Doubt]]:
        """Give the `Reliance` to store with a new result, and the doubts to warn of.

        `runs` are those that it takes figures from or cites. The ones that made the instrument fit are added.
        """
        corrections = self._corrections_during(spans)
        vouching = [stretch.good for span in spans for stretch in self._stretches_in(span) if stretch.good]
        relied_on = {run.pk for run in (*runs, *vouching)} | {each.run_id for each in corrections}
        reliance = Reliance(
            spans=list(spans), runs=sorted(relied_on), corrections=[each.pk for each in corrections]
        )
        doubts = [*self._doubts(reliance), *self._unapproved(reliance)]
        warned_of = {each.key: each.periods for each in doubts}
        return reliance.model_copy(update={"warned_of": warned_of}), doubts

    def warnings(self, spans: Sequence[Span], runs: Iterable[CalibrationRun] = ()) -> list[Finding]:
        """Give only the warnings of `assess`, for an answer that is not stored."""
        return [doubt.finding for doubt in self.assess(spans, runs)[1]]

    def flags(self, reliance: Reliance) -> list[Flag]:
        """Give a stored result's flags, which are the doubts that it was not warned of."""
        new = (doubt for doubt in self._doubts(reliance) if doubt.is_new_to(reliance))
        return [Flag(doubt.finding.text(gettext), doubt.run) for doubt in new]

    def _doubts(self, reliance: Reliance) -> Iterator[Doubt]:
        if reliance.spans:
            yield from self._unfit(reliance.spans)
            yield from self._suspect(reliance.spans)
            yield from self._other_corrections(reliance)
            for other in self._other_tasks:
                yield from other._bars_use(reliance.spans)
        for run in map(self._run, reliance.runs):
            if run.state not in STANDING:
                yield _about(run, "basis-withdrawn", _FALLEN[run.state])
            elif self._is_flagged(run):
                text = gettext_noop("It rests on {run}, which is itself flagged.")
                yield _about(run, "basis-flagged", text)

    def _unapproved(self, reliance: Reliance) -> Iterator[Doubt]:
        text = gettext_noop("The calibration {run} had not been approved when this was worked out.")
        for run in map(self._run, reliance.runs):
            if run.state == RunState.SUBMITTED and not (run.review or self._with_waiting):
                yield _about(run, "calibration-unapproved", text)

    def _unfit(self, spans: Sequence[Span]) -> Iterator[Doubt]:
        met = [(span, stretch) for span in spans for stretch in self._stretches_in(span)]
        for condition, text in _UNFIT.items():
            if parts := [
                span.part_in((each.start, each.end)) for span, each in met if condition in each.unfit
            ]:
                yield self._during(parts, condition.value, NOT_COVERED, text)

    def _bars_use(self, spans: Sequence[Span]) -> Iterator[Doubt]:
        """Give the doubts that this task casts on what was measured under another task of the instrument."""
        met = [(span, stretch) for span in spans for stretch in self._stretches_in(span)]
        if parts := [span.part_in((each.start, each.end)) for span, each in met if each.bars_use]:
            text = gettext_noop("“{task}”, which is required for use, was not in order on {days}.")
            yield self._during(parts, f"task:{self.combination.pk}", NOT_COVERED, text)
        yield from (doubt for doubt in self._suspect(spans) if _was_required(doubt.run))

    @cached_property
    def _other_tasks(self) -> list["FitnessHistory"]:
        """The instrument's other tasks. Those of a published method vouch only for what is measured by it."""
        others = SettingsCombination.objects.filter(instrument=self.combination.instrument_id)
        return [
            FitnessHistory(task, self._lab, with_waiting=self._with_waiting)
            for task in others.exclude(pk=self.combination.pk).select_related("instrument")
            if task.kind_of.purpose is not Purpose.METHOD
        ]

    def _suspect(self, spans: Sequence[Span]) -> Iterator[Doubt]:
        text = gettext_noop(
            "{run} later found the instrument out of tolerance, so the results of {days} are in doubt."
        )
        for failure in (each for each in self._failures if each.moment[0] > spans[0].start):
            period, key = self._suspect_period(failure), f"suspect:{failure.moment[1].timestamp():.6f}"
            if parts := [span.part_in(period) for span in spans if span.overlaps(*period)]:
                yield self._during(parts, key, SUSPECT_PERIOD, text, failure)

    def _during(
        self, parts: list[Period], key: str, code: str, text: str, run: CalibrationRun | None = None
    ) -> Doubt:
        periods = _joined(parts)
        values: dict[str, Any] = {"days": _days_in(periods, self._lab)} | ({"run": run} if run else {})
        values |= {"task": self.combination.name} if "{task}" in text else {}
        return Doubt(finding(code, "warning", text, **values), key, run, periods)

    def _other_corrections(self, reliance: Reliance) -> Iterator[Doubt]:
        """An amendment's correction is not named, as the result is flagged for the amendment itself."""
        in_force = self._corrections_during(reliance.spans)
        amended = {run.entered_at for run in map(self._run, reliance.runs) if run.state == RunState.REPLACED}
        text = gettext_noop("The correction of {run} is now in force for that time, and was not used.")
        for each in in_force:
            if each.pk not in reliance.corrections and self._run(each.run_id).entered_at not in amended:
                yield _about(self._run(each.run_id), "other-correction", text)
        text = gettext_noop(
            "It used the correction of {run}, which is no longer the one in force for that time."
        )
        for each in self._corrections:
            if each.pk in reliance.corrections and each not in in_force:
                yield _about(self._run(each.run_id), "correction-ended", text)

    def _corrections_during(self, spans: Sequence[Span]) -> list[Correction]:
        """List the corrections that were in force at any time within the spans."""
        return [
            each for each, period in self._correction_periods if any(span.overlaps(*period) for span in spans)
        ]

    def _stretches_in(self, span: Span) -> list[_Stretch]:
        first, last = (
            bisect_right(self._stretches, at, key=lambda stretch: stretch.start)
            for at in (span.start if span.is_exact else span.end, span.end)
        )
        return self._stretches[first - 1 : last]

    @cached_property
    def _replay(self) -> Replay:
        return Replay(self.combination, self._lab, with_waiting=self._with_waiting)

    @cached_property
    def _stretches(self) -> list[_Stretch]:
        states = list(self._replay.states(clock.now() + _AHEAD))
        starts = [*(state.at for state in states), END_OF_TIME]
        stretches = [_Stretch(BEGINNING, starts[0], [Condition.UNCALIBRATED], None)]
        for state, end in zip(states, starts[1:], strict=True):
            uncovered = [each for each in state.calibration_conditions[:1] if each in UNCOVERED]
            not_in_use = [
                each for each in state.conditions if each in (Condition.OUT_OF_SERVICE, Condition.RETIRED)
            ]
            good = None if uncovered else state.good
            bars_use = bool(uncovered) and state.schedule.is_required and not state.is_retired
            stretches.append(_Stretch(state.at, end, uncovered + not_in_use, good, bars_use))
        return stretches

    @cached_property
    def _failures(self) -> list[CalibrationRun]:
        """The combination's failures, each in its latest failing version."""
        failures = sorted(self._replay.failures, key=lambda run: run.pk)
        return list({run.entered_at: run for run in failures}.values())

    @cached_property
    def _corrections(self) -> list[Correction]:
        return list(Correction.objects.applied().filter(combination=self.combination))

    @cached_property
    def _correction_periods(self) -> list[tuple[Correction, Period]]:
        """A correction holds until the next, or until service that voids it."""
        if not self._corrections:
            return []
        service = ServiceEvent.objects.voiding_task(self.combination)
        turns: list[Correction | ServiceEvent] = [*self._corrections, *service]
        turns.sort(key=lambda each: each.moment)
        ends = [*(each.moment[0] for each in turns[1:]), END_OF_TIME]
        return [
            (each, (each.effective_at, end))
            for each, end in zip(turns, ends, strict=True)
            if isinstance(each, Correction) and each.values
        ]


def _joined(periods: list[Period]) -> list[Period]:
    """Join the periods that touch or overlap."""
    joined: list[Period] = []
    for start, end in periods:
        joined.append((joined.pop()[0] if joined and joined[-1][1] >= start else start, end))
    return joined


def _days_in(periods: list[Period], lab: Lab) -> str:
    """Name the days that ordered periods touch, and write days that follow each other as one range."""
    ranges: list[tuple[date, date]] = []
    for start, end in periods:
        first, last = lab.day_of(start), lab.day_of(end - timedelta.resolution)
        follows = ranges and (first - ranges[-1][1]).days <= 1
        ranges.append((ranges.pop()[0] if follows else first, last))
    return ", ".join(str(first) if first == last else f"{first} – {last}" for first, last in ranges)


def _was_required(run: CalibrationRun | None) -> bool:
    return bool(run and run.schedule and run.schedule.is_required)


def _suspect_period(failure: CalibrationRun) -> Period:
    last_good = fitness.last_good_before(failure)
    return last_good.moment[0] if last_good else BEGINNING, failure.moment[0]


def _about(run: CalibrationRun, code: str, text: str) -> Doubt:
    return Doubt(finding(code, "warning", text, run=run), f"{code}:{run.pk}", run)
