"""Long runs of numbers: converting them quickly, and checking an axis."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from calibrations.readers.source import excerpt
from labqa.exceptions import InputError, gettext_noop
from labqa.numbers import MAX_EXPONENT, DecimalMark, parse_number

Floats = NDArray[np.float64]

# One odd cell sends only its own batch through the slow parser.
_BATCH = 4096


def to_floats(
    cells: Sequence[str], line_numbers: Sequence[int], *, decimal: DecimalMark | None, unit: str = ""
) -> Floats:
    """Convert cells as `parse_number` would, naming the line in any error."""
    values = np.empty(len(cells))
    for start in range(0, len(cells), _BATCH):
        batch = slice(start, start + _BATCH)
        plain = plain_floats(cells[batch], decimal)
        if plain is not None:
            values[batch] = plain
        else:
            numbered = zip(cells[batch], line_numbers[batch], strict=True)
            values[batch] = [to_float(cell, line, decimal=decimal, unit=unit) for cell, line in numbered]
    return values


def to_float(cell: str, line: int, *, decimal: DecimalMark | None, unit: str = "") -> float:
    text = cell.rstrip().rstrip("\0")
    try:
        return float(parse_number(text, decimal=decimal, unit=unit))
    except InputError as error:
        raise _refusal(text, line, unit) from error


def first_turn(x: Floats) -> int | None:
    """Index of the first point that repeats or turns back; None for a strictly monotonic axis.

    >>> first_turn(np.array([3.0, 2.0, 1.0])), first_turn(np.array([1.0, 2.0, 2.0]))
    (None, 2)
    """
    directions = np.sign(np.diff(x))
    wrong = np.flatnonzero((directions == 0) | (directions != directions[:1]))
    return int(wrong[0]) + 1 if wrong.size else None


def plain_floats(cells: Sequence[str], decimal: DecimalMark | None) -> Floats | None:
    """The cells as numbers if all are plainly written, or else None."""
    joined = "\n".join(cells)
    # NumPy would take 1_000, and other scripts' digits.
    if "_" in joined or not joined.isascii():
        return None
    if decimal == ",":
        if "." in joined:
            return None
        cells = joined.replace(",", ".").split("\n")
    try:
        values = np.array(cells, dtype=np.float64)
    except ValueError:
        return None
    return values if (np.abs(values) < 10.0**MAX_EXPONENT).all() else None


def _refusal(text: str, line: int, unit: str) -> InputError:
    if not text.strip():
        return InputError(gettext_noop("Line {line}: a number is missing."), line=line)
    try:
        parse_number(text, decimal=".", unit=unit)
    except InputError:
        template = gettext_noop("Line {line}: “{text}” is not a number. Export the file again.")
    else:
        template = gettext_noop(
            "Line {line}: the comma in “{text}” could be a decimal mark or separate thousands. "
            "Save the file with decimal points and no thousands separators."
        )
    return InputError(template, line=line, text=excerpt(text))
