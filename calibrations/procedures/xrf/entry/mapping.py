"""Which cell of a file each reading of an item comes from."""

from dataclasses import dataclass, replace
from decimal import Decimal
from enum import StrEnum
from functools import cached_property

from django.utils.translation import gettext, gettext_noop
from django.utils.translation import gettext_lazy as _

from calibrations.readers.tables import CellError, column_name
from calibrations.readers.tables.cells import starts_as_number
from labqa.exceptions import InputError

from ..computations.inputs import MAX_UM
from ..units import um_per, unit_in
from .files import Column, after_statistics, coating_above, heading_above, is_statistic, thickness_at


class Layout(StrEnum):
    DOWN = "down"
    COLUMNS = "columns"
    ROWS = "rows"


LAYOUTS = {
    Layout.DOWN.value: _("All down one column"),
    Layout.COLUMNS.value: _("A column each"),
    Layout.ROWS.value: _("A row each"),
}


@dataclass(frozen=True)
class Mapping:
    column: Column
    first_row: int
    layout: Layout
    series: int
    readings: int

    @cached_property
    def _rows(self) -> list[int]:
        """List the row of each reading, or under `Layout.ROWS` of each series.

        Blank rows are skipped, and so are the statistics between two series. Statistics within a series mean
        that its block is short: the missing readings stay on that row, so that no later one moves up. Beyond
        the table's end the rows are counted on, so that errors can name them.
        """
        table, column = self.column.stretch.table, self.column.stretch.column
        rows, row = [], self.first_row
        for series in range(self.series):
            for index in range(1 if self.layout is Layout.ROWS else self.readings):
                row = next(table.filled_rows(row), row)
                if series and not index:
                    row = after_statistics(table, row, column)
                rows.append(row)
                if not is_statistic(table, row):
                    row += 1
        return rows

    def address(self, series: int, index: int) -> tuple[int, int]:
        down, across = {
            Layout.DOWN: (series * self.readings + index, 0),
            Layout.COLUMNS: (index, series),
            Layout.ROWS: (series, index),
        }[self.layout]
        return self._rows[down], self.column.stretch.column + across

    def is_empty(self, series: int, index: int) -> bool:
        table, (row, column) = self.column.stretch.table, self.address(series, index)
        return not table.cell(row, column) or is_statistic(table, row)

    def following(self) -> tuple[int, int] | None:
        """Return the cell where one more series would begin, if there is a number there."""
        longer = replace(self, series=self.series + 1)
        address = longer.address(self.series, 0)
        has_number = not longer.is_empty(self.series, 0) and starts_as_number(
            self.column.stretch.table.cell(*address)
        )
        return address if has_number else None

    def cell_name(self, series: int, index: int) -> str:
        row, column = self.address(series, index)
        return f"{column_name(column)}{row + 1}"

    @property
    def _columns(self) -> range:
        return range(self.column.stretch.column, self.address(self.series - 1, self.readings - 1)[1] + 1)

    def other_coating(self, coating: str) -> tuple[str, str] | None:
        """Return the first column in use whose heading names another coating, and that coating."""
        for column in self._columns:
            named = coating_above(self.column.stretch.table, self._rows[0], column, coating)
            if named not in ("", coating):
                return column_name(column), named
        return None

    @cached_property
    def _units(self) -> dict[int, str]:
        """Map each column in use to its unit. A column whose heading names none has the unit of the first."""
        table, first = self.column.stretch.table, self.column.stretch.column
        named = {column: unit_in(heading_above(table, self._rows[0], column)) for column in self._columns}
        return {column: unit or named[first] for column, unit in named.items()}

    def reading_um(self, series: int, index: int, near_um: float) -> Decimal:
        """Read one reading in µm. Raises InputError, which names the row and the column."""
        row, column = self.address(series, index)
        table = self.column.stretch.table
        if is_statistic(table, row):
            raise CellError(InputError(gettext_noop("This row is a summary, not a reading.")), row, column)
        value = thickness_at(table, row, column, self._units[column], near_um)
        if abs(value) > MAX_UM:
            raise CellError(InputError(gettext_noop("This is too large for a thickness.")), row, column)
        return value

    def describe(self) -> str:
        last = self.cell_name(self.series - 1, self.readings - 1)
        text = gettext("cells {first}–{last}").format(first=self.cell_name(0, 0), last=last)
        if unit := next((unit for unit in self._units.values() if unit and um_per(unit) != 1), ""):
            return gettext("{cells}, converted from {unit}").format(cells=text, unit=unit)
        return text
