"""Submitting a draft, and computing it."""

from dataclasses import replace

from django.utils.translation import gettext_noop

from calibrations.evaluation.assess import Assessment, assess
from calibrations.evaluation.basis import Basis
from calibrations.evaluation.review_rule import review_rule_for
from calibrations.evaluation.submitted import computation_of, stored_evaluation
from calibrations.framework.computation import Progress
from calibrations.framework.outcome import Evaluation, Outcome
from calibrations.metrology.control import Verdict
from calibrations.models import CalibrationRun, DriftPoint, RunStandard, RunState
from instruments.documents.owners import documents_for
from instruments.models import DocumentRevision, SettingsCombination, Status
from labqa import canonical, clock
from labqa.accounts.models import User
from labqa.audit import trail
from labqa.exceptions import InputError
from labqa.jobs import queue

from . import amend, corrections, drafts, nonconformities

COMPUTE = "compute-run"
RECORDED = gettext_noop("recorded")


class NotReady(InputError):
    """The entry cannot be submitted as it stands. The assessment's form says why, field by field."""

    def __init__(self, assessment: Assessment) -> None:
        is_marked = any(name in assessment.form.fields for name in assessment.form.errors)
        super().__init__(
            gettext_noop("The run was not submitted. See the marked fields.")
            if is_marked
            else gettext_noop("The run was not submitted.")
        )
        self.assessment = assessment


class Unconfirmed(NotReady):
    """The entry has a likely typing error, which must be corrected or confirmed."""

    def __init__(self, assessment: Assessment) -> None:
        super().__init__(assessment)
        self.template = gettext_noop(
            "The run was not submitted. Correct the entries that have a question, or confirm them."
        )


def submit(
    actor: User, run: CalibrationRun, revision: int | None = None, editor: str = "", confirmation: str = ""
) -> CalibrationRun:
    """Freeze a draft with all that it is judged against, and queue its computation. A repeat does nothing."""
    # Assessing can be slow, so it comes before the lock. It is done again only if what it read has changed.
    last_change = trail.last_change()
    run.refresh_from_db()
    early = assess(run) if run.state == RunState.DRAFT and run.author_id == actor.pk else None
    entry = run.entry
    with trail.writing():
        if CalibrationRun.objects.filter(pk=run.pk, author=actor).exclude(submitted_at=None).exists():
            run.refresh_from_db()
            return run
        drafts.open_for_editing(actor, run, revision, editor)
        amend.require_amendable(run)
        unchanged = (last_change, entry) == (trail.last_change(), run.entry)
        assessment = early if early and unchanged else assess(run)
        if assessment.missing:
            assessment.add_error(assessment.missing)
        if assessment.form.errors:
            raise NotReady(assessment)
        _refuse_if_retired(run, assessment)
        if assessment.questions and confirmation != assessment.confirmation:
            raise Unconfirmed(assessment)
        _freeze(actor, run, assessment)
        amend.replace_unreviewed_original(actor, run)
        nonconformities.open_if_failed(actor, run)
        nonconformities.open_for_imported_failure(actor, run.combination_id)
        queue.enqueue(COMPUTE, run.pk)
    return run


def submit_automatically(run: CalibrationRun) -> bool:
    """Submit a draft in nobody's name, inside `trail.writing`. It stays a draft if it needs anything of a person."""
    origin, run.origin = run.origin, run.Origin.AUTOMATIC
    assessment = assess(run)
    if assessment.missing or assessment.form.errors or assessment.questions or run.type.form.corrects:
        run.origin = origin
        return False
    _freeze(None, run, assessment)
    nonconformities.open_if_failed(None, run)
    nonconformities.open_for_imported_failure(None, run.combination_id)
    queue.enqueue(COMPUTE, run.pk)
    return True


def _is_retired(combination_id: int) -> bool:
    in_use = SettingsCombination.objects.filter(pk=combination_id, retired_at=None)
    return not in_use.exclude(instrument__status=Status.RETIRED).exists()


def _refuse_if_retired(run: CalibrationRun, assessment: Assessment) -> None:
    """Refuse a draft whose task has been retired meanwhile, unless it is an amendment or a failure."""
    outcome, evaluation = assessment.outcome, assessment.evaluation
    assert evaluation and outcome  # noqa: PT018
    is_failure = Verdict.OUT_OF_TOLERANCE in (outcome.verdict, outcome.as_left(evaluation.applied))
    if not (run.amends_id or is_failure) and _is_retired(run.combination_id):
        text = gettext_noop("This task is retired, and takes no new runs. The draft is kept.")
        assessment.add_error(InputError(text))
        raise NotReady(assessment)


