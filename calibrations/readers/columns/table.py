"""Find the table of numbers in a text, and the lines above it."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice

from calibrations.readers.limits import MAX_REGIONS, check_header_lines, check_regions
from calibrations.readers.source import Source, excerpt
from calibrations.readers.tables.cells import is_lost_value, starts_as_number
from calibrations.readers.tables.separators import closed_up, split_all, split_line
from labqa.exceptions import InputError, gettext_noop
from labqa.numbers import parse_number

SPACES = " "
#: The comma comes last because it may be the decimal mark between any of the others.
SEPARATORS = ("\t", ";", "|", SPACES, ",")

_NAMES = {"\t": "tab", ";": "semicolon", "|": "bar", ",": "comma"}
NO_SPECTRUM = gettext_noop(
    "No spectrum was found in the file. LabQA reads the usual instrument formats, "
    "and text with a column of positions and a column of intensities."
)
_NOT_PLAIN = re.compile(r"[^-+0-9.,eE \t;|\n]")
_MAX_LINES_ABOVE, _MAX_CHARACTERS_ABOVE = 1000, 500_000
_MAX_LINE_LENGTH = 20 * MAX_REGIONS
_BLANK = " \t,;|\"'\0\u00a0\u3000"
# A spreadsheet's #N/A or #VALUE! stands for a lost value; it does not open a comment, and nor does %T.
COMMENT = re.compile(r"\s*\"?(?!#[A-Z/0]+[!?]|#N/?[AV]\b|%[TR]\b|%Trans)(#+|//+|[%!*]+|;(?!\s*[-+−\d;]))")
_SUMMARY = re.compile(r"\s*(total|sum|mean|average|(number of |data )?points|rows)", re.IGNORECASE)
_UNIT = re.compile(r"(?<=\d)\s*(eV|cps|c/s|counts(/s)?|%|°|deg|cm-1)\s*$", re.IGNORECASE)


#: Line numbers, and the cells of each column of numbers by its position in the row.
Batch = tuple[Sequence[int], dict[int, list[str]]]


class Table:
    """The table of numbers in a text.

    It is found from the text's start, so that other files are refused before all is read.
    """

    def __init__(self, source: Source) -> None:
        self._source = source
        filled = list(islice(self._filled_lines(), _MAX_LINES_ABOVE))
        self.separator, start = _find_start(filled)
        #: Line number and text of each line above the numbers that is not blank.
        self.above = filled[:start]
        self._first_line, first = filled[start]
        row = split(first, self.separator)
        self.width = len(row)
        check_regions(self.width - 1)
        #: The first cell of each column of numbers, by its position in the row.
        self.columns = {at: cell for at, cell in enumerate(row) if is_number(cell)}
        #: These are known once `batches` has run out. The unended line is the last, if it has no line break.
        self.below: list[tuple[int, str]] = []
        self.unended_line = 0

    def most_rows(self) -> int:
        """A quick count of the lines that may be rows."""
        total = empty = 0
        for piece in self._source.pieces():
            total, empty = total + piece.count("\n"), empty + piece.count("\n\n")
        return total - empty - _MAX_LINES_ABOVE

    def batches(self) -> Iterator[Batch]:
        others = 0
        for start, lines in self._stretches(self._first_line):
            if not self.below and (cells := self._regular(lines)):
                yield range(start, start + len(lines)), {at: cells[at] for at in self.columns}
                continue
            numbers, rows = [], []
            for number, line in enumerate(lines, start):
                if not line.strip(_BLANK):
                    continue
                if COMMENT.match(line):
                    check_header_lines(others := others + 1)
                elif _is_footer(row := split(line, self.separator)):
                    self.below.append((number, line))
                    if len(self.below) > _MAX_LINES_ABOVE:
                        raise misfit(*self.below[0])
                elif self.below or len(row) != self.width:
                    raise misfit(*(self.below[0] if self.below else (number, line)))
                else:
                    numbers.append(number)
                    rows.append(row)
            if rows:
                yield numbers, {at: [row[at] for row in rows] for at in self.columns}

    def _regular(self, lines: list[str]) -> list[list[str]]:
        """The cells by column if the lines hold nothing but full rows of plain numbers."""
        text = "\n".join(lines)
        if _NOT_PLAIN.search(text) or text.startswith(";") or "\n;" in text:
            return []
        if self.separator == SPACES:
            words = text.split()
            regular = set(map(len, map(str.split, lines))) == {self.width}
            return [words[at :: self.width] for at in range(self.width)] if regular else []
        cells = split_all(text, lines, self.separator)
        return cells if len(cells) == self.width and all(map(str.strip, cells[-1])) else []

    def _stretches(self, first_line: int) -> Iterator[tuple[int, list[str]]]:
        start = 1
        for piece in self._source.pieces():
            lines = piece.removesuffix("\n").split("\n")
            if len(piece) > _MAX_LINE_LENGTH and max(map(len, lines)) > _MAX_LINE_LENGTH:
                raise InputError(NO_SPECTRUM)
            self.unended_line = 0 if piece.endswith("\n") else start + len(lines) - 1
            if start + len(lines) > first_line:
                yield max(start, first_line), lines[max(first_line - start, 0) :]
            start += len(lines)

    def _filled_lines(self) -> Iterator[tuple[int, str]]:
        size = 0
        for start, lines in self._stretches(1):
            yield from ((number, line) for number, line in enumerate(lines, start) if line.strip(_BLANK))
            if (size := size + sum(map(len, lines)) + len(lines)) > _MAX_CHARACTERS_ABOVE:
                return


def split(line: str, separator: str) -> list[str]:
    """A line's cells, without the empty ones at its end."""
    if separator == SPACES:
        cells = closed_up(line).split()
        return [cell.strip('"') for cell in cells] if '"' in line else cells
    return split_line(line, _NAMES[separator])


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
        raise InputError(NO_SPECTRUM)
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
    if not cells or starts_as_number(cells[0]):
        return False
    if any(map(is_number, cells)):
        return bool(_SUMMARY.match(cells[0]))
    return not is_lost_value(cells[0])
