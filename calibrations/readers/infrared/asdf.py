"""The rows of a JCAMP-DX `(X++(Y..Y))` table: plain (AFFN, PAC) or compressed (SQZ, DIF, DUP)."""

import math
import re
from array import array
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from calibrations.readers.arrays import Floats
from calibrations.readers.measured import broken_row, check_count, each_line
from calibrations.readers.source import excerpt
from labqa.exceptions import InputError, gettext_noop


def _digits(positive: str, negative: str) -> dict[str, str]:
    """Map each letter of a compressed form to the sign and first digit that it stands for."""
    return {letter: str(digit) for digit, letter in enumerate(positive)} | {
        letter: str(-digit) for digit, letter in enumerate(negative, start=1)
    }


_SQZ = _digits("@ABCDEFGHI", "abcdefghi")
_DIF = _digits("%JKLMNOPQR", "jklmnopqr")
_DUP = {letter: str(digit) for digit, letter in enumerate("STUVWXYZs", start=1)}

_NUMBER = r"[-+]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?![.])"
_PLAIN = re.compile(rf"{_NUMBER}(?:[Ee][-+]?[0-9]++)?|[^\s,;]")
_COMPRESSED = re.compile(rf"[@%A-Za-s][0-9]*+(?:\.[0-9]*+)?|{_NUMBER}|[^\s,;]")
#: E is both an exponent's mark and a squeezed 5, so the table as a whole must tell which.
_IS_COMPRESSED = re.compile(
    r"[@%A-DF-Za-df-s]|[Ee](?:[0-9]*+[Ee]|(?<![0-9.][Ee])|(?![-+]?[0-9]))|\A\s*+[0-9.]++[Ee][0-9]++ *\n"
)
_DECIMAL_COMMA = re.compile(r"[0-9],[0-9]+(?:[Ee][-+]?[0-9]+)?[ \t;]+[-+0-9]")


@dataclass(frozen=True)
class RowStart:
    """The position that a row states for its first value."""

    text: str
    #: The index of the row's first value.
    index: int


def decode(table: str, points: int) -> tuple[Floats, list[RowStart]]:
    r"""The values before scaling, with NaN for `?`, and the start of a sample of the rows.

    >>> decode("1 A0KT%\n4 A4j\n5 A3", 5)[0].tolist()
    [10.0, 12.0, 14.0, 14.0, 13.0]
    """
    values = array("d")
    starts: list[RowStart] = []
    ended_in_difference = False
    for line, (position, *tokens) in _rows(table):
        try:
            row, is_difference = _expand(tokens, room=points + 1 - len(values))
            float(position)
        except (ValueError, IndexError):
            raise broken_row(line) from None
        index = len(values)
        if ended_in_difference:
            # A row after differences repeats the last value. Some writers close the table with a zero.
            check, index = row.pop(0), index - 1
            if not math.isclose(check, values[-1], abs_tol=1e-6) and (check or row or len(values) < points):
                raise _failed_check(line)
        if not starts or index - starts[-1].index > points // 5000:
            starts.append(RowStart(position, index))
        values.extend(row)
        ended_in_difference = is_difference
        if len(values) > points:
            raise _too_many(points)
    check_count(points, len(values))
    return np.array(values), starts


def _rows(table: str) -> Iterator[tuple[str, list[str]]]:
    pattern = _COMPRESSED if _IS_COMPRESSED.search(table) else _PLAIN
    if "." not in table and _DECIMAL_COMMA.search(table):
        table = table.replace(",", ".")
    for line in each_line(table):
        if tokens := pattern.findall(line):
            yield line, tokens


def _expand(tokens: list[str], room: int) -> tuple["array[float]", bool]:
    """A row's values, and whether it ends in a difference."""
    row = array("d")
    difference: float | None = None
    for token in tokens:
        letter = token[0]
        if letter in _DIF:
            difference = float(_DIF[letter] + token[1:])
            row.append(row[-1] + difference)
        elif letter in _DUP:
            repeats = int(_DUP[letter] + token[1:]) - 1
            # One past the room is enough to be refused, and takes no more memory than the header announced.
            repeats, last, step = min(repeats, room + 1 - len(row)), row[-1], difference or 0.0
            row.extend(last + step * count for count in range(1, repeats + 1))
        else:
            difference = None
            row.append(math.nan if token == "?" else float(_SQZ.get(letter, letter) + token[1:]))
    if not row:
        raise ValueError
    return row, difference is not None


def _failed_check(line: str) -> InputError:
    return InputError(
        gettext_noop(
            "The file is damaged: the check value in the row “{text}” differs from the end of the row "
            "before it. Copy or export it again."
        ),
        text=excerpt(line),
    )


def _too_many(points: int) -> InputError:
    return InputError(
        gettext_noop("The file is damaged: it holds more than the {announced} points that it announces."),
        announced=points,
    )
