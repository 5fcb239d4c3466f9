"""All that the database has to say about a draft: what it is judged against, and what it may repeat."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import lru_cache
from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import Q, QuerySet, prefetch_related_objects
from django.utils import timezone

from instruments.models import (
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

from . import history
from .metrology.control import Verdict, worst_verdict
from .models import CalibrationRun, Correction, DriftPoint, RunFile
from .procedures.base import Context, Earlier, RawFile, Standard
from .procedures.entry import EntryForm, named_standards
from .stored import raw_files, stored_result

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

    def last_correction(self, moment: history.Moment) -> Correction | None:
        return history.last_correction(self.combination, moment)

    def result_of(self, baseline: CalibrationRun) -> Any:
        return stored_result(baseline)

    def earlier(self, run_type: str, moment: history.Moment) -> Earlier | None:
        runs = history.judged_runs(self.combination, run_type)
        last = runs.filter(history.before("measured_at", "entered_at", moment, or_at=False)).last()
        return as_earlier(last, last.number, last.points.all(), Lab.current()) if last else None


def as_earlier(run: CalibrationRun, name: str, points: Iterable[DriftPoint], lab: Lab) -> Earlier:
    """Where a run has no verdict, its points speak for it."""
    verdicts = [run.verdict] if run.verdict else [point.verdict for point in points]
    return Earlier(name, lab.day_of(run.moment[0]), worst_verdict(map(Verdict, verdicts)))


def basis_of(run: CalibrationRun, moment: history.Moment, past: Past) -> Basis:
    baseline, service = past.baseline(moment), past.voiding_event(moment)
    voided_by = service if service and baseline and service.moment > baseline.moment else None
    if voided_by and baseline and run.type.needs_baseline:
        # The check is recorded with a finding, against the correction that users were still applying.
        service = past.voiding_event(baseline.moment)
    elif voided_by:
        baseline = voided_by = None
    correction = history.unless_ended(past.last_correction(moment), service)
    return Basis(moment, past.schedule(moment), baseline, correction, voided_by)


@prepared
def _standards(named: list[int]) -> QuerySet[ReferenceStandard]:
    return ReferenceStandard.objects.filter(Q(retired=False) | Q(pk__in=named))


def _offered_standards(
    run: CalibrationRun, entry: dict[str, str], among: list[ReferenceStandard] | None = None
) -> list[ReferenceStandard]:
    """Those in use for this kind of instrument, and any other that the entry already names."""
    named, kinds = list(named_standards(entry)), ("", run.combination.instrument.kind)
    among = _standards(named) if among is None else among
    return [each for each in among if each.pk in named or (not each.retired and each.kind in kinds)]


def time_of_measurement(entry: dict[str, str], lab: Lab) -> datetime:
    """As entered; the present minute, for as long as the entry has no valid one."""
    with timezone.override(lab.zone), suppress(ValidationError):
        return PastMomentField().clean(entry.get("measured_at"))
    return clock.this_minute()


def _blank_context(
    run: CalibrationRun, entry: dict[str, str], offered: list[ReferenceStandard], lab: Lab | None = None
) -> Context:
    combination = run.combination
    schedule = run.schedule or combination.schedule_at(time_of_measurement(entry, lab or Lab.current()))
    return Context(
        combination.settings,
        schedule.values(),
        raw_files(run),
        standards=[Standard(each.pk, each.code, each.name) for each in offered],
        amending=bool(run.amends_id),
    )


def blank_form(run: CalibrationRun, entry: dict[str, str] | None = None) -> EntryForm:
    """A run's form for its fields and files alone, without the cost of looking up its history."""
    entry = entry or run.entry
    return run.type.form({}, _blank_context(run, entry, _offered_standards(run, entry)))


def blank_forms(runs: Sequence[CalibrationRun]) -> Iterator[EntryForm]:
    """`blank_form` of each, in a few queries for all. Runs that are alike share one."""
    prefetch_related_objects(runs, "combination__instrument", "schedule", "files")
    prefetch_related_objects([run for run in runs if not run.schedule], "combination__schedules")
    standards = _standards(list({pk for run in runs for pk in named_standards(run.entry)}))
    lab = None if all(run.schedule for run in runs) else Lab.current()
    made: dict[tuple[str, str], EntryForm] = {}
    for run in runs:
        context = _blank_context(run, run.entry, _offered_standards(run, run.entry, standards), lab)
        if (key := (run.run_type, repr(context))) not in made:
            made[key] = run.type.form({}, context)
        yield made[key]


@dataclass(frozen=True)
class Surroundings:
    basis: Basis
    standards: Certified
    context: Context
    #: Standing runs of the same type and time of measurement.
    twins: list[CalibrationRun]
    #: The id of another run that holds each of this one's files, by SHA-256.
    reused_files: dict[str, int]
    #: A later calibration stands.
    is_followed: bool


def certified_at(standards: list[ReferenceStandard], measured_at: datetime, lab: Lab) -> Certified:
    return [(each, each.certificate_on(lab.day_of(measured_at))) for each in standards]


def context_of(
    run: CalibrationRun, basis: Basis, past: Past, standards: Certified, files: list[RawFile]
) -> Context:
    return Context(
        settings=run.combination.settings,
        schedule=basis.schedule.values(),
        files=files,
        baseline=past.result_of(basis.baseline) if basis.baseline else None,
        correction=basis.correction.values if basis.correction else None,
        applied=done.values if (done := applied_before_amendment(run)) else None,
        amending=run.amends_id is not None,
        earlier=past.earlier(run.type.follows, basis.moment) if run.type.follows else None,
        previous=past.earlier(run.run_type, basis.moment) if run.type.follows else None,
        standards=[
            Standard(each.pk, each.code, each.name, issued.values if issued else [])
            for each, issued in standards
        ],
    )


def look_up(run: CalibrationRun, measured_at: datetime, lab: Lab) -> Surroundings:
    past, offered = Past(run.combination), _offered_standards(run, run.entry)
    basis = basis_of(run, (measured_at, _time_of_entry(run)), past)
    prefetch_related_objects(offered, "certificates")
    standards = certified_at(offered, measured_at, lab)
    context = context_of(run, basis, past, standards, raw_files(run))
    others = history.standing_runs().exclude(entered_at=basis.moment[1])
    twins = others.filter(combination=run.combination_id, run_type=run.run_type, measured_at=measured_at)
    hashes = [each.sha256 for each in context.files]
    reused = RunFile.objects.filter(file__in=hashes, removed=False, run__in=others) if hashes else None
    return Surroundings(
        basis,
        standards,
        context,
        list(twins.only("entry")),
        {} if reused is None else dict(reused.values_list("file", "run")),
        history.is_followed(run.combination, basis.moment),
    )


def remembered(run: CalibrationRun, measured_at: datetime, lab: Lab) -> Surroundings:
    """`look_up` for the preview, which asks at every keystroke.

    Every change writes an audit event, so the answer holds until the trail has another one that is not typing.
    """
    asked = run.entry.get("as_left"), frozenset(named_standards(run.entry))
    return _remembered(run, measured_at, lab, trail.last_change(), asked)


@lru_cache(maxsize=64)
def _remembered(run: CalibrationRun, measured_at: datetime, lab: Lab, *key: object) -> Surroundings:
    return look_up(run, measured_at, lab)
