"""For what is worked out from the records and kept: the trail says what has changed since."""

from typing import Any

from django.db.models import QuerySet

from labqa.prepared import prepared

from . import trail
from .models import AuditEvent

#: An event's number and hash. The hash covers all that came before, so it names one whole history.
Mark = tuple[int, str]


@prepared
def _hash_of(sequence: int) -> QuerySet[Any, str]:
    return AuditEvent.objects.filter(sequence=sequence).values_list("hash", flat=True)


def holds(mark: Mark) -> bool:
    """False once the event has been rolled back, or a restore has replaced it."""
    return _hash_of(mark[0]) == [mark[1]]


def subjects(after: Mark, until: Mark, most: int) -> dict[str, set[int]] | None:
    """By model, the ids of those with an event that is not typing. None if there are more than `most` such events."""
    events = AuditEvent.objects.filter(sequence__gt=after[0], sequence__lte=until[0])
    keys = list(events.exclude(action=trail.DRAFTED).values_list("subject", flat=True)[: most + 1])
    found: dict[str, set[int]] = {}
    for model, _, pk in (key.partition(":") for key in keys):
        if pk.isdecimal():
            found.setdefault(model, set()).add(int(pk))
    return found if len(keys) <= most else None
