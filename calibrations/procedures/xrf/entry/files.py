"""The columns of numbers in the attached files."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache
from itertools import chain, groupby, islice

from django.utils.translation import gettext

from calibrations.framework.context import RawFile
from calibrations.framework.entry import EntryForm, Group
from calibrations.framework.table_options import preview_of, show_detected_choice
from calibrations.readers.source import excerpt
from calibrations.readers.tables import OPTIONS, Table, column_name, is_summary, read_tables
from calibrations.readers.tables.cells import is_lost_value, starts_as_number
from labqa.audit import files
from labqa.exceptions import InputError

from ..coatings.recognition import coating_in
from ..units import um_per, unit_in

#: How much of a table is searched for columns to offer. A mapping can start at any row.
_SEARCHED_ROWS, _SEARCHED_COLUMNS = 500, 60
#: The options of the table reader that bear on thicknesses. Every sheet's columns are offered.
OPTION_FIELDS = {name: f"read.{name}" for name in ("encoding", "separator", "decimal")}
Options = tuple[tuple[str, str], ...]
#: What gauges print under a block of readings. It may stand in any cell, as after the block's number.
_STATISTIC = re.compile(
    r"((block|group) ?\d*\W*)?"
    r"(mean( value)?|ave(rage)?|avg|x-?bar|st(an)?d\w*\.? ?dev\w*|\d ?sigma|c\.?o?\.?v|(number|no\.?) of readings"
    r"|mittelwert|standardabw\w*|平均值?|均值|(相对)?标准偏?差|变异系数|最[大小]值|极差|测量次数)\W*((of )?\d+|\(.*\))?",
    re.IGNORECASE,
)
#: These symbols name a statistic only in the first cell of a row of numbers. Further on, "s" is a unit.
_SYMBOL = re.compile(r"(x̄|s|σ|n|count)\W*", re.IGNORECASE)
_MAX_STATISTICS = 20
_MAX_PREVIEWS = 10


@dataclass(frozen=True)
class Stretch:
    """Numbers that follow one another down a column."""

    table: Table
    sheet: int
    column: int
    first_row: int
    last_row: int
    heading: str
    values: tuple[float, ...]

    def is_followed_by(self, other: "Stretch") -> bool:
        """Say whether only this stretch's statistics, and perhaps a title, stand between it and the other."""
        below = next(self.table.filled_rows(self.last_row + 1), self.last_row + 1)
        same_column = (self.sheet, self.column) == (other.sheet, other.column)
        return same_column and after_statistics(self.table, below, self.column) == other.first_row


def _words_above(table: Table, row: int, column: int) -> Iterator[str]:
    above = (table.cell(each, column) for each in range(min(row, len(table.rows)) - 1, -1, -1))
    return (text for text in above if text and not _is_value(text))


def heading_above(table: Table, row: int, column: int) -> str:
    """Return the nearest text above a cell."""
    return next(_words_above(table, row, column), "")


def coating_above(table: Table, row: int, column: int, coating: str) -> str:
    """Return the coating that a cell's heading names, if any. A row of units under the headings is skipped."""
    names = (text for text in _words_above(table, row, column) if not um_per(text.strip("()[]/ ")))
    return coating_in(next(names, ""), coating)


def thickness_at(table: Table, row: int, column: int, unit: str, near_um: float) -> Decimal:
    """Read a cell in µm. A unit in the cell itself overrides `unit`, which is its heading's."""
    unit = unit_in(table.cell(row, column)) or unit or "µm"
    factor = um_per(unit) or Decimal(1)
    return table.number(row, column, unit=unit, near=near_um / float(factor)) * factor


def _is_value(text: str) -> bool:
    """Say whether a cell is meant as a number.

    A damaged one counts too, so that it gives an error and is not skipped.
    """
    return starts_as_number(text) or is_lost_value(text)


def _cells(table: Table, row: int) -> list[str]:
    return [cell[:100] for cell in table.rows[row][:_SEARCHED_COLUMNS]] if row < len(table.rows) else []


def _names_statistic(table: Table, row: int) -> bool:
    if not (cells := list(filter(None, _cells(table, row)))):
        return False
    is_symbol = _SYMBOL.fullmatch(cells[0]) and all(_is_value(each) or um_per(each) for each in cells[1:])
    return bool(is_symbol or is_summary(table, row) or any(map(_STATISTIC.fullmatch, cells)))


def _continues_statistics(table: Table, row: int) -> bool:
    """Say whether a row with an unknown label, such as Cpk, follows a statistic under numbered readings.

    A label that has a digit or is repeated names readings, as "Foil 2" does.
    """
    cells = _cells(table, row)
    column = next((at for at, cell in enumerate(cells) if cell and not _is_value(cell)), len(cells))
    if not any(map(_is_value, cells[column:])) or re.search(r"\d", cells[column]):
        return False
    if cells[column] in (table.cell(max(row - 1, 0), column), table.cell(row + 1, column)):
        return False
    for above in range(row - 1, max(row - _MAX_STATISTICS, 0) - 1, -1):
        if _is_value(text := table.cell(above, column)):
            return text.isdecimal() and any(_names_statistic(table, each) for each in range(above + 1, row))
    return False


