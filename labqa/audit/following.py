"""For what is worked out from the records and kept: the trail says what has changed since."""

from dataclasses import dataclass
from functools import lru_cache

from django.db.models import QuerySet

from . import trail
from .models import AuditEvent

#: An event's number and hash. The hash covers all that came before, so it names one whole history.
Mark = tuple[int, str]


def holds(mark: Mark) -> bool:
    """False once the event has been rolled back, or a restore has replaced it."""
    return AuditEvent.objects.filter(sequence=mark[0], hash=mark[1]).exists()


def subjects(after: Mark, until: Mark, most: int) -> dict[str, set[int]] | None:
    """By model, the ids of those with an event that is not typing. None if there are more than `most` such events."""
    events = AuditEvent.objects.filter(sequence__gt=after[0], sequence__lte=until[0])
    keys = list(events.exclude(action=trail.DRAFTED).values_list("subject", flat=True)[: most + 1])
    found: dict[str, set[int]] = {}
    for model, _, pk in (key.partition(":") for key in keys):
        if pk.isdecimal():
            found.setdefault(model, set()).add(int(pk))
    return found if len(keys) <= most else None


@dataclass
class _Tally:
    last: tuple[Mark, int] | None = None


@lru_cache(maxsize=64)
def _tally(query: str) -> _Tally:
    return _Tally()


def count(events: QuerySet[AuditEvent]) -> int:
    """Of events chosen by their own columns. None ever changes, so only the new ones need counting."""
    if events.query.is_empty():
        return 0
    tally, end = _tally(repr(events.query.sql_with_params())), trail.end()
    last = tally.last
    if last and last[0][0] <= end[0] and holds(last[0]):
        counted = last[1] + events.filter(sequence__gt=last[0][0], sequence__lte=end[0]).count()
    else:  # put so that SQLite does not take the bound for a reason to go through the whole trail by its index
        counted = events.exclude(sequence__gt=end[0]).count()
    tally.last = end, counted
    return counted
