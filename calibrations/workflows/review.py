"""Approving, rejecting and voiding a run."""

from collections.abc import Container

from django.utils.translation import gettext_noop

from calibrations import history
from calibrations.models import CalibrationRun, RunState, Signature
from labqa.accounts.models import Lab, User
from labqa.audit import trail
from labqa.problems import Conflict, require_reason

from . import amend, certificates, jobs
from .signing import Signer, sign


def is_own_work(user: User, run: CalibrationRun) -> bool:
    return any(each.author_id == user.pk for each in [run, *run.originals()])


def obstacle_to_approval(
    user: User, run: CalibrationRun, lab: Lab, along_with: Container[int] = ()
) -> Conflict | None:
    """`along_with` has the ids of the runs that the same signing approves."""
    if is_own_work(user, run) and not lab.self_approval:
        return Conflict(
            gettext_noop(
                "This is your own work, so another QA manager must approve it. "
                "In a one-person lab, an administrator can allow it in the lab profile."
            )
        )
    if not run.computed_at:
        return Conflict(
            gettext_noop("It has no result, so it must be computed again before it can be approved.")
        )
    baseline = run.baseline if run.type.needs_baseline else None
    source = run.correction_in_force.run if run.correction_in_force and run.type.form.corrects else None
    for basis in filter(None, (baseline, source)):
        standing = history.standing_version(basis)
        if standing and standing.state == RunState.SUBMITTED and standing.pk not in along_with:
            return Conflict(gettext_noop("This run rests on {basis}. Review that one first."), basis=standing)
    if baseline and getattr(history.standing_version(baseline), "figures_hash", "") != baseline.figures_hash:
        text = gettext_noop(
            "This run rests on {basis}, which no longer stands. Have it amended, or reject it."
        )
        return Conflict(text, basis=baseline)
    return None


def _take_step(
    signer: Signer, run: CalibrationRun, meaning: Signature.Meaning, action: str, comment: str
) -> Signature | None:
    """Sign and change state, inside `trail.writing`. Gives None for a repeat of the signer's own step."""
    run.refresh_from_db()
    if run.state == meaning and run.signatures.filter(meaning=meaning, signer=signer.user).exists():
        return None
    if run.state != (RunState.APPROVED if meaning is Signature.Meaning.VOIDED else RunState.SUBMITTED):
        text = gettext_noop("Nothing was signed, because the state of {run} is “{state}”.")
        raise Conflict(text, run=run, state=run.get_state_display())
    stopped = (job := jobs.pending_job(run)) and job.is_stopped
    if not run.computed_at and not stopped:
        raise Conflict(gettext_noop("{run} is still being computed. Try again in a moment."), run=run)
    if meaning is Signature.Meaning.APPROVED and (
        obstacle := obstacle_to_approval(signer.user, run, Lab.current())
    ):
        raise obstacle
    signature = sign(signer, run, meaning, comment, is_own_work(signer.user, run))
    run.state = RunState(meaning.value)
    trail.save(run, signer.user, action, comment)
    return signature


def approve(signer: Signer, run: CalibrationRun, comment: str = "") -> CalibrationRun:
    """Approval says that the record is right, not that the instrument is: a failing run is approved too."""
    with trail.writing():
        if signature := _take_step(
            signer, run, Signature.Meaning.APPROVED, gettext_noop("approved"), comment
        ):
            original = amend.replace_approved_original(signer.user, run)
            if run.type.document_title and not run.imported_from_id:  # history is not certified afterwards
                certificates.issue(run, signature, original)
    return run


def reject(signer: Signer, run: CalibrationRun, comment: str) -> CalibrationRun:
    with trail.writing():
        _take_step(
            signer,
            run,
            Signature.Meaning.REJECTED,
            gettext_noop("rejected"),
            require_reason(comment, "comment"),
        )
    return run


def void(signer: Signer, run: CalibrationRun, comment: str) -> CalibrationRun:
    with trail.writing():
        reason = require_reason(comment, "comment")
        if (pending := amend.open_amendment(run)) and pending.state == RunState.SUBMITTED:
            raise Conflict(
                gettext_noop("Its amendment {run} is waiting for review. Decide on that first."), run=pending
            )
        if _take_step(signer, run, Signature.Meaning.VOIDED, gettext_noop("voided"), reason):
            certificates.withdraw(run)
    return run