def is_statistic(table: Table, row: int) -> bool:
    """Say whether a row gives a mean, a deviation or the like, and so is no reading."""
    return _names_statistic(table, row) or _continues_statistics(table, row)


def after_statistics(table: Table, row: int, column: int) -> int:
    """Return the row where the next block of readings starts, if statistics start in `row`, and otherwise `row`
    itself.

    The block may have a title and repeat the heading. Under another heading it is another layer or unit.
    """
    if not is_statistic(table, row):
        return row
    heading = heading_above(table, row, column)
    for later in islice(table.filled_rows(row), _SEARCHED_ROWS):
        text = table.cell(later, column)
        if _is_value(text):
            if not is_statistic(table, later):
                return later
        elif text not in ("", heading):
            break
    return row


def _stretches(table: Table, sheet: int, column: int, rows: list[int], statistics: set[int]) -> list[Stretch]:
    def has_reading(row: int) -> bool:
        return _is_value(table.cell(row, column)) and row not in statistics

    def value_at(row: int) -> float | None:
        try:
            return float(thickness_at(table, row, column, "", 1))
        except InputError:
            return None

    found = []
    for is_reading, grouped in groupby(rows, has_reading):
        own = list(grouped)
        values = [value_at(row) for row in own] if is_reading else []
        valid = [value for value in values if value is not None]
        if 2 * len(valid) > len(own):
            filled = tuple(valid[0] if value is None else value for value in values)
            heading = heading_above(table, own[0], column)
            found.append(Stretch(table, sheet, column, own[0], own[-1], heading, filled))
    return found


def options_in(entry: Mapping[str, str]) -> Options:
    return tuple(
        (name, entry[field]) for name, field in OPTION_FIELDS.items() if entry.get(field) in OPTIONS[name]
    )


def has_numbers(content: bytes) -> bool:
    """Say whether a file has a column of numbers under any separator, since the user can choose one only after
    attaching it.
    """
    tables = read_tables(content)
    others = (
        read_tables(content, separator=each) for each in ("comma", "semicolon", "tab") if tables[0].separator
    )
    return any(map(stretches_in, chain([tables], others)))


def stretches_in(tables: tuple[Table, ...]) -> tuple[Stretch, ...]:
    found = []
    for sheet, table in enumerate(tables):
        rows = list(islice(table.filled_rows(), _SEARCHED_ROWS))
        statistics = {row for row in rows if is_statistic(table, row)}
        for column in range(min(max(len(table.rows[row]) for row in rows), _SEARCHED_COLUMNS)):
            found += _stretches(table, sheet, column, rows, statistics)
    return tuple(found)


@lru_cache(maxsize=8)
def tables_of(sha256: str, options: Options) -> tuple[Table, ...]:
    """Read a file's tables.

    They are cached by the file's hash, because the live preview asks for them at every keystroke.
    """
    content = files.load(sha256)
    try:
        return read_tables(content, **dict(options))
    except InputError:
        return ()  # it was read when it was attached, so the options are wrong for it


@lru_cache(maxsize=8)
def stretches_of(sha256: str, options: Options) -> tuple[Stretch, ...]:
    return stretches_in(tables_of(sha256, options))


def column_key(file: RawFile, stretch: Stretch) -> str:
    return f"{file.key}{stretch.sheet + 1}:{column_name(stretch.column)}"


@dataclass(frozen=True)
class Column:
    file: RawFile
    #: The column's longest stretch, which names it and gives its default first row.
    stretch: Stretch

    @property
    def origin(self) -> str:
        return ", ".join(filter(None, [self.file.name, excerpt(self.stretch.table.name)]))

    @property
    def label(self) -> str:
        stretch = self.stretch
        name = " ".join(filter(None, [column_name(stretch.column), excerpt(stretch.heading)]))
        first = excerpt(stretch.table.cell(stretch.first_row, stretch.column))
        return gettext("{column}: {first}, … in {origin}").format(
            column=name, first=first, origin=self.origin
        )


def columns_of(attached: list[RawFile], options: Options) -> dict[str, Column]:
    found: dict[str, Column] = {}
    for file in attached:
        for stretch in stretches_of(file.sha256, options):
            key = column_key(file, stretch)
            if key not in found or len(stretch.values) > len(found[key].stretch.values):
                found[key] = Column(file, stretch)
    return found


def read_options_group(form: EntryForm) -> Group:
    """Build the card with the options for reading the files, and a preview of each table."""
    if not form.context.files:
        return Group("")
    options = options_in(form.data)
    tables = [(file, table) for file in form.context.files for table in tables_of(file.sha256, options)]
    for name, path in OPTION_FIELDS.items():
        if len({getattr(table, name) for _file, table in tables}) == 1 and name not in dict(options):
            show_detected_choice(form.fields[path], name, tables[0][1])
    previews = [
        (", ".join(filter(None, [file.name, excerpt(table.name)])), preview_of(table, None))
        for file, table in tables[:_MAX_PREVIEWS]
    ]
    return Group(gettext("How to read the files"), form.bound(*OPTION_FIELDS.values()), previews=previews)
