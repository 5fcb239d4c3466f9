from contextlib import suppress
from pathlib import Path

from django.db import DatabaseError, transaction

from labqa import clock
from labqa.text import storable

from .models import FinishedBackup


def note_finished(path: Path) -> None:
    """For the status page. The backup is good even if this cannot be written, as to a read-only replica."""
    with suppress(DatabaseError), transaction.atomic():
        FinishedBackup.objects.create(
            at=clock.now(), path=storable(str(path.resolve())), size=path.stat().st_size
        )
