"""The choices of how to read an uploaded table, and its preview. Every page that takes a table shares them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calibrations.readers.source import clean_label, excerpt
from calibrations.readers.tables import (
    CellError,
    Header,
    SheetNotChosen,
    Table,
    choose_sheet,
    column_name,
    find_header,
    read_tables,
)
from calibrations.readers.tables.headers import Names
from labqa import canonical
from labqa.exceptions import InputError
from labqa.labels import Label
from labqa.web.forms import Form

_SHOWN_ROWS, _SHOWN_ABOVE, _SHOWN_COLUMNS = 5, 2, 12
_CHOICES: dict[str, tuple[Label, dict[str, Label]]] = {
    "encoding": (
        _("Encoding"),
        {
            "utf-8": "UTF-8",
            "utf-16": "UTF-16",
            "cp1252": "Windows-1252",
            "gb18030": _("GB18030 (Chinese)"),
            "cp1251": _("Windows-1251 (Cyrillic)"),
            "cp932": _("Shift JIS (Japanese)"),
            "cp949": _("Windows-949 (Korean)"),
        },
    ),
    "separator": (
        _("Separator"),
        {
            "comma": _("Comma"),
            "semicolon": _("Semicolon"),
            "tab": _("Tab"),
            "bar": _("Vertical bar"),
            "spaces": _("Spaces"),
            "aligned": _("Padded columns"),
            "none": _("None: one column"),
        },
    ),
    "decimal": (_("Decimal mark"), {".": _("Point: 1,234.5"), ",": _("Comma: 1.234,5")}),
    "date_order": (
        _("Dates"),
        {
            "dmy": _("Day first: 31/12/2026"),
            "mdy": _("Month first: 12/31/2026"),
            "ymd": _("Year first: 26/12/31"),
        },
    ),
}


def option_fields(sheets: Iterable[str] | None = None) -> dict[str, forms.Field]:
    """Make a field for each option of `read_table`. Without `sheets`, the user types the sheet's name."""
    sheet: forms.Field = forms.CharField(label=_("Sheet"), required=False, max_length=200, strip=False)
    if sheets is not None:
        names = [("", _("Automatic")), *((name, clean_label(name)) for name in sheets)]
        sheet = forms.ChoiceField(label=_("Sheet"), required=False, choices=names)
    return {"sheet": sheet} | {
        name: forms.ChoiceField(label=label, required=False, choices={"": _("Automatic"), **choices})
        for name, (label, choices) in _CHOICES.items()
    }


def show_detected_choice(field: Any, name: str, table: Table) -> None:
    """Relabel a field's "Automatic" choice, so that it names what was detected in this table."""
    if name == "sheet" and table.needs_choice_of_sheet:
        field.choices = [("", gettext("Choose…")), *field.choices[1:]]
    elif found := dict(field.choices[1:]).get(table.name if name == "sheet" else getattr(table, name)):
        field.choices = [("", gettext("Automatic: {found}").format(found=found)), *field.choices[1:]]


def shape_of(header: Header | None) -> str:
    """Give a hash that changes whenever a column may hold something else, so that old choices can be dropped."""
    if header is None:
        return ""
    # A column without a heading is known only by its place, which holds for one sheet and one separator.
    place = [] if all(header.names) else [header.table.name, header.table.separator]
    return canonical.digest([header.names, place])


def is_question(error: InputError) -> bool:
    """Whether the file is sound, and only needs a choice of how to read it."""
    return isinstance(error, SheetNotChosen) or (isinstance(error, CellError) and bool(error.asks))


@dataclass(frozen=True)
class Preview:
    columns: list[str]
    #: The row's number, its cells, and whether it is "above" the data, the "header" or "data".
    rows: list[tuple[int, list[str], str]]
    last_row: int
    more_columns: int


def preview_of(table: Table, header: Header | None) -> Preview:
    first, width = header.first_row if header else 0, min(table.width, _SHOWN_COLUMNS)
    top = header.row if header and header.row is not None else first
    above = [row for row in table.sample if row < top][-_SHOWN_ABOVE:]
    rows = [(row, table.rows[row], "above") for row in above]
    if header and header.row is not None:
        rows.append((top, header.names, "header"))
        rows += [(row, table.rows[row], "header") for row in table.sample if top < row < first]
    rows += [(row, table.rows[row], "data") for row in islice(table.filled_rows(first), _SHOWN_ROWS)]
    return Preview(
        columns=[column_name(column) for column in range(width)],
        rows=[
            (row + 1, [excerpt(cell) for cell in (cells + [""] * width)[:width]], kind)
            for row, cells, kind in rows
        ],
        last_row=next(row for row in reversed(range(len(table.rows))) if any(table.rows[row])) + 1,
        more_columns=table.width - width,
    )


class TableOptionsForm(Form):
    """Reads `content` as the user chose, or as `initial` says until they have.

    `table` and `header` are None if it cannot be read, and `problem` then says why.
    """

    prefix = "read"

    def __init__(
        self,
        data: Any = None,
        *,
        content: bytes | str,
        initial: Mapping[str, str] | None = None,
        names: Names | None = None,
        **kwargs: Any,
    ) -> None:
        prefix, fields = kwargs.get("prefix") or self.prefix, option_fields()
        sent = {name: (data or {}).get(f"{prefix}-{name}", (initial or {}).get(name, "")) for name in fields}
        super().__init__({f"{prefix}-{name}": value for name, value in sent.items()}, **kwargs)
        #: The options for `read_table` that the user chose. The others are detected.
        self.options: dict[str, str] = {
            name: value
            for name, value in sent.items()
            if value and (name == "sheet" or value in _CHOICES[name][1])
        }
        self.table: Table | None = None
        self.header: Header | None = None
        #: The table to preview. It is set even if its rows are refused, because the preview shows why.
        self._shown: Table | None = None
        self.problem, self.asked = "", False
        #: Whether the problem is only that a sheet or a separator must be chosen.
        self.needs_choice = False
        self._read(content, names)

    def _read(self, content: bytes | str, names: Names | None) -> None:
        sheets: list[str] = []
        try:
            tables = read_tables(
                content, **{name: each for name, each in self.options.items() if name != "sheet"}
            )
            sheets = [table.name for table in tables if table.name]
            if self.options.get("sheet") not in sheets:
                # The choice was made for another file.
                self.options.pop("sheet", None)
                self.data = {**self.data, self.add_prefix("sheet"): ""}
            self._shown = choose_sheet(tables, self.options.get("sheet", ""))
            self.header, self.table = find_header(self._shown, names), self._shown
        except InputError as error:
            self.problem, self.needs_choice = error.message(gettext), is_question(error)
        unused = {"encoding", "separator"} if sheets else {"encoding"} if isinstance(content, str) else set()
        for name, field in option_fields(sheets).items():
            if name not in unused and (name != "sheet" or len(sheets) > 1):
                self.fields[name] = field
                if self._shown and name not in self.options:
                    show_detected_choice(field, name, self._shown)

    @cached_property
    def preview(self) -> Preview | None:
        return preview_of(self._shown, self.header) if self._shown else None

    def ask(self, error: InputError) -> bool:
        """If a choice here would settle the error, show it at that field."""
        if not isinstance(error, CellError) or not error.asks:
            return False
        if error.asks not in self.errors:
            self.add_error(error.asks, error.message(gettext))
        self.asked = True
        return True
