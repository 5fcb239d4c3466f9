"""Turn a table's rows into arrays, a batch at a time, and stop at the first fault."""

import numpy as np

from calibrations.readers.arrays import Floats, to_floats
from calibrations.readers.columns import checks
from calibrations.readers.columns.table import Table, unit_after
from calibrations.readers.limits import check_points
from labqa.numbers import DecimalMark, decimal_mark

_CELLS_TO_JUDGE_THE_END = 50


def read_values(table: Table, x_column: int, y_columns: list[int]) -> dict[int, Floats]:
    check_points(table.most_rows() * len(y_columns))
    parts: dict[int, list[Floats]] = {column: [] for column in (x_column, *y_columns)}
    marks: dict[int, DecimalMark | None] = {}
    lines, last_cells, last_x, rows = [], list[str](), np.empty(0), 0
    for numbers, cells in table.batches():
        check_points((rows := rows + len(numbers)) * len(y_columns))
        marks = marks or _decimal_marks({column: cells[column] for column in parts})
        for column, found in parts.items():
            unit = unit_after(table.columns[column])
            found.append(to_floats(cells[column], numbers, decimal=marks[column], unit=unit))
        last_x = np.append(last_x[-2:], parts[x_column][-1])
        checks.check_turn(last_x, numbers, cells[x_column])
        lines.append(np.array(numbers, dtype=np.int32))
        last_cells = (last_cells + cells.get(table.width - 1, []))[-_CELLS_TO_JUDGE_THE_END:]
    checks.check_declared_count(table, rows)
    values = {column: np.concatenate([np.empty(0), *parts.pop(column)]) for column in list(parts)}
    checks.check_axis(values[x_column], np.concatenate([np.empty(0, dtype=np.int32), *lines]))
    checks.check_end(table, lines[-1][-1], last_cells)
    return values


def _decimal_marks(columns: dict[int, list[str]]) -> dict[int, DecimalMark | None]:
    """Find each column's decimal mark. A column that proves none follows the others, if they agree."""
    own = {column: decimal_mark(cells) for column, cells in columns.items()}
    proven = {mark for mark in own.values() if mark}
    common = proven.pop() if len(proven) == 1 else None
    return {column: mark or common for column, mark in own.items()}
