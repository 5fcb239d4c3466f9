"""A table, and the numbers and dates in it. What a cell leaves open is settled from the rest."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, datetime, tzinfo
from decimal import Decimal
from functools import cached_property
from itertools import islice
from typing import Literal

from calibrations.readers.tables import bulk
from calibrations.readers.tables.cells import CellError, StoredNumber, is_value, seems_cut
from calibrations.readers.tables.headers import below_header
from calibrations.readers.tables.rows import Rows
from labqa import dates
from labqa.dates import DateOrder
from labqa.exceptions import InputError, gettext_noop
from labqa.numbers import DecimalMark, parse_number, proven_marks

_SAMPLED_ROWS, _SAMPLED_COLUMNS = 500, 100
#: The only cells whose reading depends on the decimal mark, or on the order of day and month.
_OPEN_NUMBER = re.compile(r"\D*(?![0０])\d{1,3}[.,．，]\d{3}(?!\d|[eE][-+−]?\d)")
_OPEN_DATE = re.compile(r"(?<![\d:])\d\d? ?[-/._ －／．] ?\d\d? ?[-/._ －／．] ?\d{2,4}(?![\d:])")
_YEAR_FIRST = re.compile(r"\d{4}")
_EMPTY = gettext_noop("The cell is empty.")
_CUT_OFF = gettext_noop(
    "The file seems to be cut off inside this cell. Copy it again. If the cell is right, add a line break after it."
)


@dataclass(frozen=True, eq=False)
class Table:
    #: The sheet's name; empty for text.
    name: str
    rows: Rows
    #: As chosen or detected; empty for a workbook.
    encoding: str = ""
    separator: str = ""
    #: As chosen; empty if left to each column.
    decimal: DecimalMark | Literal[""] = ""
    date_order: DateOrder | Literal[""] = ""
    #: The workbook's other sheets that hold data, and whether the user chose this one among them.
    other_sheets: tuple[str, ...] = ()
    is_chosen: bool = False
    _marks: dict[int, set[DecimalMark]] = field(default_factory=dict, repr=False)
    _orders: dict[int, DateOrder | None] = field(default_factory=dict, repr=False)

    @cached_property
    def sample(self) -> dict[int, list[str]]:
        """The first filled rows, by number."""
        return {row: self.rows[row] for row in islice(self.filled_rows(), _SAMPLED_ROWS)}

    @cached_property
    def width(self) -> int:
        return max(map(len, self.sample.values()), default=0)

    @property
    def needs_choice_of_sheet(self) -> bool:
        return bool(self.other_sheets) and not self.is_chosen

    def cell(self, row: int, column: int) -> str:
        cells = self.sample.get(row) or (self.rows.row(row) if row < len(self.rows) else [])
        return cells[column] if column < len(cells) else ""

    def filled_rows(self, first: int = 0) -> Iterator[int]:
        return (row for row in range(first, len(self.rows)) if any(self.rows.row(row)))

    def number(self, row: int, column: int, *, unit: str = "", near: float | None = None) -> Decimal:
        """A cell's number. Its column settles 1,234, or else `near` does, or else the other columns do."""
        try:
            return self.number_in(self._whole(row, column), column, unit, near)
        except InputError as error:
            raise CellError(error, row, column) from None

    def moment(
        self, row: int, column: int, *, time_column: int | None = None, zone: tzinfo | None = None
    ) -> datetime:
        """A cell's date and time, in `zone` unless it gives its offset. A date alone is its midnight."""
        try:
            moment = self.moment_in(self._whole(row, column), column)
        except InputError as error:
            raise CellError(error, row, column) from None
        if time_column is not None and self.cell(row, time_column):
            moment = self.at_time(moment, row, time_column)
        return moment if moment.tzinfo else moment.replace(tzinfo=zone)

    def at_time(self, day: date, row: int, column: int) -> datetime:
        """That day at the time of day in a cell."""
        try:
            return datetime.combine(day, dates.parse_time(self._whole(row, column)))
        except InputError as error:
            raise CellError(error, row, column) from None

    def day(self, row: int, column: int) -> date:
        return self.moment(row, column).date()

    def numbers(self, column: int, first_row: int = 0, *, unit: str = "") -> bulk.Column:
        """What `number` gives for each filled row, quickly. A cell with two readings raises CellError."""
        return bulk.numbers(self, column, first_row, unit)

    def moments(
        self, column: int, first_row: int = 0, *, zone: tzinfo, time_column: int | None = None
    ) -> bulk.Column:
        """What `moment` gives for each filled row, in UTC. The order of rows settles an hour that occurs twice."""
        return bulk.moments(self, column, first_row, zone, time_column)

    def number_in(self, text: str, column: int, unit: str = "", near: float | None = None) -> Decimal:
        """What the text would be as a cell of the column. Raises InputError."""
        if isinstance(text, StoredNumber) or not _OPEN_NUMBER.match(text):
            return parse_number(text, unit=unit, decimal=".")
        return parse_number(text, unit=unit, decimal=self.mark_of(column, alone=near is not None), near=near)

    def moment_in(self, text: str, column: int) -> datetime:
        is_open = not _YEAR_FIRST.match(text) and _OPEN_DATE.search(text)
        return dates.parse_moment(text, order=self.order_of(column) if is_open else None)

    def mark_of(self, column: int, *, alone: bool = False) -> DecimalMark | None:
        if self.decimal:
            return self.decimal
        if column not in self._marks:
            batches = self._cells(column, self._first_data_row)
            typed = ((cell for cell in cells if type(cell) is str) for cells in batches)
            self._marks[column] = set().union(*map(proven_marks, typed))
        proven = self._marks[column] or (set() if alone else self._common_marks)
        return next(iter(proven)) if len(proven) == 1 else None

    def order_of(self, column: int) -> DateOrder | None:
        if self.date_order:
            return self.date_order
        if column not in self._orders:
            days = {day for cells in self._cells(column) for day in _open_dates(cells)}
            orders = dates.possible_orders(days)
            if len(orders) > 1:
                orders &= dates.possible_orders(days | _open_dates(self._sampled_values()))
            self._orders[column] = orders.pop() if len(orders) == 1 else None
        return self._orders[column]

    @cached_property
    def cut_cell(self) -> tuple[int, int] | None:
        """The last cell of a file that stops without a line break, if it is shorter than those above it."""
        row = len(self.rows) - 1
        if not self.rows.ends_mid_line or not (cells := self.rows[row]):
            return None
        column = len(cells) - 1
        above = [self.cell(each, column) for each in range(max(0, row - 50), row)]
        return (row, column) if seems_cut(cells[-1], above) else None

    def _whole(self, row: int, column: int) -> str:
        if not (text := self.cell(row, column)):
            raise InputError(_EMPTY)
        if (row, column) == self.cut_cell:
            raise InputError(_CUT_OFF)
        return text

    @cached_property
    def _first_data_row(self) -> int:
        """A line such as "Version; 1.0" says nothing about the decimal mark of the readings."""
        return below_header(self)

    def _cells(self, column: int, first_row: int = 0) -> Iterator[list[str]]:
        return (cells for _, (cells,) in self.rows.batches([column], first_row))

    def _sampled_values(self, first_row: int = 0) -> list[str]:
        rows = (cells for row, cells in self.sample.items() if row >= first_row)
        cells = (cell for row in rows for cell in row[:_SAMPLED_COLUMNS])
        return [cell for cell in cells if type(cell) is str and is_value(cell)]

    @cached_property
    def _common_marks(self) -> set[DecimalMark]:
        values = self._sampled_values(self._first_data_row)
        return proven_marks(cell for cell in values if not dates.is_date(cell))


def _open_dates(cells: list[str]) -> set[str]:
    # Without its minutes, a long log has few different cells.
    heads = {cell.partition(":")[0] if cell.find(":") > 7 else cell for cell in cells}
    return {found[0] for head in heads if (found := _OPEN_DATE.search(head))}
