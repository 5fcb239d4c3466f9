"""VAMAS has one item to a line and no keys, so it is read strictly in order."""

import re

from calibrations.readers.arrays import Floats, to_floats
from calibrations.readers.source import clean_label, excerpt
from labqa.numbers import parse_number
from labqa.problems import InputError, gettext_noop

#: The format writes 1e37 for "not known"; single precision stores it slightly lower.
NOT_KNOWN = 9.9e36

# Most items are this simple, and the full parser would take a third of the reading time.
_PLAIN = re.compile(r"-?[0-9]{1,20}(\.[0-9]{1,20})?")


class Cursor:
    def __init__(self, lines: list[str]) -> None:
        self._lines = lines
        self._ends_with_break = not lines[-1]
        self._length = len(lines) - self._ends_with_break
        #: How many lines were taken, and so the number of the last one.
        self.line = 0

    @property
    def stopped_mid_line(self) -> bool:
        return self.line == self._length and not self._ends_with_break

    def require(self, count: int) -> None:
        """Every count in the file passes through here before memory is taken for it."""
        if count > self._length - self.line:
            raise self.cut_off()

    def skip(self, count: int) -> None:
        self.require(count)
        self.line += count

    def text(self) -> str:
        self.skip(1)
        return clean_label(self._lines[self.line - 1])

    def raw_lines(self, count: int) -> list[str]:
        self.skip(count)
        return self._lines[self.line - count : self.line]

    def next_text(self) -> str | None:
        """The next line that is not blank; None at the end of the file."""
        while self.line < self._length:
            self.line += 1
            if self._lines[self.line - 1] and (text := clean_label(self._lines[self.line - 1])):
                return text
        return None

    def number(self) -> float | None:
        """None where the file says "not known", or leaves the line blank."""
        self.skip(1)
        text = self._lines[self.line - 1].strip("\0 \t")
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
        cells = self.raw_lines(count)
        line_numbers = range(self.line - count + 1, self.line + 1)
        return to_floats(cells, line_numbers, decimal="," if "," in "".join(cells) else ".")

    def damaged(self, line: int | None = None) -> InputError:
        line = line or self.line
        return InputError(
            gettext_noop(
                "The VAMAS file is damaged: “{text}” does not belong on line {line}. Export it again."
            ),
            line=line,
            text=excerpt(self._lines[line - 1]),
        )

    def cut_off(self) -> InputError:
        return InputError(
            gettext_noop(
                "The VAMAS file is cut off: it ends at line {line}, before all the data that it announces. "
                "Copy or export it again."
            ),
            line=self._length,
        )
