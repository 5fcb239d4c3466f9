"""All that the database has to say about a draft: what it is judged against, and what it may repeat."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from functools import lru_cache
from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import Q, QuerySet, prefetch_related_objects
from django.utils import timezone

from calibrations.framework.computation import Finding
from calibrations.framework.context import EarlierRun, EntryContext, RawFile, Standard
from calibrations.framework.entry import named_standards
from calibrations.metrology.control import Verdict, worst_verdict
from calibrations.models import CalibrationRun, Correction, DriftPoint, RunFile
from calibrations.state import fitness, history
from calibrations.state.reliance import Coverage, Reliance, spans_of_run, warnings_about
from instruments.models import (
    Observation,
    ReferenceStandard,
    Schedule,
    ServiceEvent,
    SettingsCombination,
    StandardCertificate,
)
from labqa import clock
from labqa.accounts.models import Lab
from labqa.audit import trail
from labqa.prepared import prepared
from labqa.web.forms import PastMomentField

from .submitted import raw_files, stored_result

#: Standards, each with its certificate on the day.
Certified = list[tuple[ReferenceStandard, StandardCertificate | None]]


@dataclass(frozen=True)
class Basis:
    """The records that a run is judged against."""

    moment: history.Moment
    schedule: Schedule
    baseline: CalibrationRun | None
    correction: Correction | None
    #: Service since the baseline, which voids it.
    voided_by: ServiceEvent | None
    #: Each day of its measurements in order, with the moment that stands for it.
    days: dict[date, history.Moment]
    #: For each of these days, the latest run of the type that it follows.
    followed: dict[date, CalibrationRun | None]

    @property
    def began_at(self) -> datetime | None:
        """The end of its first day, if it took more than one."""
        return next(iter(self.days.values()))[0] if len(self.days) > 1 else None

    @property
    def passes_followed(self) -> list[CalibrationRun]:
        """Those of the followed runs that did not fail, oldest first."""
        return [run for run in self.followed.values() if run and run.verdict != Verdict.OUT_OF_TOLERANCE]


def _time_of_entry(run: CalibrationRun) -> datetime:
    if run.amends:
        return run.amends.moment[1]
    entered_at = clock.now()
    while run.combination.runs.filter(entered_at=entered_at).exists():  # some clocks tick slowly
        entered_at += timedelta(microseconds=1)
    return entered_at


def applied_before_amendment(run: CalibrationRun) -> Correction | None:
    """What was done to the instrument after the amended run. Mending its readings does not undo that."""
    done = run.amends.corrections.filter(applied=True).last() if run.amends else None
    if done is None or not run.type.form.corrects:
        return None
    kept = run.entry.get("as_left") == "applied" or (run.entry.get("as_left") == "left" and done.is_later)
    return done if kept else None


class Past:
    """A combination's history, as the database has it. An import answers from memory instead."""

    def __init__(self, combination: SettingsCombination) -> None:
        self.combination = combination

    def schedule(self, moment: history.Moment) -> Schedule:
        return self.combination.schedule_at(moment[0])

    def baseline(self, moment: history.Moment) -> CalibrationRun | None:
        return history.baseline_at(self.combination, moment)

    def voiding_event(self, moment: history.Moment) -> ServiceEvent | None:
        return history.last_voiding_event(self.combination, moment)

    def observation(self, moment: history.Moment) -> Observation | None:
        seen = history.observations().filter(history.before("occurred_at", "recorded_at", moment))
        return seen.filter(instrument=self.combination.instrument_id).last()

    def last_correction(self, moment: history.Moment) -> Correction | None:
        return history.last_correction(self.combination, moment)

    def result_of(self, baseline: CalibrationRun) -> Any:
        return stored_result(baseline)

    def last_judged(self, run_type: str, moment: history.Moment) -> CalibrationRun | None:
        runs = fitness.judged_runs(self.combination, run_type).exclude(entered_at=moment[1])
        return runs.filter(history.before("measured_at", "entered_at", moment)).last()

    def last_failure(self, moment: history.Moment) -> CalibrationRun | None:
        earlier = fitness.failures().filter(history.before("measured_at", "entered_at", moment))
        return (
            earlier.filter(combination=self.combination)
            .exclude(entered_at=moment[1])
            .defer(*history.BULKY)
            .last()
        )

    def name_and_points(self, run: CalibrationRun) -> tuple[str, Iterable[DriftPoint]]:
        return run.number, run.points.all()

    def earlier(self, run: CalibrationRun | None, moment: history.Moment, lab: Lab) -> EarlierRun | None:
        """How a judged run stood at a later moment. Where it has no verdict, its points speak for it."""
        if run is None:
            return None
        name, points = self.name_and_points(run)
        verdicts = [run.verdict] if run.verdict else [point.verdict for point in points]
        logbook = self.voiding_event(moment), self.observation(moment)
        is_outdated = any(entry and entry.moment > run.moment for entry in logbook)
        return EarlierRun(name, lab.day_of(run.moment[0]), worst_verdict(map(Verdict, verdicts)), is_outdated)


