"""What follows a failure (ISO 9001, 7.1.5.2): were the results since the last good check affected?"""

from datetime import datetime

from django.db.models import Q
from django.utils.translation import gettext_noop

from calibrations import history
from calibrations.models import CalibrationRun, Nonconformity, Signature, VerdictChoice
from labqa import clock
from labqa.accounts.models import User
from labqa.accounts.roles import Can, require
from labqa.audit import trail
from labqa.problems import Conflict, InputError

from .signing import Signer, sign


def open_if_failed(actor: User | None, run: CalibrationRun) -> None:
    """Rejecting or amending the run does not close this: a manager must still say what it meant."""
    if VerdictChoice.OUT_OF_TOLERANCE not in (run.verdict, run.as_left):
        return
    if run.imported_from_id and history.is_overtaken(run):  # the lab dealt with it under its earlier system
        return
    of_this_run = Nonconformity.objects.filter(run__in=[run, *run.originals()])
    if of_this_run.filter(Q(closed_at=None) | Q(run=run) | Q(suspect_until=run.measured_at)).exists():
        return
    opened = Nonconformity(run=run, opened_at=clock.now())
    opened.last_good_run, opened.suspect_until = suspect_period(opened)
    trail.save(opened, actor, gettext_noop("opened"))


def suspect_period(nonconformity: Nonconformity) -> tuple[CalibrationRun | None, datetime]:
    """The last good check, and the failure. A voided or late-entered check moves the start until closure."""
    if nonconformity.closed_at:
        return nonconformity.last_good_run, nonconformity.suspect_until
    failure = history.standing_version(nonconformity.run) or nonconformity.run
    return history.last_good_run(failure), failure.moment[0]


def _reopen_for_editing(nonconformity: Nonconformity) -> None:
    nonconformity.refresh_from_db()
    if nonconformity.closed_at:
        raise Conflict(gettext_noop("{number} is closed."), number=nonconformity)
    nonconformity.last_good_run, nonconformity.suspect_until = suspect_period(nonconformity)


def update(actor: User, nonconformity: Nonconformity, cause: str, impact: str, action: str) -> Nonconformity:
    require(actor, Can.MEASURE)
    with trail.writing():
        _reopen_for_editing(nonconformity)
        nonconformity.cause, nonconformity.impact, nonconformity.action = (
            cause.strip(),
            impact.strip(),
            action.strip(),
        )
        return trail.save(nonconformity, actor, gettext_noop("changed"))


def close(signer: Signer, nonconformity: Nonconformity) -> Nonconformity:
    with trail.writing():
        _reopen_for_editing(nonconformity)
        if not nonconformity.impact:
            raise InputError(
                gettext_noop("It cannot be closed without an impact assessment."), field="impact"
            )
        if not nonconformity.action:
            raise InputError(gettext_noop("It cannot be closed without an action."), field="action")
        nonconformity.closed_at = sign(signer, nonconformity, Signature.Meaning.CLOSED).at
        return trail.save(nonconformity, signer.user, gettext_noop("closed"))
