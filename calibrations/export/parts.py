"""Storing a finished archive in the database, in slices, since workers and web processes share no disk."""

import hashlib
from collections.abc import Iterator
from datetime import timedelta
from typing import IO

from django.db.models import Max, Sum
from django.db.models.functions import Length
from django.utils.translation import gettext_noop

from calibrations.models import Export, ExportPart
from labqa import clock
from labqa.audit import trail
from labqa.audit.bulk import batches

PART_BYTES = 1024 * 1024
RETENTION = timedelta(days=30)
_PARTS_DROPPED_AT_ONCE = 20


def store(export: Export, archive: IO[bytes]) -> None:
    """Store an archive and finish the export, unless another worker does so first.

    Each slice is a transaction of its own, so that other writers get their turn. Two workers' archives
    differ, so each fills its own range of positions, and the first to finish drops all others.
    """
    size = archive.seek(0, 2)
    archive.seek(0)
    digest = hashlib.sha256()
    while piece := archive.read(PART_BYTES):
        digest.update(piece)
    count, first = -(-size // PART_BYTES), None
    for index in reversed(range(count)):  # the last slice goes first, and so reserves the range
        archive.seek(index * PART_BYTES)
        piece = archive.read(PART_BYTES)
        with trail.writing():
            export.refresh_from_db()
            if export.finished_at:
                return
            if first is None:
                first = export.parts.aggregate(last=Max("position", default=-1))["last"] + 1
            ExportPart.objects.create(export=export, position=first + index, content=piece)
            if index == 0:
                export.parts.exclude(position__range=(first, first + count - 1)).delete()
                export.finished_at, export.size, export.sha256 = clock.now(), size, digest.hexdigest()
                trail.save(export, None, gettext_noop("finished"))


def drop_old() -> None:
    """Delete the old archives. Each is a copy that can be made again, and they would fill the database.

    An archive can have gigabytes, so it goes in several transactions, between which other writers get their turn.
    """
    old = ExportPart.objects.filter(export__finished_at__lt=clock.now() - RETENTION)
    for some in batches(list(old.values_list("pk", flat=True)), _PARTS_DROPPED_AT_ONCE):
        with trail.writing():
            ExportPart.objects.filter(pk__in=some).delete()


def is_complete(export: Export) -> bool:
    """Return whether all of an archive is stored. It may have been deleted, or left out of a restored backup."""
    return export.parts.aggregate(size=Sum(Length("content"), default=0))["size"] == export.size


def read(export: Export) -> Iterator[bytes]:
    """Yield an archive's slices, with a query for each, so that a slow download keeps no cursor open."""
    for pk in list(export.parts.values_list("pk", flat=True)):
        yield bytes(ExportPart.objects.values_list("content", flat=True).get(pk=pk))
