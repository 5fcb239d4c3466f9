"""Asking the trail what has changed, for the caches of what is derived from the records."""

from . import trail
from .models import AuditEvent
from .trail import Mark


def is_in_trail(mark: Mark) -> bool:
    """Return whether a mark's event is still in the trail. A rollback or a restore may have removed it."""
    return AuditEvent.objects.filter(sequence=mark[0], hash=mark[1]).exists()


def subjects_between(after: Mark, until: Mark, most: int) -> list[str] | None:
    """List the subjects of the events between two marks, apart from typing in drafts. Give None above `most`."""
    events = AuditEvent.objects.filter(sequence__gt=after[0], sequence__lte=until[0])
    subjects = list(events.exclude(action=trail.DRAFTED).values_list("subject", flat=True)[: most + 1])
    return subjects if len(subjects) <= most else None
