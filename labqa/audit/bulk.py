"""Reading and inserting many rows at a time, for batches, backups and verification."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, TypeVar

from django.db import connection, models
from django.db.models.functions import Cast, Coalesce, Length

T = TypeVar("T")
M = TypeVar("M", bound=models.Model)

#: The most parameters that one statement may have in the oldest SQLite that Django supports.
MAX_PARAMETERS = 999
#: The most JSON text in one batch. It takes several times as much memory once it is parsed.
MAX_CHARACTERS = 4_000_000


def batches(items: Iterable[T], size: int) -> Iterator[list[T]]:
    """
    >>> list(batches("abc", 2))
    [['a', 'b'], ['c']]
    """
    remaining = iter(items)
    while batch := list(islice(remaining, size)):
        yield batch


def memory_bounded_batches(rows: "models.QuerySet[M]", size: int, *related: Any) -> Iterator[list[M]]:
    """Yield batches of up to `size` rows, with their `related` rows prefetched.

    A run can contain whole spectra, so a batch ends early once its JSON exceeds `MAX_CHARACTERS`.

    The rows of a batch are emptied when the next batch is asked for. They and their related rows form reference cycles,
    and the garbage collector would let hundreds of megabytes of them pile up.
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
    """Insert rows whose values are already prepared for the database.

    Saving model instances is slower, and would overwrite `auto_now` times.
    """
    quote = connection.ops.quote_name
    names, slots = ", ".join(quote(each.column) for each in fields), f"({', '.join(['%s'] * len(fields))})"
    with connection.cursor() as cursor:
        for some in batches(rows, MAX_PARAMETERS // len(fields)):
            cursor.execute(
                f"INSERT INTO {quote(model._meta.db_table)} ({names}) VALUES {', '.join([slots] * len(some))}",
                [value for row in some for value in row],
            )
