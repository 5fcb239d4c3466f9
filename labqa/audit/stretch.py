"""A stretch of the trail, and the records that its events name. Verification can be limited to one."""

from dataclasses import dataclass
from typing import Any, TypeVar

from django.db.models import BigIntegerField, QuerySet
from django.db.models.functions import Cast, Substr

from .models import AuditEvent

Rows = TypeVar("Rows", bound=QuerySet[Any])


@dataclass(frozen=True)
class Stretch:
    """The events whose numbers are above `after`, up to and including `last`. Without `last` it has no end."""

    after: int = 0
    last: int | None = None

    def events(self) -> QuerySet[AuditEvent]:
        events = (
            AuditEvent.objects.filter(sequence__gt=self.after) if self.after else AuditEvent.objects.all()
        )
        return events if self.last is None else events.filter(sequence__lte=self.last)

    def named(self, rows: Rows) -> Rows:
        """Keep the records that an event changed or has as its subject. The whole trail keeps all, named or not."""
        if self == WHOLE_TRAIL:
            return rows
        prefix = f"{rows.model._meta.label_lower}:"

        def ids_in(column: str) -> QuerySet[Any]:
            events = self.events().filter(**{f"{column}__startswith": prefix}).order_by()
            return events.values_list(Cast(Substr(column, len(prefix) + 1), BigIntegerField()))

        return rows.filter(pk__in=ids_in("record").union(ids_in("subject")))


WHOLE_TRAIL = Stretch()
