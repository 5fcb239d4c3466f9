"""Submitting a draft, and computing it."""

from dataclasses import replace

from django.utils.translation import gettext_noop

from calibrations.evaluation import Assessment, assess
from calibrations.models import CalibrationRun, DriftPoint, RunStandard, RunState
from calibrations.procedures.computation import Progress
from calibrations.stored import stored_evaluation
from instruments.models import SettingsCombination
from labqa import canonical, clock
from labqa.accounts.models import User
from labqa.audit import trail
from labqa.jobs import queue
from labqa.problems import Conflict, InputError

from . import amend, corrections, drafts, nonconformities

COMPUTE = "compute-run"


class NotReady(InputError):
    """The entry cannot be submitted as it stands. The assessment's form says why, field by field."""

    def __init__(self, assessment: Assessment) -> None:
        super().__init__(gettext_noop("The run was not submitted. See the marked fields."))
        self.assessment = assessment


class Unconfirmed(NotReady):
    """The entry holds a likely slip, which must be mended or confirmed."""

    def __init__(self, assessment: Assessment) -> None:
        super().__init__(assessment)
        self.template = gettext_noop("The run was not submitted. Mend what is questioned, or confirm it.")


def submit(
    actor: User, run: CalibrationRun, revision: int | None = None, editor: str = "", confirmation: str = ""
) -> CalibrationRun:
    """Freeze a draft with all that it is judged against, and queue its computation. A repeat does nothing."""
    with trail.writing():
        run.refresh_from_db()
        if run.submitted_at and run.author_id == actor.pk:
            return run
        drafts.open_for_editing(actor, run, revision, editor)
        if run.amends and run.amends.state in (RunState.VOIDED, RunState.REPLACED):
            raise Conflict(gettext_noop("{run} no longer stands, so it cannot be amended."), run=run.amends)
        assessment = assess(run)
        if assessment.missing:
            assessment.add_error(assessment.missing)
        if assessment.form.errors:
            raise NotReady(assessment)
        if assessment.questions and confirmation != assessment.confirmation:
            raise Unconfirmed(assessment)
        _freeze(actor, run, assessment)
        amend.replace_unreviewed_original(actor, run)
        nonconformities.open_if_failed(actor, run)
        queue.enqueue(COMPUTE, run.pk)
    return run


def _freeze(actor: User, run: CalibrationRun, assessment: Assessment) -> None:
    basis, evaluation, outcome = assessment.basis, assessment.evaluation, assessment.outcome
    assert evaluation and outcome  # noqa: PT018
    combination = SettingsCombination.objects.get(pk=run.combination_id)
    if not combination.frozen and not combination.retired_at:
        combination.frozen = True
        trail.save(combination, actor, gettext_noop("first used"))
    for standard, certificate in assessment.standards:
        trail.save(
            RunStandard(run=run, standard=standard, certificate=certificate), actor, gettext_noop("recorded")
        )
    run.state, run.submitted_at = RunState.SUBMITTED, clock.now()
    run.measured_at, run.entered_at = basis.moment
    run.schedule, run.baseline, run.correction_in_force = basis.schedule, basis.baseline, basis.correction
    run.input, run.computation_version = assessment.input, run.type.computation.version
    run.entry_findings = [each.model_dump() for each in assessment.entry_findings]
    run.verdict, run.as_left = outcome.verdict or "", outcome.as_left(evaluation.applied) or ""
    if run.type.is_baseline:
        run.figures_hash = canonical.digest(run.type.baseline_figures(evaluation.result))
    trail.save(run, actor, gettext_noop("submitted"), run.amendment_reason)
    corrections.record_with_run(actor, run, outcome, bool(evaluation.applied))


def compute(run_id: int, progress: Progress = lambda fraction: None) -> None:
    """Store a submitted run's result, findings and drift points. This is the worker's part."""
    run = CalibrationRun.objects.get(pk=run_id)
    evaluation, computation = stored_evaluation(run), run.type.computation
    if computation.estimate and not run.computed_at:
        result, findings = computation.function(evaluation.given, progress)
        evaluation = replace(evaluation, result=result, findings=findings)
    outcome = run.type.outcome(evaluation)
    with trail.writing():
        run.refresh_from_db()
        if run.computed_at or run.state == RunState.REJECTED:  # which was signed without a result
            return
        DriftPoint.objects.bulk_create(
            DriftPoint(run=run, combination_id=run.combination_id, measured_at=run.moment[0], **vars(point))
            for point in outcome.points
        )
        run.result = evaluation.result.model_dump(mode="json")
        run.findings = [each.model_dump() for each in evaluation.findings]
        run.computed_at = clock.now()
        run.verdict, run.as_left = outcome.verdict or "", outcome.as_left(evaluation.applied) or ""
        trail.save(run, None, gettext_noop("computed"))
        nonconformities.open_if_failed(None, run)