def _freeze(actor: User | None, run: CalibrationRun, assessment: Assessment) -> None:
    evaluation, outcome = assessment.evaluation, assessment.outcome
    assert evaluation and outcome  # noqa: PT018
    freeze_settings(actor, run.combination_id)
    for standard, certificate in assessment.standards:
        trail.save(RunStandard(run=run, standard=standard, certificate=certificate), actor, RECORDED)
    run.state = RunState.SUBMITTED
    apply_assessment(run, assessment)
    run.documents = [each.pk for each in documents_to_keep(run, assessment.basis)]
    run.review = review_rule_for(run, assessment)
    trail.save(run, actor, gettext_noop("submitted"), run.amendment_reason)
    corrections.record_with_run(actor or run.author, run, outcome, bool(evaluation.applied))


def documents_to_keep(draft: CalibrationRun, basis: Basis) -> list[DocumentRevision]:
    """List the revisions that a draft records when it is submitted, which are those in force at its time.

    An amendment mends the record of the same work, so it keeps its original's unless it changes the time.
    """
    measured_at = basis.moment[0]
    if draft.amends and (draft.imported_from_id or draft.amends.measured_at == measured_at):
        return draft.amends.document_revisions()
    return documents_for(basis.schedule, measured_at)


def freeze_settings(actor: User | None, combination_id: int) -> None:
    combination = SettingsCombination.objects.get(pk=combination_id)
    if not combination.frozen and not combination.retired_at:
        combination.frozen = True
        trail.save(combination, actor, gettext_noop("first used"))


def apply_assessment(run: CalibrationRun, assessment: Assessment) -> None:
    """Set all the fields that submission fixes, without saving the run."""
    basis, evaluation, outcome = assessment.basis, assessment.evaluation, assessment.outcome
    assert evaluation and outcome  # noqa: PT018
    run.submitted_at = clock.now()
    run.measured_at, run.entered_at = basis.moment
    run.began_at = basis.began_at
    run.schedule, run.baseline, run.correction_in_force = basis.schedule, basis.baseline, basis.correction
    if run.type.rests_on_followed:
        run.baseline = next(reversed(basis.passes_followed), None)
    if reliance := assessment.context.reliance:
        run.reliance = reliance.model_dump(mode="json")
    run.input, run.computation_version = assessment.input, run.type.computation.version
    run.entry_findings = [each.model_dump() for each in assessment.entry_findings]
    run.verdict, run.as_left = outcome.verdict or "", outcome.as_left(evaluation.applied) or ""
    if run.type.is_baseline:
        run.figures_hash = canonical.digest(run.type.baseline_figures(evaluation.result))


def compute_in_full(run: CalibrationRun, evaluation: Evaluation, progress: Progress) -> Evaluation:
    """Run a slow computation in full, and return the evaluation with its result in place of the estimate."""
    computation = computation_of(run)
    if computation.estimate is None:
        return evaluation
    result, findings = computation.function(evaluation.inputs, progress)
    return replace(evaluation, result=result, findings=findings)


def apply_result(run: CalibrationRun, evaluation: Evaluation, outcome: Outcome) -> list[DriftPoint]:
    """Set a run's result, findings and final verdicts, and return its drift points. Nothing is saved."""
    run.result = evaluation.result.model_dump(mode="json")
    run.findings = [each.model_dump() for each in evaluation.findings]
    run.verdict, run.as_left = outcome.verdict or "", outcome.as_left(evaluation.applied) or ""
    return [
        DriftPoint(run=run, combination_id=run.combination_id, measured_at=run.moment[0], **vars(point))
        for point in outcome.points
    ]


def compute(run_id: int, progress: Progress = lambda fraction: None) -> None:
    """Compute a submitted run, and store its result, findings and drift points. A worker calls this."""
    run = CalibrationRun.objects.get(pk=run_id)
    if run.computed_at:
        return
    evaluation = compute_in_full(run, stored_evaluation(run), progress)
    outcome = run.type.outcome(evaluation)
    with trail.writing():
        run.refresh_from_db()
        if run.computed_at or run.state == RunState.REJECTED:  # a rejection was signed without a result
            return
        DriftPoint.objects.bulk_create(apply_result(run, evaluation, outcome))
        run.computed_at = clock.now()
        trail.save(run, None, gettext_noop("computed"))
        nonconformities.open_if_failed(None, run)
