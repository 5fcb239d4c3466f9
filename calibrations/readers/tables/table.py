"""A table, and the numbers and dates in it. Where a cell is ambiguous, the other cells decide how it is read."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import date, datetime, time, tzinfo
from decimal import Decimal
from functools import cached_property, lru_cache
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from calibrations.readers.tables import bulk
from calibrations.readers.tables.cells import CellError, StoredNumber, is_value, seems_cut
from calibrations.readers.tables.header_search import below_header
from calibrations.readers.tables.sheet import Sheet
from labqa import dates
from labqa.dates import DateOrder
from labqa.exceptions import InputError, gettext_noop
from labqa.numbers import AmbiguousNumber, DecimalMark, parse_number, proven_marks

_SAMPLED_COLUMNS = 100
#: The only cells whose reading depends on the decimal mark, or on the order of day and month.
_OPEN_NUMBER = re.compile(r"\D*(?![0０])\d{1,3}[.,．，]\d{3}(?!\d|[eE][-+−]?\d)")
_OPEN_DATE = re.compile(r"(?<![\d:])\d\d? ?[-/._ －／．] ?\d\d? ?[-/._ －／．] ?\d{2,4}(?![\d:])")
_YEAR_FIRST = re.compile(r"\d{4}")
_EMPTY = gettext_noop("The cell is empty.")
_CUT_OFF = gettext_noop(
    "The file seems to be cut off inside this cell. Copy it again. If the cell is right, add a line break after it."
)


@dataclass(frozen=True, eq=False)
class Table(Sheet):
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

    @property
    def needs_choice_of_sheet(self) -> bool:
        return bool(self.other_sheets) and not self.is_chosen

    def number(self, row: int, column: int, *, unit: str = "", near: float | None = None) -> Decimal:
        """Read a cell's number.

        Whether 1,234 has a decimal comma is decided by its column, then by `near`, then by the other columns.
        """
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
        """Combine a day with the time of day in a cell."""
        try:
            return datetime.combine(day, dates.parse_time(self._whole(row, column)))
        except InputError as error:
            raise CellError(error, row, column) from None

    def day(self, row: int, column: int) -> date:
        return self.moment(row, column).date()

    def numbers(self, column: int, first_row: int = 0, *, unit: str = "") -> bulk.Column:
        """Read a whole column as `number` would, but quickly.

        A cell that can be read in two ways raises CellError.
        """

        @lru_cache(maxsize=4096, typed=True)
        def parse_cell(text: str) -> float:
            try:
                return float(self.number_in(text, column, unit))
            except AmbiguousNumber:
                return np.inf
            except InputError:
                return np.nan

        def convert(cells: list[list[str]]) -> NDArray[np.float64]:
            values = bulk.parse_plain_numbers(cells[0], lambda: self.mark_of(column), parse_cell)
            for at in np.flatnonzero(np.isnan(values)).tolist():
                values[at] = parse_cell(cells[0][at])
            return values

        def read(row: int) -> object:
            return self.number(row, column, unit=unit)

        return self._read_column([column], first_row, convert, read, np.array([], dtype=np.float64))

    def moments(
        self, column: int, first_row: int = 0, *, zone: tzinfo, time_column: int | None = None
    ) -> bulk.Column:
        """Read a whole column as `moment` would, in UTC. The order of the rows decides an hour that occurs twice."""

        @lru_cache(maxsize=4096)
        def parse_cell(text: str) -> tuple[int, bool]:
            """Return the microseconds since 1970, and whether they are in UTC already."""
            try:
                moment = self.moment_in(text, column)
            except InputError:
                return bulk.NO_TIME, False
            return bulk.to_microseconds(moment), moment.tzinfo is not None

        @lru_cache(maxsize=4096)
        def day(text: str) -> tuple[int, bool]:
            try:
                return bulk.to_microseconds(datetime.combine(self.moment_in(text, column), time())), False
            except InputError:
                return bulk.NO_TIME, False

        in_utc: list[NDArray[np.bool_]] = []

        def convert(cells: list[list[str]]) -> NDArray[np.datetime64]:
            values, fixed = bulk.parse_serial_times(cells[0]) or bulk.parse_by_hour(cells[0], parse_cell)
            if time_column is not None:
                timed = np.fromiter(map(bool, cells[1]), dtype=bool, count=len(values))
                days, (clocks, own) = (
                    bulk.parse_by_hour(cells[0], day, False)[0],
                    bulk.parse_by_hour(cells[1], bulk.parse_time_of_day),
                )
                joined = np.where(
                    (days == bulk.NO_TIME) | (clocks == bulk.NO_TIME), bulk.NO_TIME, days + clocks
                )
                values, fixed = np.where(timed, joined, values), np.where(timed, own, fixed)
            in_utc.append(fixed)
            return values.view("datetime64[us]")

        def read(row: int) -> object:
            return self.moment(row, column, time_column=time_column)

        columns = [column] if time_column is None else [column, time_column]
        found = self._read_column(columns, first_row, convert, read, np.array([], dtype="datetime64[us]"))
        if in_utc:
            local = ~np.concatenate(in_utc) & ~found.bad
            found.values.view(np.int64)[local] = bulk.to_utc(found.values.view(np.int64)[local], zone)
        return found

    def _read_column(
        self,
        columns: list[int],
        first_row: int,
        convert: Callable[[list[list[str]]], NDArray[Any]],
        read: Callable[[int], object],
        empty: NDArray[Any],
    ) -> bulk.Column:
        all_rows, all_values, texts = [np.array([], dtype=np.int64)], [empty], list[str]()
        for rows, cells in self.rows.batches(columns, first_row):
            if not len(rows):
                continue
            values = convert(cells)
            if self.cut_cell and self.cut_cell[0] == rows[-1] and self.cut_cell[1] in columns:
                values[-1] = None
            bad = {at: cells[0][at] for at in np.flatnonzero(~np.isfinite(values)).tolist()}
            texts += bad.values()
            # One row for each text is enough to learn whether it is a question for the user.
            for at in sorted({text: at for at, text in reversed(bad.items())}.values()):
                try:
                    read(int(rows[at]))
                except CellError as error:
                    if error.asks:
                        raise
            all_rows.append(rows)
            all_values.append(values)
        values = np.concatenate(all_values)
        return bulk.Column(np.concatenate(all_rows), values, ~np.isfinite(values), texts, read)

    def number_in(self, text: str, column: int, unit: str = "", near: float | None = None) -> Decimal:
        """Parse a text as if it were a cell of this column. Raises InputError."""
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
        """Return the first row of data.

        A line above it, such as "Version; 1.0", says nothing about the readings' decimal mark.
        """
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
