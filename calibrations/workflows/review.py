"""Approving, rejecting and voiding a run."""

from collections.abc import Container

from django.utils import translation
from django.utils.translation import gettext_noop

from calibrations.certificates import issuing
from calibrations.models import CalibrationRun, RunState, Signature
from calibrations.models.choices import STANDING
from calibrations.state import fitness, history, reliance
from instruments.kinds import Purpose
from labqa import canonical
from labqa.accounts.models import Lab, User
from labqa.audit import trail
from labqa.exceptions import Conflict, require_reason
from labqa.languages import SOURCE

from . import amend, competence, jobs, nonconformities, standards
from .signing import Changed, Signer, sign


def is_own_work(user: User, run: CalibrationRun) -> bool:
    return any(each.author_id == user.pk for each in [run, *run.originals()])


def obstacle_to_approval(user: User, run: CalibrationRun, lab: Lab) -> Conflict | None:
    """Give the reason why the user cannot approve the run, if any."""
    only = CalibrationRun.objects.filter(pk=run.pk)
    obstacle = obstacle_in_run(user, run, lab) or competence.obstacle_in_competence(only, lab)
    can_close_loop = run.combination.kind_of.purpose is Purpose.CALIBRATION
    if obstacle is None and (can_close_loop or lab.standards_block_approval):
        return standards.obstacle_in_standards(only, lab)
    return obstacle


def obstacle_in_run(
    user: User, run: CalibrationRun, lab: Lab, along_with: Container[int] = ()
) -> Conflict | None:
    """Look at all but the standards and the authorisation. The runs in `along_with` are approved with it.

    A batch checks its standards at once. It holds no unauthorised run, since each has a finding or a flag.
    """
    if is_own_work(user, run) and not lab.self_approval:
        return Conflict(
            gettext_noop(
                "This is your own work, so another QA manager must approve it. "
                "In a one-person lab, an administrator can allow it in the lab profile."
            )
        )
    if run.imported_from and run.imported_from.is_incomplete:  # a later failure may be among the missing rows
        text = gettext_noop("{number} is not complete yet, so none of its runs can be approved.")
        return Conflict(text, number=run.imported_from)
    if not run.computed_at:
        return Conflict(
            gettext_noop("It has no result, so it must be computed again before it can be approved.")
        )
    for basis in reliance.waiting_bases(run):
        if basis.pk not in along_with:
            return Conflict(gettext_noop("This run relies on {basis}. Review that one first."), basis=basis)
    baseline = run.baseline if run.type.needs_baseline else None
    if baseline is None or baseline.state == RunState.APPROVED:
        return None
    if getattr(history.effective_version(baseline), "figures_hash", "") != baseline.figures_hash:
        text = gettext_noop(
            "This run relies on {basis}, which has been rejected, voided or replaced. Have it amended, or reject it."
        )
        return Conflict(text, basis=baseline)
    return None


def failures_lifted_by(amendment: CalibrationRun) -> list[CalibrationRun]:
    """List the other versions whose failure would be lifted, or moved to another time, if this one were approved."""
    failing = fitness.failing_versions(amendment) if amendment.amends_id else []
    others = [each for each in failing if each != amendment and each.entered_at == amendment.entered_at]
    return [each for each in others if amendment not in failing or each.measured_at != amendment.measured_at]


def version_of(run: CalibrationRun, *, is_flagged: bool = True) -> str:
    """Give a hash of all that a reviewer is shown and that can change: the result, corrections and flags.

    A page that has just found the run to have no flags says so, which spares a second look.
    """
    with translation.override(SOURCE):
        flags = [flag.text for flag in reliance.flags_of(run)] if is_flagged else []
    corrections = list(run.corrections.values_list("pk", flat=True))
    lifted = [each.pk for each in failures_lifted_by(run)] if run.submitted_at else []
    return canonical.digest([run.pk, run.computed_at, corrections, flags, lifted])[:16]


def _sign_and_move(
    signer: Signer, run: CalibrationRun, meaning: Signature.Meaning, action: str, comment: str, version: str
) -> Signature | None:
    """Sign a run and change its state, inside `trail.writing`. Return None if the signer has done so already."""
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
    if version and version != version_of(run):
        raise Changed(run)
    signature = sign(signer, run, meaning, comment, is_own_work(signer.user, run))
    run.state = RunState(meaning.value)
    trail.save(run, signer.user, action, comment)
    return signature


