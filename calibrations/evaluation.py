"""From an entry to its result: the one path that the preview, submission and the API all take."""

from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import Q, prefetch_related_objects
from django.utils import timezone
from django.utils.translation import gettext_noop

from instruments.models import ReferenceStandard, Schedule, ServiceEvent, StandardCertificate
from labqa import canonical, clock
from labqa.accounts.models import Lab
from labqa.problems import InputError
from labqa.web.forms import PastMomentField
from labqa.web.pages import show_refusal

from . import history
from .entry_findings import entry_findings
from .models import CalibrationRun, Correction
from .procedures.base import Context, Evaluation, Outcome, RawFile, Standard
from .procedures.computation import Finding
from .procedures.entry import EntryForm, Incomplete, named_standards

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


def basis_of(run: CalibrationRun, measured_at: datetime) -> Basis:
    combination, moment = run.combination, (measured_at, _time_of_entry(run))
    baseline = history.baseline_at(combination, moment)
    service = history.last_voiding_event(combination, moment)
    voided_by = service if service and baseline and service.moment > baseline.moment else None
    if voided_by and baseline and run.type.needs_baseline:
        # The check is recorded with a finding, against the correction that users were still applying.
        service = history.last_voiding_event(combination, baseline.moment)
    elif voided_by:
        baseline = voided_by = None
    correction = history.correction_at(combination, moment, service)
    return Basis(moment, combination.schedule_at(measured_at), baseline, correction, voided_by)


def raw_files(run: CalibrationRun) -> list[RawFile]:
    return [RawFile(each.name, each.file_id) for each in run.attached()]


def stored_evaluation(run: CalibrationRun) -> Evaluation:
    """A submitted run's evaluation. Until a worker has stored it, it is worked out, or estimated, on the spot."""
    computation = run.type.computation
    given = computation.parse(run.input)
    if run.result is None:
        result, findings = computation.at_once(given)
    else:
        result, findings = (
            computation.result.model_validate(run.result),
            [Finding(**each) for each in run.findings],
        )
    return Evaluation(given, result, findings, run.entry, raw_files(run), run.baseline_id is not None)


def stored_result(run: CalibrationRun) -> Any:
    """The same as `stored_evaluation(run).result`, without the cost of parsing the input."""
    return stored_evaluation(run).result if run.result is None else run.type.computation.result(**run.result)


def _offered_standards(run: CalibrationRun, entry: dict[str, str]) -> list[ReferenceStandard]:
    """Those in use for this kind of instrument, and any other that the entry already names."""
    usable = Q(retired=False, kind__in=["", run.combination.instrument.kind])
    return list(ReferenceStandard.objects.filter(usable | Q(pk__in=named_standards(entry))))


def context_of(run: CalibrationRun, basis: Basis, standards: Certified) -> Context:
    return Context(
        settings=run.combination.settings,
        schedule=basis.schedule.values(),
        files=raw_files(run),
        baseline=stored_result(basis.baseline) if basis.baseline else None,
        correction=basis.correction.values if basis.correction else None,
        applied=done.values if (done := applied_before_amendment(run)) else None,
        amending=run.amends_id is not None,
        standards=[
            Standard(each.pk, each.code, each.name, issued.values if issued else [])
            for each, issued in standards
        ],
    )


def blank_form(run: CalibrationRun, entry: dict[str, str] | None = None) -> EntryForm:
    """A run's form for its fields and files alone, without the cost of looking up its history."""
    combination = run.combination
    standards = [
        Standard(each.pk, each.code, each.name) for each in _offered_standards(run, entry or run.entry)
    ]
    schedule = run.schedule or combination.schedule
    return run.type.form(
        {},
        Context(
            combination.settings,
            schedule.values(),
            raw_files(run),
            standards=standards,
            amending=bool(run.amends_id),
        ),
    )


@dataclass
class Assessment:
    """How far an entry gets."""

    form: EntryForm
    basis: Basis
    #: The first thing still to be entered before there is a result, or before it can be submitted.
    missing: InputError | None = None
    input: dict[str, Any] | None = None
    evaluation: Evaluation | None = None
    outcome: Outcome | None = None
    standards: Certified = field(default_factory=list)
    entry_findings: list[Finding] = field(default_factory=list)

    @property
    def findings(self) -> list[Finding]:
        return self.entry_findings + (
            self.evaluation.findings if self.evaluation else self.form.field_findings
        )

    @property
    def questions(self) -> list[Finding]:
        return [each for each in self.findings if each.severity == "question"]

    @property
    def confirmation(self) -> str:
        """Stands for these very questions, so that confirming one value does not confirm the next slip."""
        return canonical.digest([[each.field, each.message] for each in self.questions])[:16]

    @property
    def advice_holds(self) -> bool:
        """Not for a run that others follow, or whose correction is made: it could be applied twice."""
        if self.outcome is None or self.outcome.verdict is None:
            return True
        later = history.calibrations_after(self.basis.schedule.combination, self.basis.moment)
        return not (self.form.context.applied or self.basis.voided_by or later.exists())

    def add_error(self, error: InputError) -> None:
        show_refusal(self.form, error)


def assess(run: CalibrationRun, lab: Lab | None = None) -> Assessment:
    """Take a draft's entry as far as it goes. What is wrong with it ends up in the form's errors."""
    lab = lab or Lab.current()
    with timezone.override(lab.zone):
        measured_at = None
        with suppress(ValidationError):
            measured_at = PastMomentField().clean(run.entry.get("measured_at"))
        basis = basis_of(run, measured_at or clock.this_minute())
        offered, day = _offered_standards(run, run.entry), lab.day_of(basis.moment[0])
        prefetch_related_objects(offered, "certificates")
        standards = [(each, each.certificate_on(day)) for each in offered]
        assessment = Assessment(run.type.form(run.entry, context_of(run, basis, standards)), basis)
        form = assessment.form
        form.full_clean()
    assessment.standards = [pair for pair in standards if pair[0].pk in form.standard_ids()]
    assessment.entry_findings = entry_findings(run, assessment, lab) + form.record_findings
    if run.type.needs_baseline and basis.baseline is None:
        text = gettext_noop(
            "There was no initial calibration yet at this time, so there is nothing to check against."
        )
        assessment.add_error(InputError(text, field="measured_at"))
    if form.errors:
        return assessment
    try:
        assessment.input = form.typed_input()
        given = run.type.computation.parse(assessment.input)
        result, findings = run.type.computation.at_once(given)
        evaluation = Evaluation(
            given, result, findings, run.entry, form.context.files, basis.baseline is not None
        )
        assessment.evaluation, assessment.outcome = evaluation, run.type.outcome(evaluation)
        if measured_at is None:
            raise Incomplete(gettext_noop("Enter when it was measured."), field="measured_at")
        if form.corrects and evaluation.applied is None:
            raise Incomplete(gettext_noop("Say whether you applied the new correction."), field="as_left")
    except Incomplete as missing:
        assessment.missing = missing
    except InputError as error:
        assessment.add_error(error)
    return assessment
