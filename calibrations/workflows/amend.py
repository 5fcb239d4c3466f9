"""Mending a submitted run by an amendment: a new run that names the old one. Both stay visible."""

from django.utils.translation import gettext_noop

from calibrations.models import CalibrationRun, RunFile, RunState
from labqa import clock
from labqa.accounts.models import Lab, User
from labqa.accounts.roles import Can, require
from labqa.audit import trail
from labqa.exceptions import Conflict, require_reason

REPLACED = gettext_noop("replaced")


def open_amendment(run: CalibrationRun) -> CalibrationRun | None:
    """Find the amendment that is under way or has taken the run's place, following amendments of amendments."""
    for amendment in run.amendments.exclude(state=RunState.DISCARDED):
        if amendment.state not in (RunState.REJECTED, RunState.REPLACED):
            return amendment
        if later := open_amendment(amendment):
            return later
    return None


def can_amend(run: CalibrationRun) -> bool:
    """Whether the run can be amended. Its versions form one line, so that two can never stand side by side."""
    if run.state not in (RunState.SUBMITTED, RunState.APPROVED, RunState.REJECTED) or open_amendment(run):
        return False
    return run.state != RunState.REJECTED or not any(
        open_amendment(original) or original.state == RunState.VOIDED for original in run.originals()
    )


def start_amendment(actor: User, run: CalibrationRun, reason: str) -> CalibrationRun:
    """Start a draft that has a copy of the run's entry and files."""
    require(actor, Can.MEASURE)
    reason = require_reason(reason)
    with trail.writing():
        run.refresh_from_db()
        pending = open_amendment(run)
        if pending and pending.state == RunState.DRAFT and pending.author_id == actor.pk:
            return pending
        if pending:
            raise Conflict(gettext_noop("{run} already has an amendment: {other}."), run=run, other=pending)
        if not can_amend(run):
            raise Conflict(gettext_noop("{run} cannot be amended."), run=run)
        draft = CalibrationRun(
            combination=run.combination,
            run_type=run.run_type,
            author=actor,
            created_at=clock.now(),
            amends=run,
            amendment_reason=reason,
            schedule_id=run.schedule_id,
            imported_from_id=run.imported_from_id,
            source_row=run.source_row,
            measured_by=run.measured_by,
            # The time comes from the stored instant and not the text, as the lab's time zone may have changed.
            entry=run.entry | {"measured_at": Lab.current().wall_clock(run.moment[0])},
        )
        trail.save(draft, actor, gettext_noop("started"), reason)
        trail.note(actor, gettext_noop("began an amendment of"), run, reason=reason)
        for each in run.attached():
            trail.save(
                RunFile(run=draft, name=each.name, file_id=each.file_id), actor, gettext_noop("attached")
            )
    return draft


def require_amendable(draft: CalibrationRun) -> None:
    """Refuse to submit an amendment if an earlier version was voided or replaced while it was a draft."""
    for original in draft.originals():
        if original.state == RunState.VOIDED or (
            original.state == RunState.REPLACED and original == draft.amends
        ):
            raise Conflict(
                gettext_noop("{run} has been rejected, voided or replaced, so it cannot be amended."),
                run=original,
            )


def _replace(actor: User, amendment: CalibrationRun, state: RunState) -> CalibrationRun | None:
    original = next((each for each in amendment.originals() if each.state == state), None)
    if original:
        original.state = RunState.REPLACED
        trail.save(original, actor, REPLACED, amendment.amendment_reason)
    return original


def replace_unreviewed_original(actor: User, amendment: CalibrationRun) -> None:
    """An original that nobody has reviewed is replaced as soon as its amendment is submitted."""
    _replace(actor, amendment, RunState.SUBMITTED)


def replace_approved_original(actor: User, amendment: CalibrationRun) -> CalibrationRun | None:
    """An approved original is replaced only when its amendment is approved too."""
    return _replace(actor, amendment, RunState.APPROVED)