def basis_of(run: CalibrationRun, moment: history.Moment, past: Past, lab: Lab) -> Basis:
    baseline, service = past.baseline(moment), past.voiding_event(moment)
    voided_by = service if service and baseline and service.moment > baseline.moment else None
    if voided_by and baseline and run.type.needs_baseline:
        # The check is recorded with a finding, against the correction that users were still applying.
        service = past.voiding_event(baseline.moment)
    elif voided_by:
        baseline = voided_by = None
    correction = history.unless_ended(past.last_correction(moment), service)
    spans = spans_of_run(run.type.days_measured(run.entry), moment[0], lab)
    days = {lab.day_of(span.end): (span.end, moment[1]) for span in spans}
    followed = {day: past.last_judged(run.type.follows, at) for day, at in days.items() if run.type.follows}
    return Basis(
        moment, run.schedule or past.schedule(moment), baseline, correction, voided_by, days, followed
    )


@prepared
def standards_in_use(named: list[int]) -> QuerySet[ReferenceStandard]:
    return ReferenceStandard.objects.filter(Q(retired=False) | Q(pk__in=named))


def offered_standards(
    run: CalibrationRun, entry: dict[str, str], among: list[ReferenceStandard] | None = None
) -> list[ReferenceStandard]:
    """Those in use for this kind of instrument, and any other that the entry already names."""
    named, kinds = list(named_standards(entry)), ("", run.combination.instrument.kind)
    among = standards_in_use(named) if among is None else among
    return [each for each in among if each.pk in named or (not each.retired and each.kind in kinds)]


def _entered_time(entry: dict[str, str], lab: Lab) -> datetime | None:
    """The time of measurement, if the entry has a valid one."""
    with timezone.override(lab.zone), suppress(ValidationError):
        return PastMomentField().clean(entry.get("measured_at"))
    return None


def time_of_measurement(entry: dict[str, str], lab: Lab) -> datetime:
    return _entered_time(entry, lab) or clock.this_minute()


def schedule_for(draft: CalibrationRun, entry: dict[str, str], lab: Lab) -> Schedule:
    """The one in force at the entry's time. While a time is half typed, the draft keeps the one that it has.

    An amendment that leaves the time alone keeps its original's. Times are to the minute, so they cannot tell
    whether a schedule of the same minute came before the run or after it.
    """
    measured_at = _entered_time(entry, lab)
    if measured_at is None:
        return draft.schedule or draft.combination.schedule_at(clock.now())
    same_time = (each.schedule for each in draft.originals() if each.measured_at == measured_at)
    return next(same_time, None) or draft.combination.schedule_at(measured_at)


@dataclass(frozen=True)
class RunContext:
    basis: Basis
    standards: Certified
    context: EntryContext
    #: Standing runs of the same type and time of measurement.
    twins: list[CalibrationRun]
    #: The id of another run that holds each of this one's files, by SHA-256.
    reused_files: dict[str, int]
    #: A later calibration stands.
    is_followed: bool
    #: For a run that is measured under other runs: what to store with it, and what to warn of.
    reliance: Reliance | None = None
    doubts: list[Finding] = field(default_factory=list)


