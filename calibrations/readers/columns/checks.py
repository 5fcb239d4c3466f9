"""Column text announces no length, so lost rows and joined regions must be told from the numbers."""

import numpy as np

from calibrations.readers.arrays import Floats, first_turn
from calibrations.readers.columns.table import (
    COMMENT,
    Table,
    is_lost_value,
    is_number,
    misfit,
    split,
    starts_as_number,
    unit_after,
)
from calibrations.readers.source import excerpt
from labqa.numbers import parse_number
from labqa.problems import InputError, gettext_noop

_MIN_POINTS = 3


def check_axis(x: Floats, table: Table, x_column: int) -> None:
    if len(x) < _MIN_POINTS:
        raise InputError(gettext_noop("The file has too few rows of numbers to be a spectrum."))
    if (turn := first_turn(x)) is not None:
        raise InputError(
            gettext_noop(
                "Line {line}: the position {text} repeats or turns back, so the file is not one spectrum. "
                "Export one region to a file, with all its digits, or export as VAMAS (.vms)."
            ),
            line=table.line_numbers[turn],
            text=excerpt(table.columns[x_column][turn]),
        )
    steps = np.abs(np.diff(x))
    jumps = np.flatnonzero((np.diff(table.line_numbers) > 1) & (steps > 10 * np.median(steps)))
    if jumps.size:
        raise InputError(
            gettext_noop(
                "Another region seems to start at line {line}. "
                "Export one region to a file, or export as VAMAS (.vms)."
            ),
            line=table.line_numbers[jumps[0] + 1],
        )


def check_first_row(x: Floats, y: Floats, table: Table, x_column: int, y_column: int) -> None:
    """A damaged first row must not pass for a title or a setting such as "Pass energy, 20"."""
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


def check_last_row(table: Table, used_columns: list[int]) -> None:
    """A file that stops without a line break, on its shortest number, has probably lost digits."""
    if not table.ends_mid_line or table.width - 1 not in used_columns:
        return
    *others, last = (len(cell.strip()) for cell in table.columns[table.width - 1])
    if len(others) >= 20 and last < min(others):
        raise InputError(
            gettext_noop(
                "The file seems to be cut off inside the last number, on line {line}. Copy or export it "
                "again. If the number is right, add a line break after it."
            ),
            line=table.line_numbers[-1],
        )


def _value_near(cell: str, neighbour: float) -> float:
    text, unit = cell.rstrip("\0"), unit_after(cell)
    readings = (parse_number(text, unit=unit, decimal="."), parse_number(text, unit=unit, decimal=","))
    return min(map(float, readings), key=lambda value: abs(value - neighbour))
