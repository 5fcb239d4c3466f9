"""Detecting lost rows and joined regions from the numbers, since column text seldom announces its length."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from calibrations.readers.arrays import Floats, first_turn
from calibrations.readers.columns.facts import declared_counts
from calibrations.readers.columns.table import (
    COMMENT,
    Table,
    is_number,
    misfit,
    split,
    unit_after,
)
from calibrations.readers.source import excerpt
from calibrations.readers.tables.cells import is_lost_value, seems_cut, starts_as_number
from labqa.exceptions import InputError, gettext_noop
from labqa.numbers import parse_number

TOO_FEW_ROWS = gettext_noop("The file has too few rows of numbers to be a spectrum.")
_MIN_POINTS = 3


def check_turn(x: Floats, line_numbers: Sequence[int], cells: list[str]) -> None:
    """Refuse an axis that repeats or turns back.

    `x` may begin with points of the batch before, which have no line numbers and cells here.
    """
    if (turn := first_turn(x)) is not None:
        raise InputError(
            gettext_noop(
                "Line {line}: the position {text} repeats or turns back, so the file is not one spectrum. "
                "Export one region to a file, with all its digits, or export as VAMAS (.vms)."
            ),
            line=line_numbers[turn - len(x)],
            text=excerpt(cells[turn - len(x)]),
        )


def check_axis(x: Floats, line_numbers: NDArray[np.int32]) -> None:
    if len(x) < _MIN_POINTS:
        raise InputError(TOO_FEW_ROWS)
    steps = np.abs(np.diff(x))
    jumps = np.flatnonzero((np.diff(line_numbers) > 1) & (steps > 10 * np.median(steps)))
    if jumps.size:
        raise InputError(
            gettext_noop(
                "Another region seems to start at line {line}. "
                "Export one region to a file, or export as VAMAS (.vms)."
            ),
            line=int(line_numbers[jumps[0] + 1]),
        )


def check_declared_count(table: Table, rows: int) -> None:
    """Refuse a table with another number of rows than it announces.

    A count of steps may be one less than that of points.
    """
    for line, count in declared_counts(table.above, table.below, rows):
        if rows not in (count, count + 1):
            raise InputError(
                gettext_noop(
                    "Line {line} announces {count} points, but the file has {rows}. It may be cut off: "
                    "copy or export it again. If that line is no count of points, remove it."
                ),
                line=line,
                count=count,
                rows=rows,
            )


def check_first_row(x: Floats, y: Floats, table: Table, x_column: int, y_column: int) -> None:
    """Refuse a damaged first row, which would otherwise pass for a title or a setting such as "Pass energy, 20"."""
    if not table.above or COMMENT.match(table.above[-1][1]):
        return
    number, line = table.above[-1]
    cells = split(line, table.separator)
    position, intensity = (cells[at] if at < len(cells) else "" for at in (x_column, y_column))
    if is_number(position):
        # Further away it is a wavelength, a count of points, or the year in a title.
        is_row = abs(_value_near(position, x[0]) - x[0]) <= 2.5 * abs(x[1] - x[0])
    elif is_lost_value(position):
        is_row = len(cells) == table.width and (is_number(intensity) or is_lost_value(intensity))
    elif len(cells) == table.width and is_number(intensity):
        is_word = any(map(str.isalpha, position)) and not starts_as_number(position)
        is_row = not is_word or abs(_value_near(intensity, y[0]) - y[0]) <= abs(y[0]) / 2
    else:
        is_row = False
    if is_row:
        raise misfit(number, line)


def check_end(table: Table, last_line: int, last_cells: list[str]) -> None:
    """Refuse a file that stops without a line break on a number shorter than its neighbours, as it has lost digits."""
    if table.unended_line == last_line and last_cells:
        *others, last = (cell.strip() for cell in last_cells)
        is_cut = seems_cut(last, others) or _has_lost_digits(last, others[-5:])
    else:
        # What is left of the next row may be just its sign.
        is_cut = any(
            number == table.unended_line and line.strip(' "') in "-+−." for number, line in table.below
        )
    if is_cut:
        raise InputError(
            gettext_noop(
                "The file seems to be cut off inside the last number, on line {line}. Copy or export it "
                "again. If the number is right, add a line break after it."
            ),
            line=table.unended_line,
        )


def _has_lost_digits(last: str, neighbours: list[str]) -> bool:
    """Say whether the last count is cut short.

    Each lost digit divides it by ten, which noise does not do to tens of counts.
    """
    integers = [int(found[0]) for cell in neighbours if (found := re.match("[0-9]{1,20}", cell))]
    if len(integers) < 5 or not re.fullmatch("[0-9]{1,20}", last):
        return False
    return min(integers) >= 30 and 3 * int(last) < min(integers) and len(last) < len(str(integers[-1]))


def _value_near(cell: str, neighbour: float) -> float:
    text, unit = cell.rstrip("\0"), unit_after(cell)
    readings = (parse_number(text, unit=unit, decimal="."), parse_number(text, unit=unit, decimal=","))
    return min(map(float, readings), key=lambda value: abs(value - neighbour))
