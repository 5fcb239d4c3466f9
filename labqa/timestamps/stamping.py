"""Stamping the lab's audit trail every day, and checking its stamps."""

from collections.abc import Iterator
from datetime import timedelta
from functools import partial
from pathlib import Path

from django.conf import settings
from django.utils.translation import gettext_noop

from labqa import clock
from labqa.audit import files, trail
from labqa.audit.models import AuditEvent
from labqa.audit.verify import VerificationError
from labqa.exceptions import InputError

from . import authority, tree
from .errors import StampError
from .models import TrailStamp
from .series import CLOCK_TOLERANCE, Series

INTERVAL = timedelta(days=1)


def last_stamped() -> int:
    return TrailStamp.objects.values_list("last", flat=True).last() or 0


def is_due() -> bool:
    if not settings.TIMESTAMP_URL:
        return False
    last = TrailStamp.objects.last()
    # A first stamp on a long trail takes several requests, and may have been broken off after a full range.
    return not last or clock.now() - last.at >= INTERVAL or last.last - last.first + 1 == tree.MAX_EVENTS


def events_between(first: int, last: int) -> list[tuple[str, str]]:
    return list(AuditEvent.objects.filter(sequence__range=(first, last)).values_list("subject", "hash"))


def stamp_trail() -> None:
    """Have all the events stamped that are not yet. No lock is held while the authority is asked."""
    end = trail.end()[0]
    while (first := last_stamped() + 1) <= end:
        last = min(end, first + tree.MAX_EVENTS - 1)
        with authority.noting_outcome():
            stamp = _get_stamp(first, last)
        with trail.writing():
            if last_stamped() < first:  # or else another process was quicker
                record = TrailStamp(first=first, last=last, at=stamp.at, token_id=files.store(stamp.token))
                trail.save(record, None, gettext_noop("recorded"))


def _get_stamp(first: int, last: int) -> authority.Stamp:
    events = events_between(first, last)
    if len(events) != last - first + 1:
        raise StampError("The audit trail has lost events, so it was not stamped. Run labqa verify.")
    stamp = authority.stamp(tree.imprint(first, last, tree.root(events)))
    if abs(stamp.at - clock.now()) > CLOCK_TOLERANCE:
        raise StampError(
            f"The authority's time is {stamp.at:%Y-%m-%d %H:%M} UTC, over an hour from this server's. "
            "One of the two clocks is wrong."
        )
    return stamp


def stamps() -> Iterator[tuple[int, int, bytes]]:
    """Yield the first event, the last event and the token of each stamp, in order."""
    for first, last, token in TrailStamp.objects.values_list("first", "last", "token__content").iterator(100):
        yield first, last, bytes(token)


def _series_with_own_roots() -> Series:
    """A file of roots that cannot be read, as on the new server of a restore, must not stop all the other checks."""
    try:
        return Series(settings.TIMESTAMP_ROOTS)
    except InputError as error:
        series = Series(None)
        series.warnings.append(f"It was not checked who made the time stamps. LABQA_TIMESTAMP_ROOTS: {error}")
        return series


def check(roots: Path | None = None) -> tuple[list[str], list[str]]:
    """Check the stamps against the trail, whose chain must have been checked. Return what they fix, and warnings.

    `roots` takes the place of the lab's own trusted roots, and demands at least one stamp.
    """
    series = Series(roots) if roots else _series_with_own_roots()
    try:
        for first, last, token in stamps():
            series.require_next(first, last)
            series.add(first, last, token, partial(tree.root, events_between(first, last)))
        if roots:
            series.require_any()
    except StampError as error:
        raise VerificationError(str(error)) from None
    if settings.TIMESTAMP_URL and not series.last:
        series.warnings.append("A time-stamp authority is configured, but the audit trail has no stamp yet.")
    return series.describe(trail.end()[0] - series.last), series.warnings
