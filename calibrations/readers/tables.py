"""Any table, from delimited text or an xlsx workbook, as cells of text that a user can point at.

Rows and columns count from 0 here. Messages name them as a spreadsheet does: row 1, column A.
"""

import io
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import islice

from calibrations.readers.columns.table import COMMENT, SPACES, split, starts_as_number
from calibrations.readers.containers import Archive, is_zip_with
from calibrations.readers.limits import MAX_POINTS, check_file_size
from calibrations.readers.source import Source
from labqa.numbers import DecimalMark, decimal_mark, parse_number
from labqa.problems import InputError, gettext_noop

MAX_ROWS = 1_000_000
MAX_CELLS = 4 * MAX_POINTS

_SAMPLED_LINES = 500
_ONE_COLUMN = "\n"
_NOT_TEXT = re.compile(rb"PK\x03\x04|\xd0\xcf\x11\xe0|%PDF-|\{\\rtf|\s*<(\?xml|!doctype|html)", re.IGNORECASE)
_CONTROL_CHARACTER = re.compile("[\0-\x08\x0e-\x19\x1b-\x1f]")
_DECIMAL_COMMA = re.compile(r"[-+−]?\d+,\d+([eE][-+]?\d+)?[^\d,]*")
_UNIT = re.compile(r"[(\[].*[)\]]|/|[µμunm]m|[µμu]in|%", re.IGNORECASE)
#: A spreadsheet quotes a cell that holds a line break, and still counts its row as one.
_QUOTED = re.compile(r'(?<![^\t,;|\n])"(?:[^"]|""){0,500}+"(?![^\t,;|\n])')
_CELL_ADDRESS = re.compile(rb"""\br\s*=\s*["']([A-Za-z]{1,9})(\d{1,12})["']""")


def column_name(column: int) -> str:
    """
    >>> column_name(0), column_name(25), column_name(26)
    ('A', 'Z', 'AA')
    """
    before, last = divmod(column, 26)
    return (column_name(before - 1) if before else "") + chr(ord("A") + last)


class CellError(InputError):
    """A refusal with its row and column. Both parts are translated when it is shown."""

    def __init__(self, cause: InputError, row: int, column: int) -> None:
        text = gettext_noop("Row {row}, column {column}: {why}")
        super().__init__(text, row=row + 1, column=column_name(column), why=cause.message())
        self.cause = cause

    def message(self, translate: Callable[[str], str] = str) -> str:
        return translate(self.template).format_map(self.values | {"why": self.cause.message(translate)})


@dataclass(frozen=True, eq=False)
class Table:
    #: The sheet's name; empty for a text file.
    name: str
    #: Blank and comment lines are empty rows, so that the others keep their numbers.
    rows: list[list[str]]
    _marks: dict[int, DecimalMark | None] = field(default_factory=dict, repr=False)

    def cell(self, row: int, column: int) -> str:
        cells = self.rows[row] if row < len(self.rows) else []
        return cells[column] if column < len(cells) else ""

    def filled_rows(self, first: int = 0) -> Iterator[int]:
        return (row for row in range(first, len(self.rows)) if any(self.rows[row]))

    def number(self, row: int, column: int, *, unit: str = "", near: float | None = None) -> Decimal:
        """A cell's number. The rest of its column settles 1,234, and failing that `near` does."""
        if not (text := self.cell(row, column)):
            raise CellError(InputError(gettext_noop("The cell is empty.")), row, column)
        if column not in self._marks:
            sampled = islice(self.filled_rows(), _SAMPLED_LINES)
            self._marks[column] = decimal_mark(self.cell(each, column) for each in sampled)
        try:
            return parse_number(text, unit=unit, decimal=self._marks[column], near=near)
        except InputError as error:
            raise CellError(error, row, column) from None


def read_tables(data: bytes) -> tuple[Table, ...]:
    r"""A text file's table, or each sheet of a workbook that holds anything. Raises InputError.

    >>> [table] = read_tables(b"Gauge 2\n\nNo;Au\n1;0,512\n2;1,003\n")
    >>> table.cell(2, 1), table.number(4, 1)
    ('Au', Decimal('1.003'))
    """
    check_file_size(len(data))
    source = Source(data)
    found = _sheets(source) if is_zip_with(source, rb"xl[/\\]workbook\.xml") else [_text_table(source)]
    if tables := tuple(table for table in found if any(map(any, table.rows))):
        return tables
    raise InputError(gettext_noop("The file is empty. Export it again."))


