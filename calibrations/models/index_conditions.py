"""Conditions that few runs meet, in a form for which both databases choose the partial index.

SQLite must find the index's very condition in a query, with no parameters in it, and no part that another index could
serve. PostgreSQL must expect few rows, which it does of any equation that it has no statistics for.

Migrations name these classes, and indexes hold their SQL. So a new condition needs a new class and a new index.
"""

from collections.abc import Iterable
from typing import Any

from django.db.models import BooleanField, Func


class _RareCondition(Func):
    output_field = BooleanField()

    def condition(self, columns: list[str], vendor: str) -> str:
        raise NotImplementedError

    def as_sql(self, compiler: Any, connection: Any, *args: Any, **kwargs: Any) -> tuple[str, list[Any]]:
        columns = [compiler.compile(each)[0] for each in self.get_source_expressions()]
        return f"(CASE WHEN {self.condition(columns, connection.vendor)} THEN 1 ELSE 0 END = 1)", []


class IsWaiting(_RareCondition):
    """Whether a run waits for review. Its state does not tell, since a check that needs no review stays submitted."""

    def __init__(self) -> None:
        super().__init__("state", "review")

    def condition(self, columns: list[str], vendor: str) -> str:
        state, review = columns
        return f"{state} = 'submitted' AND {review} <> 'none'"


class HasText(_RareCondition):
    """Whether a run has any text under these keys of its entry, or in these columns."""

    def __init__(self, keys: Iterable[str], columns: Iterable[str]) -> None:
        super().__init__("entry", *columns)
        self.keys = tuple(keys)

    def condition(self, columns: list[str], vendor: str) -> str:
        entry, *others = columns
        under_key = "json_extract({}, '$.\"{}\"')" if vendor == "sqlite" else "{} ->> '{}'"
        texts = [*(under_key.format(entry, key) for key in self.keys), *others]
        return " OR ".join(f"length({text}) > 0" for text in texts)
