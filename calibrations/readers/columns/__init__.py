"""Column text: positions and intensities side by side, under optional title and header lines."""

import re

from calibrations.readers.arrays import Floats, first_turn, to_floats
from calibrations.readers.columns.checks import check_axis, check_first_row, check_last_row
from calibrations.readers.columns.header import read_header, unlabelled_columns
from calibrations.readers.columns.table import Table, find_table, unit_after
from calibrations.readers.labels import axis_unit, intensity_unit
from calibrations.readers.limits import check_points, check_regions
from calibrations.readers.model import DataFile, Region
from calibrations.readers.source import Source
from labqa.numbers import DecimalMark, decimal_mark

_CELLS_TO_SETTLE_MARK = 5000
_WAVELENGTH = re.compile(r'\s*"?([0-2][.,]\d{2,12})"?[\s,;]*')


def read(source: Source) -> DataFile:
    table = find_table(source.lines)
    header = read_header(table)
    check_regions(len(header.y_columns))
    check_points(len(table.line_numbers) * len(header.y_columns))
    used_columns = [header.x_column, *header.y_columns]
    marks = _decimal_marks(table, used_columns)

    x = _values(table, header.x_column, marks)
    check_axis(x, table, header.x_column)
    check_last_row(table, used_columns)

    x_unit = axis_unit(header.labels[header.x_column])
    wavelength = _wavelength_angstrom(table) if x_unit in {"", "deg"} and abs(x).max() < 180 else None

    regions = []
    for number, column in enumerate(header.y_columns, start=1):
        y, label = _values(table, column, marks), header.labels[column]
        check_first_row(x, y, table, header.x_column, column)
        # Three bare columns are x, y and its error, unless they are row number, x and y.
        if not label and len(table.columns) > 2 and first_turn(y) is None:
            raise unlabelled_columns()
        name = f"{header.title} {label}".strip() if len(header.y_columns) > 1 else header.title
        y_unit = intensity_unit(label)
        regions.append(
            Region(
                name=name or f"Region {number}",
                x=x,
                y=y,
                x_unit="deg" if wavelength else x_unit,
                y_unit=y_unit,
                counts_per_unit=1.0 if y_unit == "counts" else None,
                wavelength_angstrom=wavelength,
            )
        )
    return DataFile("columns", tuple(regions))


def _wavelength_angstrom(table: Table) -> float | None:
    """Diffraction programs put it alone on the first line, where a count or a version has fewer decimals."""
    found = _WAVELENGTH.fullmatch(table.above[0][1]) if table.above else None
    return float(found[1].replace(",", ".")) if found else None


def _decimal_marks(table: Table, columns: list[int]) -> dict[int, DecimalMark | None]:
    """Each column settles its own mark; one that cannot follows the others, if they agree."""
    own = {}
    for column in columns:
        cells = table.columns[column]
        own[column] = decimal_mark(cells[:: 1 + len(cells) * len(columns) // _CELLS_TO_SETTLE_MARK])
    proven = {mark for mark in own.values() if mark}
    common = proven.pop() if len(proven) == 1 else None
    return {column: mark or common for column, mark in own.items()}


def _values(table: Table, column: int, marks: dict[int, DecimalMark | None]) -> Floats:
    cells = table.columns[column]
    return to_floats(cells, table.line_numbers, decimal=marks[column], unit=unit_after(cells[0]))
