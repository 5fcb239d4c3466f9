"""A table's rows as JSON and back, with nothing in them that belongs to one database."""

import base64
from collections.abc import Iterator
from datetime import date, time, timedelta
from decimal import Decimal
from typing import Any
from uuid import UUID

from django.db import connection, models
from django.utils.duration import duration_iso_string

#: Logins end with the lab that they were made in, and an export's archive and a forecast can be made again.
LEFT_OUT = ("sessions.session", "calibrations.exportpart", "drift.storedoutlook")

_MAX_PARAMETERS = 999  # the limit of the oldest SQLite that Django supports
_MAX_BATCH_BYTES = 1_000_000


def _fields(model: type[models.Model]) -> list["models.Field[Any, Any]"]:
    return [field for field in model._meta.local_fields if field.concrete and not field.generated]


def columns(model: type[models.Model]) -> list[str]:
    return sorted(field.attname for field in _fields(model))


def read(model: type[models.Model]) -> Iterator[list[Any]]:
    bulky = any(isinstance(field, models.BinaryField) for field in _fields(model))
    for row in model._base_manager.order_by("pk").values_list(*columns(model)).iterator(1 if bulky else 200):
        yield [_plain(value) for value in row]


def _plain(value: Any) -> Any:
    """In the spelling that the field's `to_python` takes back."""
    match value:
        case bytes() | memoryview():
            return base64.b64encode(value).decode("ascii")
        case date() | time():
            return value.isoformat()
        case timedelta():
            return duration_iso_string(value)
        case Decimal() | UUID():
            return str(value)
    return value


class Inserter:
    """Fills one table in batches. It writes SQL, since saving a model would set `auto_now` times afresh."""

    def __init__(self, model: type[models.Model]) -> None:
        self._table = connection.ops.quote_name(model._meta.db_table)
        self._fields = sorted(_fields(model), key=lambda field: field.attname)
        self._values: list[Any] = []
        self._bytes = 0

    def empty_table(self) -> None:
        with connection.cursor() as cursor:
            cursor.execute(f"DELETE FROM {self._table}")

    def add(self, row: list[Any], size: int) -> None:
        self._values += [_stored(field, value) for field, value in zip(self._fields, row, strict=True)]
        self._bytes += size
        if self._bytes > _MAX_BATCH_BYTES or len(self._values) + len(row) > _MAX_PARAMETERS:
            self.flush()

    def flush(self) -> None:
        if not self._values:
            return
        names = ", ".join(connection.ops.quote_name(str(field.column)) for field in self._fields)
        row = f"({', '.join(['%s'] * len(self._fields))})"
        slots = ", ".join([row] * (len(self._values) // len(self._fields)))
        with connection.cursor() as cursor:
            cursor.execute(f"INSERT INTO {self._table} ({names}) VALUES {slots}", self._values)
        self._values, self._bytes = [], 0


def _stored(field: "models.Field[Any, Any]", value: Any) -> Any:
    if value is None:  # where SQL's NULL is not allowed, it was JSON's
        is_json = isinstance(field, models.JSONField) and not field.null
        return field.get_db_prep_value(None, connection) if is_json else None
    return field.get_db_prep_save(field.to_python(value), connection)
