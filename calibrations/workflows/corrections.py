"""Applying a correction, or leaving it: each is a recorded act (ASTM E2108, 8.11.3 and note 26)."""

from datetime import datetime

from django.utils.translation import gettext_noop

from calibrations import history
from calibrations.evaluation import stored_evaluation
from calibrations.models import CalibrationRun, Correction
from calibrations.models.runs import STANDING
from labqa import clock
from labqa.accounts.models import User
from labqa.accounts.roles import Can, require
from labqa.audit import trail
from labqa.problems import Conflict, InputError


def record(decision: Correction) -> Correction:
    action = gettext_noop("applied") if decision.applied else gettext_noop("did not apply")
    return trail.save(decision, decision.by, action, decision.note)


def can_apply(run: CalibrationRun) -> bool:
    """A correction that was left can be applied later, until a newer run or service outdates it."""
    decisions = list(run.corrections.all())
    if run.state not in STANDING or not decisions or any(each.applied for each in decisions):
        return False
    newest = Correction.objects.filter(run__combination=run.combination, run__state__in=STANDING).last()
    service = history.last_voiding_event(run.combination, (clock.now(), history.ALL_ENTERED))
    return newest in decisions and not (service and service.moment > run.moment)


def apply_later(actor: User, run: CalibrationRun, effective_at: datetime, note: str = "") -> Correction:
    require(actor, Can.MEASURE)
    with trail.writing():
        run.refresh_from_db()
        if not can_apply(run):
            raise Conflict(
                gettext_noop("The correction of {run} is already applied, or is out of date."), run=run
            )
        if effective_at < run.moment[0]:
            raise InputError(gettext_noop("This is before the run was measured."), field="effective_at")
        proposal = run.type.outcome(stored_evaluation(run)).correction
        assert proposal
        return record(
            Correction(
                run=run,
                applied=True,
                values=proposal.values,
                as_left=proposal.if_applied,
                effective_at=effective_at,
                entered_at=clock.now(),
                by=actor,
                note=note,
            )
        )