def certified_at(standards: list[ReferenceStandard], measured_at: datetime, lab: Lab) -> Certified:
    return [(each, each.certificate_on(lab.day_of(measured_at))) for each in standards]


def _is_interrupted(basis: Basis, past: Past) -> bool:
    """Whether a failure, service or an observation came between its first day and its last measurement."""
    if basis.began_at is None:
        return False
    began = basis.began_at, history.ALL_ENTERED
    logbook = past.voiding_event(basis.moment), past.observation(basis.moment)
    return any(each and each.moment > began for each in (*logbook, past.last_failure(basis.moment)))


def entry_context_of(
    run: CalibrationRun, basis: Basis, past: Past, standards: Certified, files: list[RawFile], lab: Lab
) -> EntryContext:
    previous = past.last_judged(run.run_type, basis.moment) if run.type.follows else None
    return EntryContext(
        settings=run.combination.settings,
        schedule=basis.schedule.values(),
        files=files,
        baseline=past.result_of(basis.baseline) if basis.baseline else None,
        correction=basis.correction.values if basis.correction else None,
        applied=done.values if (done := applied_before_amendment(run)) else None,
        amending=run.amends_id is not None,
        followed={day: past.earlier(each, basis.days[day], lab) for day, each in basis.followed.items()},
        previous=past.earlier(previous, basis.moment, lab),
        is_interrupted=_is_interrupted(basis, past),
        standards=[
            Standard(each.pk, each.code, each.name, issued.values if issued else [])
            for each, issued in standards
        ],
    )


def _reliance(run: CalibrationRun, basis: Basis, lab: Lab) -> tuple[Reliance | None, list[Finding]]:
    if not run.type.rests_on_followed:
        sources = [basis.baseline.pk] if basis.baseline and run.type.needs_baseline else []
        sources += [basis.correction.run_id] if basis.correction and run.type.form.corrects else []
        return None, warnings_about(sources)
    spans = spans_of_run(basis.days, basis.moment[0], lab) if run.type.measures_sample(run.entry) else []
    reliance, doubts = Coverage(run.combination, lab, with_waiting=True).assess(spans, basis.passes_followed)
    return reliance, [each.finding for each in doubts]


def load_context(run: CalibrationRun, measured_at: datetime, lab: Lab) -> RunContext:
    past, offered = Past(run.combination), offered_standards(run, run.entry)
    basis = basis_of(run, (measured_at, _time_of_entry(run)), past, lab)
    prefetch_related_objects(offered, "certificates")
    standards = certified_at(offered, measured_at, lab)
    context = entry_context_of(run, basis, past, standards, raw_files(run), lab)
    others = history.standing_runs().exclude(entered_at=basis.moment[1])
    twins = others.filter(combination=run.combination_id, run_type=run.run_type, measured_at=measured_at)
    hashes = [each.sha256 for each in context.files]
    reused = RunFile.objects.filter(file__in=hashes, removed=False, run__in=others) if hashes else None
    return RunContext(
        basis,
        standards,
        context,
        list(twins.only("entry")),
        {} if reused is None else dict(reused.values_list("file", "run")),
        fitness.is_followed(run.combination, basis.moment),
        *_reliance(run, basis, lab),
    )


def cached_context(run: CalibrationRun, measured_at: datetime, lab: Lab) -> RunContext:
    """`look_up` for the preview, which asks at every keystroke.

    Every change writes an audit event, so the answer holds until the trail has another one that is not typing.
    """
    entry = run.entry
    measured = tuple(run.type.days_measured(entry)), run.type.measures_sample(entry)
    asked = entry.get("as_left"), frozenset(named_standards(entry)), run.schedule_id, measured
    return _remembered(run, measured_at, lab, trail.last_change(), asked)


@lru_cache(maxsize=64)
def _remembered(run: CalibrationRun, measured_at: datetime, lab: Lab, *key: object) -> RunContext:
    return load_context(run, measured_at, lab)
