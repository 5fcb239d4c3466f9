"""The record of backups and trial restores, which the status page and the notices read."""

from contextlib import suppress
from pathlib import Path

from django.conf import settings
from django.db import DatabaseError, transaction
from django.db.models import Exists, OuterRef

from labqa import clock
from labqa.text import storable

from .models import BackupOutcome, FinishedBackup


def note_finished(path: Path) -> None:
    """Record a finished backup for the status page.

    A failure to write, as on a read-only replica, is ignored, since the backup is good all the same.
    """
    with suppress(DatabaseError), transaction.atomic():
        FinishedBackup.objects.create(
            at=clock.now(), path=storable(str(path.resolve())), size=path.stat().st_size
        )


def note_outcome(kind: BackupOutcome.Kind, path: Path, problem: str = "") -> BackupOutcome:
    return BackupOutcome.objects.create(
        kind=kind, at=clock.now(), path=storable(str(path.resolve())), problem=storable(problem)
    )


def standing_failures() -> list[BackupOutcome]:
    """List the failures that no success has followed: for each kind, the first since its last success."""
    first_failures: dict[str, BackupOutcome] = {}
    later_success = BackupOutcome.objects.filter(kind=OuterRef("kind"), problem="", pk__gt=OuterRef("pk"))
    for failure in BackupOutcome.objects.exclude(problem="").filter(~Exists(later_success)):
        first_failures.setdefault(failure.kind, failure)
    if not settings.BACKUPS.folder:  # no later scheduled backup could settle it
        first_failures.pop(BackupOutcome.Kind.SCHEDULED, None)
    return list(first_failures.values())
