"""VAMAS has one item to a line and no keys, so it is read strictly in order."""

import re
from collections.abc import Iterator
from itertools import chain, islice

import numpy as np

from calibrations.readers.arrays import Floats, to_floats
from calibrations.readers.limits import check_header_lines
from calibrations.readers.measured import pieces
from calibrations.readers.source import clean_label, excerpt
from labqa.exceptions import InputError, gettext_noop
from labqa.numbers import parse_number

#: The format writes 1e37 for "not known"; single precision stores it slightly lower.
NOT_KNOWN = 9.9e36

# Most items are this simple, and the full parser would take a third of the reading time.
_PLAIN = re.compile(r"-?[0-9]{1,20}(\.[0-9]{1,20})?")


class Cursor:
    """Reads the text line by line, with only one piece of it split into lines at a time."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._pieces = map(_lines, pieces(text))
        self._piece: list[str] = []
        self._taken = 0
        self._ends_with_break = text.endswith("\n")
        self._length = text.count("\n") + (not self._ends_with_break)
        #: How many lines were taken, and so the number of the last one.
        self.line = 0

    @property
    def stopped_mid_line(self) -> bool:
        return self.line == self._length and not self._ends_with_break

    def require(self, count: int) -> None:
        """Refuse a count of more lines than remain.

        Every count in the file is checked here before memory is taken for it.
        """
        if count > self._length - self.line:
            raise self.cut_off()

    def skip(self, count: int) -> None:
        for _ in self._take(count):
            pass

    def text(self) -> str:
        return clean_label(self._next_line())

    def raw_lines(self, count: int) -> list[str]:
        self.require(count)
        check_header_lines(count)
        return [line for lines in self._take(count) for line in lines]

    def next_text(self) -> str | None:
        """The next line that is not blank; None at the end of the file."""
        for blank in range(self._length - self.line):
            check_header_lines(blank)
            if (line := self._next_line()) and (text := clean_label(line)):
                return text
        return None

    def number(self) -> float | None:
        """Read a number, or return None where the file says "not known" or leaves the line blank."""
        text = self._next_line().strip("\0 \t")
        if not text:
            return None
        try:
            # The format has no thousands separators, so a comma is the writer's decimal mark.
            value = float(text if _PLAIN.fullmatch(text) else parse_number(text.replace(",", ".")))
        except InputError as error:
            raise self.damaged() from error
        return value if abs(value) < NOT_KNOWN else None

    def count(self) -> int:
        value = self.number()
        if value is None or value < 0 or not value.is_integer():
            raise self.damaged()
        return int(value)

    def numbers(self, count: int) -> Floats:
        parts = [np.empty(0)]
        for cells in self._take(count):
            line_numbers = range(self.line - len(cells) + 1, self.line + 1)
            parts.append(to_floats(cells, line_numbers, decimal="," if "," in "".join(cells) else "."))
        return np.concatenate(parts)

    def damaged(self, line: int | None = None) -> InputError:
        line = line or self.line
        return InputError(
            gettext_noop(
                "The VAMAS file is damaged: “{text}” does not belong on line {line}. Export it again."
            ),
            line=line,
            text=excerpt(next(islice(chain.from_iterable(map(_lines, pieces(self._text))), line - 1, None))),
        )

    def cut_off(self) -> InputError:
        return InputError(
            gettext_noop(
                "The VAMAS file is cut off: it ends at line {line}, before all the data that it announces. "
                "Copy or export it again."
            ),
            line=self._length,
        )

    def _next_line(self) -> str:
        if self._taken == len(self._piece):
            self.require(1)
            self._piece, self._taken = next(self._pieces), 0
        self._taken += 1
        self.line += 1
        return self._piece[self._taken - 1]

    def _take(self, count: int) -> Iterator[list[str]]:
        self.require(count)
        while count:
            if self._taken == len(self._piece):
                self._piece, self._taken = next(self._pieces), 0
            lines = self._piece[self._taken : self._taken + count]
            self._taken += len(lines)
            self.line += len(lines)
            count -= len(lines)
            yield lines


def _lines(piece: str) -> list[str]:
    return piece.removesuffix("\n").split("\n")
