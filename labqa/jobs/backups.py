from contextlib import suppress
from pathlib import Path

from django.db import DatabaseError, transaction

from labqa import clock
from labqa.text import storable

from .models import FinishedBackup


def note_finished(path: Path) -> None:
    """Record a finished backup for the status page.

    A failure to write, as on a read-only replica, is ignored, since the backup is good all the same.
    """
    with suppress(DatabaseError), transaction.atomic():
        FinishedBackup.objects.create(
            at=clock.now(), path=storable(str(path.resolve())), size=path.stat().st_size
        )
