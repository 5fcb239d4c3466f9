"""Queries that are built and compiled once in a process. For a large one, that takes far longer than running it."""

import json
from collections.abc import Callable, Iterable
from copy import copy
from dataclasses import dataclass
from datetime import datetime
from functools import cache, wraps
from typing import Any, ParamSpec, TypeVar

from django.core.exceptions import EmptyResultSet
from django.db import DEFAULT_DB_ALIAS, connection, connections, models

P = ParamSpec("P")
Row = TypeVar("Row")
Model = TypeVar("Model", bound=models.Model)

_FIELDS: dict[type, models.Field] = {
    int: models.BigIntegerField(),
    str: models.TextField(),
    datetime: models.DateTimeField(),
}


@dataclass(frozen=True)
class _Argument:
    place: int


class _Blank(models.Expression):
    """Stands for an argument while the query is built."""

    def __init__(self, place: int, kind: type) -> None:
        super().__init__(_FIELDS[int if kind is list else kind])
        self.place, self.kind = place, kind

    def as_sql(self, compiler: Any, connection: Any) -> tuple[str, list[Any]]:
        ids = "value FROM json_each(%s)" if connection.vendor == "sqlite" else "unnest(%s::bigint[])"
        return f"(SELECT {ids})" if self.kind is list else "%s", [_Argument(self.place)]

    def get_group_by_cols(self) -> list[Any]:
        return []


def _kind(value: Any) -> type:
    for kind in (*_FIELDS, list):
        if isinstance(value, kind):
            return kind
    raise TypeError(f"A prepared query takes integers, texts, instants and lists of ids, not {value!r}.")


def _for_database(value: Any) -> Any:
    if isinstance(value, list):
        return json.dumps(value) if connection.vendor == "sqlite" else value
    return _FIELDS[_kind(value)].get_db_prep_value(value, connection)


class _Compiled:
    def __init__(self, rows: models.QuerySet) -> None:
        self._rows, self._compiler = rows, rows.query.get_compiler(DEFAULT_DB_ALIAS)
        try:
            self._sql, self._parameters = self._compiler.as_sql()
        except EmptyResultSet:
            self._sql, self._parameters = "", ()

    def fetch(self, values: list[Any]) -> list[Any]:
        """A copy of the queryset makes the rows as ever, from a compiler that has its answer ready."""
        parameters = [
            values[each.place] if isinstance(each, _Argument) else each for each in self._parameters
        ]
        compiler: Any = copy(self._compiler)
        compiler.connection = connections[DEFAULT_DB_ALIAS]  # each thread has its own
        compiler.as_sql = lambda: (self._sql, parameters)
        rows: Any = self._rows.all()
        rows.query.get_compiler = lambda *_, **__: compiler
        return list(rows)


def prepared(build: Callable[P, models.QuerySet[Any, Row]]) -> Callable[P, list[Row]]:
    """Turn a function that builds a queryset into one that gives its rows.

    `build` is called once, with a stand-in for each positional argument. So it may only hand them on to the ORM, a
    list of ids to `__in`, and must not ask the clock, the language, the time zone or the database.
    """

    @cache
    def compiled(*kinds: type) -> _Compiled:
        blanks: Any = [_Blank(place, kind) for place, kind in enumerate(kinds)]
        return _Compiled(build(*blanks))  # type: ignore[call-arg]

    @wraps(build)
    def fetch(*values: Any) -> list[Row]:
        return compiled(*map(_kind, values)).fetch([_for_database(value) for value in values])

    return fetch  # type: ignore[return-value]


def prepared_first(build: Callable[P, models.QuerySet[Any, Row]]) -> Callable[P, Row | None]:
    """`prepared`, for the first row if there is one."""
    fetch: Any = prepared(wraps(build)(lambda *blanks: build(*blanks)[:1]))  # type: ignore[call-arg]
    return wraps(build)(lambda *values: next(iter(fetch(*values)), None))  # type: ignore[return-value]


def prepared_by_id(rows: models.QuerySet[Model]) -> Callable[[Iterable[int | None]], dict[int | None, Model]]:
    """Like `in_bulk`, which takes a query for every 999 ids on SQLite."""
    fetch = prepared(lambda ids: rows.filter(pk__in=ids).order_by())

    def by_id(ids: Iterable[int | None]) -> dict[int | None, Model]:
        wanted = [each for each in ids if each]
        return {row.pk: row for row in fetch(wanted)} if wanted else {}

    return by_id
