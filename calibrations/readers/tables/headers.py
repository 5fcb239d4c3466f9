"""A table's header: its names and units, and the row where the data begin."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from calibrations.readers.source import excerpt
from calibrations.readers.tables.header_search import (
    find_header_row,
    first_data_row,
    heading_cells,
    heading_key,
    is_units_row,
    match_columns,
    split_unit,
)
from calibrations.readers.tables.table import Table
from labqa.exceptions import InputError, gettext_noop

#: For each thing wanted, the headings that it may have, the best first.
Names = Mapping[str, Iterable[str]]

_SUMMARY = re.compile(
    r"((mean|average|avg|median|s\.?d|st(an)?d\w*\.? ?dev\w*|rsd|cov|min(imum)?|max(imum)?|range|(grand )?total|sum"
    r"|mittelwert|summe|moyenne)\b|平均|标准偏差|合计)\D*",
    re.IGNORECASE,
)


class SheetNotChosen(InputError):
    """Several sheets hold data, so reading the first would pass over the others in silence."""

    def __init__(self, names: Iterable[str]) -> None:
        text = gettext_noop("The workbook has data on several sheets: {names}. Choose the sheet to read.")
        super().__init__(text, field="sheet", names=sheet_names(names))


def sheet_names(names: Iterable[str]) -> str:
    return ", ".join(f"“{excerpt(name)}”" for name in names)


@dataclass(frozen=True, eq=False)
class Header:
    table: Table
    #: None if the data have no header.
    row: int | None
    first_row: int
    #: One for each column, empty where there is none.
    names: list[str]
    units: list[str]
    #: The column of each wanted thing that was found.
    columns: dict[str, int]

    def body(self) -> Iterator[int]:
        """The filled rows below, without the header where joined files repeat it."""
        rows = self.table.rows
        own = rows[self.row : self.first_row] if self.row is not None else []
        return (
            row
            for row in range(self.first_row, len(rows))
            if any(cells := rows.row(row)) and cells not in own
        )

    def filled_from(self, row: int, column: int) -> int:
        """The row that holds a cell's content: the top one, if the cell is merged with data rows above it."""
        top = self.table.rows.merged_top(row, column)
        return top if top >= self.first_row else row


def is_summary(table: Table, row: int) -> bool:
    """Say whether a row is labelled as a mean or the like.

    By its numbers alone it would look like one more reading.
    """
    return row < len(table.rows) and bool(_SUMMARY.fullmatch(next(filter(None, table.rows[row]), "")))


def find_header(table: Table, names: Names | None = None, *, row: int | None = None) -> Header:
    """Read the header in `row`, or search for it if no row is given.

    Raises SheetNotChosen, or CellError if cells may have slipped out of their columns.
    """
    if table.needs_choice_of_sheet:
        raise SheetNotChosen([table.name, *table.other_sheets])
    wanted = {
        key: [heading_key(each) for each in (*headings, key)] for key, headings in (names or {}).items()
    }
    if row is None:
        row = find_header_row(table, wanted)
    if row is None:
        first = first_data_row(table)
        table.rows.check_alignment(None, first)
        return Header(table, None, first, [""] * table.width, [""] * table.width, {})
    cells = heading_cells(table, row)
    cells = cells + [""] * (table.width - len(cells))
    units = [split_unit(cell)[1] for cell in cells]
    first = next(table.filled_rows(row + 1), row + 1)
    if is_units_row(table, first):
        if not table.rows.is_indented(first) or len(table.rows[first]) == table.width:
            units = [table.cell(first, at).strip("()[]/- ") or unit for at, unit in enumerate(units)]
        first = next(table.filled_rows(first + 1), first + 1)
    table.rows.check_alignment(row, first)
    return Header(table, row, first, cells, units, match_columns(cells, wanted))
