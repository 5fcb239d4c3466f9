"""The time that records carry. The demo and the tests set it, to make history through the real workflows."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import UTC, datetime

_set_to: ContextVar[datetime | None] = ContextVar("clock", default=None)


def now() -> datetime:
    return (_set_to.get() or datetime.now(UTC)).astimezone(UTC)


def this_minute() -> datetime:
    """Return the time without its seconds, for comparing with times of measurement, which are entered to the minute."""
    return now().replace(second=0, microsecond=0)


@contextmanager
def set_to(moment: datetime) -> Iterator[None]:
    token = _set_to.set(moment)
    try:
        yield
    finally:
        _set_to.reset(token)