def approve(signer: Signer, run: CalibrationRun, comment: str = "", version: str = "") -> CalibrationRun:
    """Approval says that the record is right, not that the instrument is: a failing run is approved too.

    Here and below, `version` is the `version_of` the run that the signer was shown.
    """
    with trail.writing():
        if signature := _sign_and_move(
            signer, run, Signature.Meaning.APPROVED, gettext_noop("approved"), comment, version
        ):
            original = amend.replace_approved_original(signer.user, run)
            if run.issues_certificate:
                issuing.issue(run, signature, original)
            standards.renew_certificates(signer.user, [run.combination_id])
            nonconformities.open_for_imported_failure(signer.user, run.combination_id)
    return run


def reject(
    signer: Signer, run: CalibrationRun, comment: str, version: str = "", *, in_error: bool = False
) -> CalibrationRun:
    """A rejected failure keeps the instrument unfit, unless the signer also states that it was `in_error`."""
    with trail.writing():
        reason = require_reason(comment, "comment")
        in_error = in_error and fitness.counts_against_instrument(run)
        if _sign_and_move(signer, run, Signature.Meaning.REJECTED, gettext_noop("rejected"), reason, version):
            _after_setting_aside(signer, run, reason, in_error)
    return run


def void(
    signer: Signer, run: CalibrationRun, comment: str, version: str = "", *, in_error: bool = False
) -> CalibrationRun:
    """Void an approved run. `in_error` means the same as for `reject`."""
    with trail.writing():
        reason = require_reason(comment, "comment")
        if (pending := amend.open_amendment(run)) and pending.state == RunState.SUBMITTED:
            raise Conflict(
                gettext_noop("Its amendment {run} is waiting for review. Decide on that first."), run=pending
            )
        in_error = in_error and fitness.counts_against_instrument(run)
        if _sign_and_move(signer, run, Signature.Meaning.VOIDED, gettext_noop("voided"), reason, version):
            issuing.withdraw(run)
            standards.renew_certificates(signer.user, [run.combination_id])
            _after_setting_aside(signer, run, reason, in_error)
    return run


def _after_setting_aside(signer: Signer, run: CalibrationRun, reason: str, in_error: bool) -> None:
    if in_error:
        _sign_as_error(signer, run, reason)
    nonconformities.open_for_imported_failure(signer.user, run.combination_id)


def can_declare_in_error(run: CalibrationRun) -> bool:
    """A run that stands must first be rejected or voided, and one with an amendment is decided with that."""
    if run.state in STANDING or not fitness.counts_against_instrument(run):
        return False
    amendment = amend.open_amendment(run)
    return not (amendment and amendment.state == RunState.SUBMITTED)


def _sign_as_error(signer: Signer, run: CalibrationRun, reason: str) -> None:
    """Sign that a run was in error, and also its failing versions and copies that have been set aside.

    This can make an instrument fit, so it needs a second person just as an approval does.
    """
    others = [each for each in fitness.failing_versions(run) if each != run and each.state not in STANDING]
    for each in (run, *others):
        if (own_work := is_own_work(signer.user, each)) and not Lab.current().self_approval:
            text = gettext_noop(
                "This is your own work, so another QA manager must sign that it was in error."
            )
            raise Conflict(text)
        sign(signer, each, Signature.Meaning.IN_ERROR, reason, own_work)


def declare_in_error(signer: Signer, run: CalibrationRun, comment: str) -> CalibrationRun:
    """Sign that a failing run was itself in error, so that it says nothing about the instrument."""
    with trail.writing():
        reason, meaning = require_reason(comment, "comment"), Signature.Meaning.IN_ERROR
        run.refresh_from_db()
        if run.signatures.filter(meaning=meaning, signer=signer.user).exists():
            return run
        if not can_declare_in_error(run):
            text = gettext_noop(
                "{run} is not a rejected or voided run whose failure is still open, so nothing was signed."
            )
            raise Conflict(text, run=run)
        _after_setting_aside(signer, run, reason, in_error=True)
    return run
