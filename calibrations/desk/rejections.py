"""A person's rejected work. It stays on their home page until it is amended, repeated or dismissed."""

from django.db.models import Exists, OuterRef, QuerySet, TextField, Value
from django.db.models.functions import Cast, Concat
from django.utils.translation import gettext_noop

from calibrations.models import CalibrationRun, Import, RunState
from labqa.accounts.models import User
from labqa.audit import trail
from labqa.audit.models import AuditEvent
from labqa.audit.records import Record

DISMISSED = gettext_noop("saw no need to repeat")


def _is_dismissed(model: type[Record]) -> Exists:
    key = Concat(
        Value(f"{model._meta.label_lower}:"), Cast(OuterRef("pk"), TextField()), output_field=TextField()
    )
    return Exists(AuditEvent.objects.filter(subject=key, action=DISMISSED))


def _unamended() -> QuerySet[CalibrationRun]:
    amendments = CalibrationRun.objects.filter(amends=OuterRef("pk")).exclude(state=RunState.DISCARDED)
    return CalibrationRun.objects.filter(~Exists(amendments), state=RunState.REJECTED)


def _is_repeated(run: CalibrationRun) -> bool:
    """By a run of the same type, on the same specimen if it names one."""
    later = CalibrationRun.objects.standing().filter(
        combination=run.combination_id, run_type=run.run_type, submitted_at__gt=run.submitted_at, amends=None
    )
    if not run.type.subject_field:
        return later.exists()
    subject = run.type.subject_of(run.entry)
    return any(
        run.type.subject_of(entry) == subject for entry in later.values_list("entry", flat=True).iterator()
    )


def rejected_runs(author: User) -> list[CalibrationRun]:
    """The latest first. An imported row is listed with its import, unless it was someone's amendment."""
    runs = (
        _unamended()
        .filter(~_is_dismissed(CalibrationRun), author=author)
        .exclude(imported_from__isnull=False, amends=None)
    )
    whole = runs.select_related("combination__instrument").defer("input", "result").reverse()
    return [run for run in whole if not _is_repeated(run)]


def rejected_imports(author: User) -> list[Import]:
    """Those with a rejected row that has not come in again."""
    again = CalibrationRun.objects.standing().filter(
        combination=OuterRef("combination"),
        measured_at=OuterRef("measured_at"),
        run_type=OuterRef("run_type"),
        pk__gt=OuterRef("pk"),
    )
    rows = _unamended().filter(~Exists(again), imported_from__author=author, amends=None)
    imports = Import.objects.filter(~_is_dismissed(Import), pk__in=rows.values("imported_from"))
    return list(imports.only("name").order_by("-pk"))


def dismiss(actor: User, record: CalibrationRun | Import) -> None:
    """Take it off the actor's list, if it is there. The trail keeps who decided so."""
    with trail.writing():
        if record in (*rejected_runs(actor), *rejected_imports(actor)):
            trail.note(actor, DISMISSED, record)
