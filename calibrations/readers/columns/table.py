"""Find the table of numbers in a text, and the lines above it."""

import csv
import re
from collections import Counter
from dataclasses import dataclass
from itertools import islice

from calibrations.readers.limits import MAX_REGIONS, check_points
from calibrations.readers.source import excerpt
from labqa.numbers import parse_number
from labqa.problems import InputError, gettext_noop

SPACES = " "
#: The comma comes last because it may be the decimal mark between any of the others.
SEPARATORS = ("\t", ";", "|", SPACES, ",")

_MAX_LINES_ABOVE = 1000
_MAX_LINE_LENGTH = 20 * MAX_REGIONS
_BLANK = " \t,;|\"'\0\u00a0\u3000"
# A spreadsheet's #N/A or #VALUE! stands for a lost value; it does not open a comment.
COMMENT = re.compile(r"\s*\"?(?!#[A-Z/0]+[!?]|#N/?[AV]\b)(#+|//+|[%!*]+|;(?!\s*[-+−\d;]))")
_STARTS_AS_NUMBER = re.compile(r"\s*[-+−]?[.,]?\d")
_LOST_VALUE = re.compile(r"#.*|[-+]?(inf(inity)?|nan)|n\.?/?a\.?|null|none", re.IGNORECASE)
_SUMMARY = re.compile(r"\s*(total|sum|mean|average|points|rows)", re.IGNORECASE)
_UNIT = re.compile(r"(?<=\d)\s*(eV|cps|c/s|counts(/s)?|%|°|deg|cm-1)\s*$", re.IGNORECASE)


@dataclass(frozen=True)
class Table:
    separator: str
    #: Line number and text of each line above the numbers that is not blank.
    above: list[tuple[int, str]]
    line_numbers: list[int]
    #: The cells of each column of numbers, by its position in the row.
    columns: dict[int, list[str]]
    width: int
    ends_mid_line: bool


def find_table(lines: list[str]) -> Table:
    check_points(len(lines) - lines.count("") - _MAX_LINES_ABOVE)
    filled = [(number, line) for number, line in enumerate(lines, start=1) if line.strip(_BLANK)]
    separator, start = _find_start(filled)
    first_row = split(filled[start][1], separator)
    columns: dict[int, list[str]] = {at: [] for at, cell in enumerate(first_row) if is_number(cell)}

    body = [(number, line) for number, line in filled[start:] if not COMMENT.match(line)]
    while _is_footer(split(body[-1][1], separator)):
        body.pop()
    for number, line in body:
        row = split(line, separator)
        if len(row) != len(first_row):
            raise misfit(number, line)
        for at, cells in columns.items():
            cells.append(row[at])
    return Table(
        separator=separator,
        above=filled[:start],
        line_numbers=[number for number, _ in body],
        columns=columns,
        width=len(first_row),
        ends_mid_line=body[-1][0] == len(lines),
    )


def split(line: str, separator: str) -> list[str]:
    """A line's cells, without the empty ones at its end."""
    if len(line) > _MAX_LINE_LENGTH:
        return [line]
    if separator == SPACES:
        cells = line.split()
        return [cell.strip('"') for cell in cells] if '"' in line else cells
    if '"' not in line:
        cells = line.split(separator)
    else:
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            return [line]
    while cells and not cells[-1].strip():
        cells.pop()
    return cells


def unit_after(cell: str) -> str:
    unit = _UNIT.search(cell[:100])
    return unit[1] if unit else ""


def is_number(cell: str) -> bool:
    try:
        parse_number(cell.rstrip("\0"), decimal=".", unit=unit_after(cell))
    except InputError:
        return False
    # In "971, 598" the comma separates the cells.
    return not cell.endswith(",")


def starts_as_number(cell: str) -> bool:
    return bool(_STARTS_AS_NUMBER.match(cell))


def is_lost_value(cell: str) -> bool:
    return bool(_LOST_VALUE.fullmatch(cell.strip()))


def misfit(number: int, line: str) -> InputError:
    return InputError(
        gettext_noop(
            "Line {line} (“{text}”) does not fit the columns of numbers around it. The file may be cut off "
            "or hold several regions: export one region to a file, or export as VAMAS (.vms)."
        ),
        line=number,
        text=excerpt(line),
    )


def _find_start(filled: list[tuple[int, str]]) -> tuple[str, int]:
    """The separator that most rows use, and the index of the first row that uses it."""
    rows = (
        (index, separator)
        for index, (_, line) in enumerate(filled[:_MAX_LINES_ABOVE])
        if (separator := _row_separator(line))
    )
    sample = list(islice(rows, 20))
    if not sample:
        raise InputError(
            gettext_noop(
                "No spectrum was found in the file. LabQA reads VAMAS (.vms), the usual diffractometer "
                "formats, and text with a column of positions and a column of intensities."
            )
        )
    [(usual, _)] = Counter(separator for _, separator in sample).most_common(1)
    return usual, next(index for index, separator in sample if separator == usual)


def _row_separator(line: str) -> str | None:
    if COMMENT.match(line):
        return None
    for separator in SEPARATORS:
        cells = [cell for cell in split(line, separator) if cell.strip()][:10]
        if len(cells) > 1 and is_number(cells[0]) and any(map(is_number, cells[1:])):
            return separator
    return None


def _is_footer(row: list[str]) -> bool:
    """A closing remark or total, as opposed to a last row that is damaged."""
    cells = [cell for cell in row if cell.strip()]
    if any(map(is_number, cells)):
        return bool(_SUMMARY.match(cells[0]))
    return not any(starts_as_number(cell) or is_lost_value(cell) for cell in cells[:1])
