"""A user's rejected runs and imports, which stay on their home page until amended, repeated or dismissed."""

from typing import TypeVar

from django.db.models import Exists, OuterRef, QuerySet, TextField, Value
from django.db.models.functions import Cast, Concat
from django.utils.translation import gettext_noop

from calibrations.models import CalibrationRun, Import, Runs, RunState
from labqa.accounts.models import User
from labqa.audit import trail
from labqa.audit.models import AuditEvent
from labqa.audit.records import Record

R = TypeVar("R", bound=Record)

DISMISSED = gettext_noop("saw no need to repeat")


def _without_dismissed(records: QuerySet[R]) -> QuerySet[R]:
    """Leave out the runs or imports whose dismissal is noted in the audit trail."""
    key = Concat(
        Value(f"{records.model._meta.label_lower}:"),
        Cast(OuterRef("pk"), TextField()),
        output_field=TextField(),
    )
    return records.filter(~Exists(AuditEvent.objects.filter(subject=key, action=DISMISSED)))


def _unamended() -> Runs:
    amendments = CalibrationRun.objects.filter(amends=OuterRef("pk")).exclude(state=RunState.DISCARDED)
    return CalibrationRun.objects.filter(~Exists(amendments), state=RunState.REJECTED)


def _is_repeated(run: CalibrationRun) -> bool:
    """Check whether a later run of the same type stands. If the type names a specimen, it must be the same."""
    later = (
        CalibrationRun.objects.standing()
        .first_versions()
        .filter(combination=run.combination_id, run_type=run.run_type, submitted_at__gt=run.submitted_at)
    )
    if not run.type.subject_field:
        return later.exists()
    subject = run.type.subject_of(run.entry)
    return any(
        run.type.subject_of(entry) == subject for entry in later.values_list("entry", flat=True).iterator()
    )


def rejected_runs(author: User) -> list[CalibrationRun]:
    """List the author's rejected runs that still need action, the latest first.

    An imported run is left to `rejected_imports`, unless it is an amendment.
    """
    runs = (
        _without_dismissed(_unamended())
        .filter(author=author)
        .exclude(imported_from__isnull=False, amends=None)
    )
    latest_first = runs.select_related("combination__instrument").defer("input", "result").reverse()
    return [run for run in latest_first if not _is_repeated(run)]


def rejected_imports(author: User) -> list[Import]:
    """List the author's imports that have a rejected run which has not been amended or entered again."""
    again = CalibrationRun.objects.standing().filter(
        combination=OuterRef("combination"),
        measured_at=OuterRef("measured_at"),
        run_type=OuterRef("run_type"),
        pk__gt=OuterRef("pk"),
    )
    rows = _unamended().first_versions().filter(~Exists(again), imported_from__author=author)
    imports = _without_dismissed(Import.objects.all()).filter(pk__in=rows.values("imported_from"))
    return list(imports.only("name").order_by("-pk"))


def dismiss(actor: User, record: CalibrationRun | Import) -> None:
    """Take a record off the actor's list of rejected work, if it is there, and note that in the trail."""
    with trail.writing():
        if record in (*rejected_runs(actor), *rejected_imports(actor)):
            trail.note(actor, DISMISSED, record)
