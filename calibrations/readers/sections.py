"""Text in which header lines and tables of numbers take turns."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from calibrations.readers.arrays import Floats
from calibrations.readers.limits import check_header_lines, check_points, check_regions, check_rows
from calibrations.readers.measured import rows

_ROW_START = r"""[ \t,;"]*+[-+]?[.,]?[0-9][-+0-9.eE]*+(?![^ \t,;"\n])"""
_ROW = re.compile(_ROW_START)
_WORDS = re.compile(rf"""\n(?!{_ROW_START})(?![ \t,;"\0]*+(?:\n|\Z))[^\n]*""")
_FILLED_LINE = re.compile(r"""^[ \t,;"\0]*+[^ \t,;"\0\n].*""", re.MULTILINE)


@dataclass(frozen=True)
class Section:
    #: Without the blank lines.
    header: list[str]
    #: Empty only in the last section, where header lines end the file.
    table: str

    @cached_property
    def first_row(self) -> str:
        found = _FILLED_LINE.search(self.table)
        return found[0][:100_000] if found else ""

    @cached_property
    def separator(self) -> str | None:
        """Return the table's separator, or None for spaces.

        Where anything else separates, a comma is a decimal mark.
        """
        row = self.first_row
        if ";" in row:
            return ";"
        return "," if "," in row and not re.search(r"[^\s,]\s+[^\s,]", row) else None

    @property
    def width(self) -> int:
        return len(self.first_row.rstrip(" \t,;").split(self.separator))

    def columns(self, wanted: Sequence[int]) -> list[Floats]:
        return rows(self.table.replace('"', "").rstrip("\0"), wanted, separator=self.separator)


def sections(text: str) -> list[Section]:
    r"""Split a text into tables, each with the lines above it.

    A damaged row counts as such a line, and so splits its table.

    >>> [(each.header, each.table) for each in sections("Au\n1 2\n3 4\n\nCu\n5 6\nend\n")]
    [(['Au'], '1 2\n3 4'), (['Cu'], '5 6'), (['end'], '')]
    """
    check_rows(text)
    found: list[Section] = []
    header: list[str] = []
    for count, (table, line) in enumerate(_parts(text)):
        check_header_lines(count)
        if table:
            found.append(Section(header, table))
            header = []
            check_regions(len(found))
        if line:
            header.append(line)
    check_points(sum(section.table.count("\n") + 1 for section in found))
    return [*found, Section(header, "")] if header else found


def _parts(text: str) -> Iterator[tuple[str, str]]:
    """Each line that is no row, with the rows before it."""
    start = 0
    if not _ROW.match(text):
        start = len(text) if "\n" not in text else text.index("\n")
        yield "", text[:start] if _FILLED_LINE.match(text[:start]) else ""
    for line in _WORDS.finditer(text, start):
        yield _table(text, start, line.start()), line[0][1:]
        start = line.end()
    yield _table(text, start, len(text)), ""


def _table(text: str, start: int, end: int) -> str:
    return text[start:end].strip("\n") if _FILLED_LINE.search(text, start, end) else ""
