"""What follows a failure (ISO 9001, 7.1.5.2): were the results since the last good check affected?"""

from django.db.models import Q
from django.utils.translation import gettext_noop

from calibrations.models import CalibrationRun, Import, Nonconformity, Signature
from calibrations.state import fitness
from calibrations.state.reliance import Inquiry, dependents_of, suspect_period
from instruments.models import Observation, ServiceEvent
from labqa import clock
from labqa.accounts.models import Lab, User
from labqa.accounts.roles import Can, require
from labqa.audit import trail
from labqa.exceptions import Conflict, InputError

from .signing import Changed, Signer, sign


def open_if_failed(actor: User | None, run: CalibrationRun) -> None:
    """A failure has one nonconformity, however often it is amended or imported. Only a manager closes it.

    One that was closed as needless, when the failure had been lifted, does not cover the failure's return.
    """
    if not CalibrationRun.objects.failures().filter(pk=run.pk).exists():
        return
    if run.imported_from_id and fitness.is_overtaken(run):  # the lab dealt with it under its earlier system
        return
    _open(actor, run)


def _open(actor: User | None, run: CalibrationRun) -> None:
    covering = Q(failure_lifted=False) | Q(run=run)
    if not Nonconformity.objects.about(run).filter(covering).exists():
        opened = Nonconformity(run=run, opened_at=clock.now())
        opened.last_good_run, opened.suspect_until = suspect_period(opened)
        trail.save(opened, actor, gettext_noop("opened"))


def open_for_imported_failure(actor: User | None, combination_id: int) -> None:
    """An imported failure that a pass had left behind needs a nonconformity once that pass no longer counts."""
    last = CalibrationRun.objects.failures().filter(combination=combination_id).light().last()
    if last and last.imported_from_id:
        open_if_failed(actor, last)


def open_for_own_results(actor: User, record: Import, combination_id: int) -> None:
    """Open a nonconformity for each imported failure that affects results given in LabQA, unknown to the old system."""
    lab = Lab.current()
    own = [
        each
        for each in dependents_of([combination_id], lab)
        if not getattr(each.record, "imported_from_id", None)
    ]
    for failure in (
        CalibrationRun.objects.failures().filter(imported_from=record, combination=combination_id)
        if own
        else []
    ):
        if any(each in own for each in Inquiry(Nonconformity(run=failure), lab).affected):
            _open(actor, failure)


def after_logbook_entry(entry: ServiceEvent | Observation, **signal: object) -> None:
    """Look at imported failures again, because backdated service can void the pass that followed one."""
    for pk in entry.instrument.combinations.values_list("pk", flat=True):
        open_for_imported_failure(entry.recorded_by, pk)


def _reopen_for_editing(nonconformity: Nonconformity, version: str = "") -> Inquiry:
    nonconformity.refresh_from_db()
    if nonconformity.closed_at:
        raise Conflict(gettext_noop("{number} is closed."), number=nonconformity)
    inquiry = Inquiry(nonconformity)
    if version not in ("", inquiry.version):
        raise Changed(nonconformity)
    nonconformity.last_good_run, nonconformity.suspect_until = inquiry.period
    return inquiry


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


def close(signer: Signer, nonconformity: Nonconformity, version: str = "") -> Nonconformity:
    """Close a nonconformity. `version` is that of the `Inquiry` which the signer was shown."""
    with trail.writing():
        inquiry = _reopen_for_editing(nonconformity, version)
        if not nonconformity.impact:
            raise InputError(
                gettext_noop("It cannot be closed without an impact assessment."), field="impact"
            )
        if not nonconformity.action:
            raise InputError(gettext_noop("It cannot be closed without an action."), field="action")
        nonconformity.affected, nonconformity.failure_lifted = (
            inquiry.affected_numbers,
            inquiry.failure is None,
        )
        nonconformity.closed_at = sign(signer, nonconformity, Signature.Meaning.CLOSED).at
        return trail.save(nonconformity, signer.user, gettext_noop("closed"))
