"""The form fields that say which column of a log is which, and a first guess at their values."""

import re
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calibrations.readers.source import excerpt
from calibrations.readers.tables import Header, column_name, heading_key
from labqa.dates import has_time, is_date
from labqa.exceptions import InputError
from labqa.labels import Label
from labqa.numbers import parse_number

from ..entry.fields import signal_unit_field
from . import channels
from .marks import is_good_status
from .reading import CLOCK, DATES, DURATION, MINUTES, SECONDS_IN, Layout

NAMES = {
    "date": ["timestamp", "date time", "date", "datum", "日期"],
    "time": ["time", "elapsed", "t", "zeit", "时间"],
    "reading": [
        "pressure",
        "ion current",
        "p",
        "druck",
        "pression",
        "压力",
        "压强",
        "真空度",
        "ig",
        "current",
        "reading",
    ],
}
NEEDED = ("time_column", "time_kind", "reading_column", "unit")
_COLUMNS = [column_name(column) for column in range(channels.MAX_COLUMNS)]
_CLOCK = re.compile(r"\d+:\d\d")
_TIME_KINDS = {
    DATES: _("Dates with times"),
    CLOCK: _("Times of day only"),
    DURATION: _("Elapsed h:mm:ss"),
    MINUTES: _("Elapsed mm:ss"),
    "ms": _("Elapsed milliseconds"),
    "s": _("Elapsed seconds"),
    "min": _("Elapsed minutes"),
    "h": _("Elapsed hours"),
}
_TIME_UNITS = {"sec": "s", "secs": "s", "seconds": "s", "minutes": "min", "hr": "h", "hours": "h"}


class CodesField(forms.CharField):
    def to_python(self, value: Any) -> Any:
        try:
            return tuple(
                float(parse_number(each, near=1))
                for each in re.split(r"(?:[;\s]|, )+", super().to_python(value) or "")
                if each
            )
        except InputError as error:
            raise forms.ValidationError(error.message(gettext)) from None


def _column_field(label: Label, header: Header | None, none: Label | None = None) -> forms.ChoiceField:
    """Build a field that chooses a column. Without a header, it offers every column letter."""
    choices = [(name, name) for name in _COLUMNS]
    if header:
        shown = [
            name or header.table.cell(header.first_row, at)
            for at, name in enumerate(header.names[: len(_COLUMNS)])
        ]
        choices = [
            (letter, f"{letter}: {excerpt(name)}") for letter, name in zip(_COLUMNS, shown, strict=False)
        ]
    return forms.ChoiceField(
        label=label, choices=[("", none or _("Choose…")), *choices], required=none is None
    )


def layout_fields(header: Header | None) -> dict[str, forms.Field]:
    return {
        "time_column": _column_field(_("Times are in column"), header),
        "time_kind": forms.ChoiceField(label=_("They are"), choices={"": _("Choose…"), **_TIME_KINDS}),
        "time_of_day_column": _column_field(_("Time of day, if apart from the date"), header, _("None")),
        "reading_column": _column_field(_("Readings are in column"), header),
        "unit": signal_unit_field(_("They are in")),
        "status_column": _column_field(_("The controller's status, if any"), header, _("None")),
        "codes": CodesField(label=_("Further numbers that are codes"), max_length=200, required=False),
    }


def layout_of(cleaned: dict[str, Any]) -> Layout:
    def at(name: str) -> Any:
        return _COLUMNS.index(cleaned[name]) if cleaned[name] else None

    return Layout(
        at("time_column"),
        cleaned["time_kind"],
        at("reading_column"),
        cleaned["unit"],
        at("time_of_day_column"),
        at("status_column"),
        cleaned["codes"],
    )


def _kind_of_clock(cell: str, heading: str) -> str:
    """Guess what kind of time a cell such as 00:30 is.

    Only a heading or a fraction tells half a minute from half an hour.

    >>> [_kind_of_clock(cell, "t") for cell in ("14:05", "00:00:00", "00:00.0", "00:00")]
    ['clock', 'duration', 'minutes', '']
    """
    hours_named, seconds_named = (part in heading.lower() for part in ("h:m", "m:s"))
    if re.fullmatch(r"\d+:\d\d[.,]\d+", cell) or (seconds_named and not hours_named):
        return MINUTES
    if not re.match(r"0+:00", cell):
        return CLOCK
    return DURATION if cell.count(":") == 2 or hours_named else ""


def _guess_time(header: Header, first: list[str]) -> dict[str, Any]:
    clocks = [at for at, cell in enumerate(first) if _CLOCK.match(cell)]
    for at in (at for at, cell in enumerate(first) if at not in clocks and is_date(cell)):
        apart = {"time_of_day_column": clocks[0]} if clocks and not has_time(first[at]) else {}
        return {"time_column": at, "time_kind": DATES, **apart}
    if clocks:
        at = clocks[0]
        return {"time_column": at, "time_kind": _kind_of_clock(first[at], header.names[at])}
    at = header.columns.get("date", header.columns.get("time", 0))
    at = at if at < len(first) and header.units[at] not in ("K", "C", "°C") else 0  # T is no time
    is_unix, is_serial = (
        re.fullmatch(count, first[at]) for count in (r"1\d{9}(\d{3}|[.,]\d+)?", r"[3-5]\d{4}([.,]\d+)?")
    )
    if is_unix or (is_serial and at == header.columns.get("date")):
        return {"time_column": at, "time_kind": DATES}
    unit = (header.units[at] or heading_key(header.names[at]).rpartition(" ")[2]).lower()
    unit = _TIME_UNITS.get(unit, unit)
    return {"time_column": at, "time_kind": unit if unit in SECONDS_IN else ""}


def _is_mostly_good(header: Header, column: int) -> bool:
    """Say whether most cells of a status column mean a good reading.

    If not, the controller may write 1 for a good reading, and the column must not be used unless the user
    chooses it.
    """
    rows = range(header.first_row, len(header.table.rows))
    cells = [header.table.cell(row, column) for row in rows[:: len(rows) // 100 + 1]]
    in_words = any(is_good_status(cell) and cell.isalpha() for cell in cells)
    return in_words or 2 * sum(map(is_good_status, cells)) >= len(cells)


def guess_layout(header: Header) -> dict[str, str]:
    """Fill in the layout's fields from what the file states. A unit is never guessed from the size of the numbers."""
    first = [header.table.cell(header.first_row, at) for at in range(min(len(header.names), len(_COLUMNS)))]
    found = _guess_time(header, first)
    others = [
        at for at in range(len(first)) if at not in (found["time_column"], found.get("time_of_day_column"))
    ]
    if (reading := channels.reading_column(header, others)) is not None:
        found |= {"reading_column": reading, "unit": channels.stated_unit(header, reading)}
        status = channels.status_column(header, reading)
        if status is not None and _is_mostly_good(header, status):
            found["status_column"] = status
    return {
        name: _COLUMNS[each] if isinstance(each, int) else each for name, each in found.items() if each != ""
    }