def _check_size(rows: int, cells: int) -> None:
    if rows > MAX_ROWS or cells > MAX_CELLS:
        raise InputError(
            gettext_noop("The table has more than {rows} rows or {cells} cells. Export only what you need."),
            rows=MAX_ROWS,
            cells=MAX_CELLS,
        )


def _text_table(source: Source) -> Table:
    binary = len(_CONTROL_CHARACTER.findall(source.head)) > max(2, len(source.head) / 50)
    if binary or _NOT_TEXT.match(source.data):
        raise InputError(gettext_noop("This is not a table that LabQA reads. Save it as CSV, TSV or xlsx."))
    _check_size(source.text.count("\n"), 0)
    text = _QUOTED.sub(lambda cell: cell[0].replace("\n", " "), source.text)
    lines = ["" if _is_comment(line) else line.rstrip("\0") for line in text.split("\n")]
    separator = _separator(list(islice(filter(str.strip, lines), _SAMPLED_LINES)))
    _check_size(0, source.text.count(separator))
    return Table("", [_cells(line, separator) for line in lines])


def _is_comment(line: str) -> bool:
    # Here a semicolon ends an empty first cell, a lone # heads the row numbers, and *0.51 is a flagged value.
    return bool(COMMENT.match(line)) and not re.match(r'\s*"?(;|#"?[\t,;|]|[*!] ?\d)', line)


def _cells(line: str, separator: str) -> list[str]:
    if separator == _ONE_COLUMN:
        return [line.strip().strip('"')]
    cells = [cell.strip() for cell in split(line, separator)]
    if separator != SPACES:
        return cells
    joined: list[str] = []
    for cell in cells:
        if joined and (_UNIT.fullmatch(cell) or joined[-1].endswith(" /")):
            joined[-1] += f" {cell}"
        else:
            joined.append(cell)
    return joined


def _separator(lines: list[str]) -> str:
    """The one that at least half of the lines with numbers use."""
    numeric = [line for line in lines if any(map(starts_as_number, re.split(r'[\s,;|"]+', line)))]

    def usual(separator: str) -> bool:
        using = (len(split(f"{line}{separator}end", separator)) > 2 for line in numeric)
        return 2 * sum(using) >= max(len(numeric), 1)

    for separator in "\t;|":
        if usual(separator):
            return separator
    if usual(",") and not _commas_are_decimal(lines, numeric):
        return ","
    several = sum(sum(map(starts_as_number, split(line, SPACES))) > 1 for line in numeric)
    labelled = sum(len(_cells(line, SPACES)) > 1 for line in numeric)
    return SPACES if 2 * several >= len(numeric) or labelled == len(numeric) else _ONE_COLUMN


def _commas_are_decimal(lines: list[str], numeric: list[str]) -> bool:
    """Lines such as 0,512 are one column, unless the line above them heads two."""

    def fits(line: str) -> bool:
        words = [word for word in line.split() if "," in word]
        return bool(words) and all(map(_DECIMAL_COMMA.fullmatch, words))

    fitting = [line for line in numeric if fits(line)]
    if 2 * len(fitting) < len(numeric):
        return False
    above = lines[: lines.index(fitting[0])]
    headings = split(above[-1], ",") if above else []
    # "Thickness, µm" is one heading; ",µm" is a row of units under two.
    return len(headings) < 2 or bool(headings[0].strip() and _UNIT.fullmatch(headings[-1].strip()))


def _sheets(source: Source) -> list[Table]:
    from python_calamine import CalamineError, CalamineWorkbook

    _check_extent(Archive(source))
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(source.data))
        sheets = {
            name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names
        }
    except (CalamineError, ValueError, OverflowError) as error:
        raise InputError(gettext_noop("The workbook is damaged. Save it again, or as CSV.")) from error
    return [Table(name, [[_text(cell) for cell in row] for row in rows]) for name, rows in sheets.items()]


def _check_extent(archive: Archive) -> None:
    """A sheet is loaded as a full rectangle, so one far cell in a small file could take all the memory."""
    cells = 0
    for name in archive.names(r"worksheets/[^/]+"):
        height, last = 0, b""
        for address in _CELL_ADDRESS.finditer(archive.open(name).data):
            height = max(height, int(address[2]))
            last = max(last, address[1].upper(), key=lambda letters: (len(letters), letters))
        cells += height * sum((letter - 64) * 26**place for place, letter in enumerate(reversed(last)))
        _check_size(height, cells)


def _text(cell: object) -> str:
    # A spreadsheet shows 15 digits; the rest is binary noise from its formulas.
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell).strip()
