"""Converting a table's rows to JSON and back, in a form that is the same for SQLite and PostgreSQL."""

import base64
from collections.abc import Callable, Iterator
from datetime import date, time, timedelta
from decimal import Decimal
from typing import Any
from uuid import UUID

from django.db import DEFAULT_DB_ALIAS, connections, models
from django.utils.duration import duration_iso_string

from labqa.audit.bulk import insert

#: The tables that are not backed up. Logins must end with the old lab, and archives and forecasts can be made again.
LEFT_OUT = ("sessions.session", "calibrations.exportpart", "drift.storedoutlook")

_MAX_BATCH_BYTES = 1_000_000
_JSON_TYPES = {str, int, float, type(None)}


def _fields(model: type[models.Model]) -> list["models.Field[Any, Any]"]:
    return [field for field in model._meta.local_fields if field.concrete and not field.generated]


def columns(model: type[models.Model]) -> list[str]:
    return sorted(field.attname for field in _fields(model))


def read(model: type[models.Model]) -> Iterator[list[Any]]:
    kinds = {type(field) for field in _fields(model)}
    at_once = 1 if models.BinaryField in kinds else 20 if models.JSONField in kinds else 200
    for row in model._base_manager.order_by("pk").values_list(*columns(model)).iterator(at_once):
        yield [value if type(value) in _JSON_TYPES else _plain(value) for value in row]


def _plain(value: Any) -> Any:
    """Convert a value to a JSON form that its field's `to_python` reads back."""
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
    """Fills one table in batches."""

    def __init__(self, model: type[models.Model]) -> None:
        self._model, self._database = model, connections[DEFAULT_DB_ALIAS]
        self._fields = sorted(_fields(model), key=lambda field: field.attname)
        self._converters = [_converter(field, self._database) for field in self._fields]
        self._rows: list[list[Any]] = []
        self._bytes = 0

    def empty_table(self) -> None:
        with self._database.cursor() as cursor:
            cursor.execute(f"DELETE FROM {self._database.ops.quote_name(self._model._meta.db_table)}")

    def add(self, row: list[Any], size: int) -> None:
        self._rows.append([convert(value) for convert, value in zip(self._converters, row, strict=True)])
        self._bytes += size
        if self._bytes > _MAX_BATCH_BYTES:
            self.flush()

    def flush(self) -> None:
        insert(self._model, self._fields, self._rows)
        self._rows, self._bytes = [], 0


def _converter(field: "models.Field[Any, Any]", database: Any) -> Callable[[Any], Any]:
    # In a JSON column that does not allow NULL, a None can only have been JSON's null.
    is_json = isinstance(field, models.JSONField) and not field.null
    null = field.get_db_prep_value(None, database) if is_json else None
    is_text = type(field) in (models.CharField, models.TextField)

    def convert(value: Any) -> Any:
        if value is None:
            return null
        if is_text and type(value) is str:
            return value
        return field.get_db_prep_save(field.to_python(value), database)

    return convert
