"""What is stored about a result's reliance on an instrument, and what is said about it later."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

from calibrations.framework.computation import Schema
from labqa.accounts.models import Lab
from labqa.audit.records import Record

#: A period lasts from its start up to, and not including, its end.
Period = tuple[datetime, datetime]


class Span(Schema):
    """A time during which the instrument was used. Both ends belong to it."""

    start: datetime
    end: datetime
    #: This is false if only the day is known. The measurement is then taken to have come after that day's
    #: checks, and yet before any failure that was found on that day.
    is_exact: bool = True

    @classmethod
    def at(cls, moment: datetime) -> "Span":
        return cls(start=moment, end=moment)

    @classmethod
    def sometime_on(cls, day: date, lab: Lab) -> "Span":
        start, end = (datetime.combine(day, each, lab.zone) for each in (time.min, time.max))
        return cls(start=start, end=end, is_exact=False)

    def overlaps(self, start: datetime, end: datetime) -> bool:
        """Whether the span overlaps the period from `start` up to, and not including, `end`."""
        return start <= self.end and self.start < end and start < end

    def part_in(self, period: Period) -> Period:
        """Give the part of the span that lies in an overlapping period. A day without a time is given whole."""
        start, end = self.start, self.end + timedelta.resolution
        return (max(start, period[0]), min(end, period[1])) if self.is_exact else (start, end)


def spans_of_run(days: Iterable[date], measured_at: datetime, lab: Lab) -> list[Span]:
    """Give a span for each day of a run. Only the last day has an exact time, which is the time of measurement."""
    earlier = sorted({day for day in days if day < lab.day_of(measured_at)})
    return [*(Span.sometime_on(day, lab) for day in earlier), Span.at(measured_at)]


class Reliance(Schema):
    """All that a result took for granted about one settings combination."""

    #: The spans are in order. A result that does not need a fit instrument, such as a control's, has none.
    spans: list[Span] = []
    #: The ids of the runs that it took figures from or cited, and of those by which the instrument was fit.
    runs: list[int] = []
    #: The ids of the corrections that were in force.
    corrections: list[int] = []
    #: The doubts that it was warned of, which are no reason to flag it later: for each doubt's key, the times
    #: that it concerned. A finding's code stands for all the doubts with that code, at any time.
    warned_of: dict[str, list[Period]] = {}


@dataclass(frozen=True)
class Flag:
    """Something that has changed since a record was made, in the reader's language."""

    text: str
    #: The flag links to this record.
    about: Record | None = None

    def __str__(self) -> str:
        return self.text
