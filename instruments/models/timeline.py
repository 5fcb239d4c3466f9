"""The order in which things happened to an instrument.

Records are ordered by when they happened, so one that is entered late lands where it belongs. Those times are
typed to the minute, and within one minute the time of entry decides.
"""

from bisect import bisect_right
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import ClassVar, Protocol, Self, TypeVar

from django.db import models
from django.db.models import F

#: When something happened, and when it was entered.
Moment = tuple[datetime, datetime]

#: A subquery can compare with the columns of its outer query in place of a moment.
MomentOrColumns = Moment | tuple[F, F]

BEGINNING = datetime(1000, 1, 1, tzinfo=UTC)
END_OF_TIME = datetime(9000, 1, 1, tzinfo=UTC)


class HasMoment(Protocol):
    @property
    def moment(self) -> Moment: ...


Dated = TypeVar("Dated", bound=HasMoment)
Model = TypeVar("Model", bound=models.Model)


def moment_at(time: datetime) -> Moment:
    """Give the moment that includes everything that happened by this time, whenever it was entered."""
    return time, END_OF_TIME


def last_until(records: Sequence[Dated], moment: Moment) -> Dated | None:
    """Find the last of these records, which must be in order, that happened at or before a moment."""
    position = bisect_right(records, moment, key=lambda record: record.moment)
    return records[position - 1] if position else None


class TimelineQuerySet(models.QuerySet[Model]):
    """Filters by moment, for a model that has a column for each of its two times."""

    moment_columns: ClassVar[tuple[str, str]]

    def before(self, moment: MomentOrColumns) -> Self:
        return self._compared(moment, "lt", inclusive=False)

    def until(self, moment: MomentOrColumns) -> Self:
        """Keep the records before the moment or at it."""
        return self._compared(moment, "lt", inclusive=True)

    def after(self, moment: MomentOrColumns) -> Self:
        return self._compared(moment, "gt", inclusive=False)

    def since(self, moment: MomentOrColumns) -> Self:
        """Keep the records after the moment or at it."""
        return self._compared(moment, "gt", inclusive=True)

    def _compared(self, moment: MomentOrColumns, lookup: str, *, inclusive: bool) -> Self:
        happened, entered = self.moment_columns
        by_entry = f"{entered}__{lookup}e" if inclusive else f"{entered}__{lookup}"
        return self.filter(
            models.Q((f"{happened}__{lookup}", moment[0])) | models.Q((by_entry, moment[1])),
            (f"{happened}__{lookup}e", moment[0]),  # this form gives an index a bound to use
        )
