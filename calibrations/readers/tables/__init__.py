"""Any table, from delimited text or an xlsx workbook, as cells of text that a user can point at.

Rows and columns count from 0 here. Messages name them as a spreadsheet does: row 1, column A.
"""

from dataclasses import replace
from typing import Any

from calibrations.readers.limits import check_file_size
from calibrations.readers.source import Source, excerpt
from calibrations.readers.tables.cells import CellError, column_name
from calibrations.readers.tables.header_search import has_data, heading_key, split_unit
from calibrations.readers.tables.headers import (
    Header,
    SheetNotChosen,
    find_header,
    is_summary,
    sheet_names,
)
from calibrations.readers.tables.rows import MAX_ROWS, Rows
from calibrations.readers.tables.separators import SEPARATORS
from calibrations.readers.tables.table import Table
from calibrations.readers.tables.text import TextRows
from calibrations.readers.tables.workbook import is_workbook, read_sheets
from labqa.exceptions import InputError, gettext_noop

__all__ = [
    "MAX_ROWS",
    "OPTIONS",
    "CellError",
    "Header",
    "SheetNotChosen",
    "Table",
    "choose_sheet",
    "column_name",
    "find_header",
    "heading_key",
    "is_summary",
    "read_table",
    "read_tables",
    "sheet_names",
    "split_unit",
]

#: What each option of `read_tables` can be, besides empty, which leaves it to be detected.
OPTIONS = {
    "encoding": ("utf-8", "utf-16", "cp1252", "gb18030", "cp1251", "cp932", "cp949"),
    "separator": tuple(SEPARATORS),
    "decimal": (".", ","),
    "date_order": ("dmy", "mdy", "ymd"),
}


def read_tables(
    data: bytes | str, *, encoding: str = "", separator: str = "", decimal: str = "", date_order: str = ""
) -> tuple[Table, ...]:
    r"""A text's table, or each sheet of a workbook that holds anything. Raises InputError.

    >>> [table] = read_tables(b"Gauge 2\n\nNo;Au\n1;0,512\n2;1,003\n")
    >>> table.cell(2, 1), table.number(4, 1), table.separator
    ('Au', Decimal('1.003'), 'semicolon')
    """
    chosen: dict[str, Any] = {"decimal": decimal, "date_order": date_order}
    for name, value in (chosen | {"encoding": encoding, "separator": separator}).items():
        if value and value not in OPTIONS[name]:
            choices = ", ".join(f"“{choice}”" for choice in OPTIONS[name])
            raise InputError(gettext_noop("Choose one of {choices}."), field=name, choices=choices)
    check_file_size(len(data))
    if isinstance(data, str):
        data, encoding = f"{data}\n".encode(errors="replace"), "utf-8"
    source = Source(data, encoding)

    found: dict[str, Rows]
    if is_workbook(source):
        found = dict(read_sheets(source))
    else:
        found = {"": (text := TextRows(source, separator))}
        chosen |= {
            "encoding": source.codec.removesuffix("-le").removesuffix("-be"),
            "separator": text.separator,
        }
    if tables := tuple(Table(name, rows, **chosen) for name, rows in found.items() if not rows.is_empty()):
        return tables
    raise InputError(gettext_noop("The file is empty. Export it again."))


def read_table(data: bytes | str, *, sheet: str = "", **options: str) -> Table:
    return choose_sheet(read_tables(data, **options), sheet)


def choose_sheet(tables: tuple[Table, ...], sheet: str) -> Table:
    """Return the sheet of this name, with a note of the other sheets that have data.

    Without a name, it is the first that is more than a cover note. If others have data too, it serves only for
    a preview, since `find_header` then asks for a choice.
    """
    if not tables[0].name:
        return tables[0]
    full = [table for table in tables if table.width > 1 and len(table.sample) > 1]
    found = [table for table in tables if table.name == sheet] if sheet else full or tables
    if not found:
        text = gettext_noop("The workbook has no sheet “{name}”.")
        raise InputError(text, field="sheet", name=excerpt(sheet))
    others = tuple(table.name for table in tables if table is not found[0] and has_data(table, found[0]))
    return replace(found[0], other_sheets=others, is_chosen=bool(sheet))
