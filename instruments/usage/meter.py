"""Operating hours from the readings of an hour meter."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from decimal import Decimal
from typing import NamedTuple

from instruments.models import UsageReading


class Use(NamedTuple):
    """The hours of operation from some start up to a reading."""

    at: datetime
    hours: Decimal


def hours_between(earlier: datetime, later: datetime) -> Decimal:
    return Decimal((later - earlier) // timedelta(minutes=1)) / 60


def use_since(start: datetime, readings: Sequence[UsageReading]) -> Iterator[Use]:
    """Yield the running total of hours at each reading after `start`. The readings must be in order of time.

    Where the meter was not read at the start, the total is the most that it can have been: all the
    hours since the reading before, but no more than have passed on the clock.
    """
    total, previous = Decimal(0), None
    for reading in readings:
        if reading.occurred_at > start:
            since = max(start, previous.occurred_at) if previous else start
            passed = hours_between(since, reading.occurred_at)
            if previous is None or reading.restarted or reading.value < previous.value:
                total += min(reading.value, passed)
            elif previous.occurred_at < start:
                total += min(reading.value - previous.value, passed)
            else:
                total += reading.value - previous.value
            yield Use(reading.occurred_at, total)
        previous = reading
