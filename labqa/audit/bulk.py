"""Many rows at a time, for batches, backups and verifying."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, TypeVar

from django.db import connection, models
from django.db.models.functions import Cast, Coalesce, Length

T = TypeVar("T")
M = TypeVar("M", bound=models.Model)

#: The limit of the oldest SQLite that Django supports.
MAX_PARAMETERS = 999
#: The JSON text of a batch, which takes several times as much memory once it is parsed.
MAX_CHARACTERS = 4_000_000


def batches(items: Iterable[T], size: int) -> Iterator[list[T]]:
    """
    >>> list(batches("abc", 2))
    [['a', 'b'], ['c']]
    """
    remaining = iter(items)
    while batch := list(islice(remaining, size)):
        yield batch


def weighed_batches(rows: "models.QuerySet[M]", size: int, *related: Any) -> Iterator[list[M]]:
    """Each with its `related` rows. A run can hold whole spectra, so a batch of heavy rows ends early.

    Its rows are emptied when the next is asked for. They and their related rows refer to each other, and
    the collector would let hundreds of megabytes of them gather.
    """
    columns = [each.name for each in rows.model._meta.concrete_fields if isinstance(each, models.JSONField)]
    lengths = (Coalesce(Length(Cast(name, models.TextField())), 0) for name in columns)
    weighed: Any = rows.annotate(weight=sum(lengths, start=models.Value(0)))
    remaining = weighed.iterator(20 if columns else size)
    while True:
        batch, weight = [], 0
        for row in islice(remaining, size):
            batch.append(row)
            if (weight := weight + row.weight) > MAX_CHARACTERS:
                break
        if not batch:
            return
        models.prefetch_related_objects(batch, *related)
        yield batch
        for row in batch:
            vars(row).clear()


def insert(model: type[models.Model], fields: Sequence[Any], rows: Iterable[Sequence[Any]]) -> None:
    """Values that are ready for the database. Saving a model is slower, and sets `auto_now` times afresh."""
    quote = connection.ops.quote_name
    names, slots = ", ".join(quote(each.column) for each in fields), f"({', '.join(['%s'] * len(fields))})"
    with connection.cursor() as cursor:
        for some in batches(rows, MAX_PARAMETERS // len(fields)):
            cursor.execute(
                f"INSERT INTO {quote(model._meta.db_table)} ({names}) VALUES {', '.join([slots] * len(some))}",
                [value for row in some for value in row],
            )
