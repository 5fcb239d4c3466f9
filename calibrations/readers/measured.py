"""What the readers of all instruments share: numbers as machines write them, counts and header facts."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from itertools import accumulate, takewhile

import numpy as np

from calibrations.readers.arrays import Floats, plain_floats
from calibrations.readers.limits import check_points, check_regions
from calibrations.readers.model import DataFile, Region
from calibrations.readers.source import excerpt
from labqa.exceptions import InputError, gettext_noop

#: Text is split a piece at a time, because a string for each number takes twenty times the file's size.
_PIECE = 1 << 18
_MAX_COLUMNS = 10_000
_SPACE = re.compile(r"\s")
_NUMBER = re.compile(r"[-+0-9.,eE]+")
_LINE_BREAK = re.compile("\n")


def collect(file_format: str, found: Iterable[Region], *, unnamed: str, if_none: InputError) -> DataFile:
    """Gather regions into a file's contents, checking the limits as they come so that the rest take no memory."""
    regions: list[Region] = []
    points = 0
    for count, region in enumerate(found, start=1):
        points += len(region.x)
        check_points(points)
        check_regions(count)
        regions.append(replace(region, name=region.name or f"{unnamed} {count}"))
    if not regions:
        raise if_none
    return DataFile(file_format, tuple(regions))


def pieces(text: str, between: re.Pattern[str] = _LINE_BREAK) -> Iterator[str]:
    start = 0
    while start < len(text):
        found = between.search(text, start + _PIECE)
        end = found.end() if found else len(text)
        if end - start > 4 * _PIECE:
            raise damaged()
        yield text[start:end]
        start = end


def each_line(text: str) -> Iterator[str]:
    """The lines that are not empty, without a list of them all."""
    for piece in pieces(text):
        yield from filter(None, piece.split("\n"))


def numbers(cells: Sequence[str]) -> Floats:
    """Convert cells to numbers.

    A comma is a decimal mark, since a PC in another language writes it and no instrument groups thousands.
    """
    check_points(len(cells))
    values = plain_floats(cells, ".")
    if values is None:
        values = plain_floats(cells, ",")
    if values is not None:
        return values
    while len(cells) > 1:
        half = len(cells) // 2
        is_sound = any(plain_floats(cells[:half], mark) is not None for mark in (".", ","))
        cells = cells[half:] if is_sound else cells[:half]
    raise not_a_number(cells[0])


def number(text: str) -> float:
    return float(numbers([text])[0])


def words(text: str, separators: str = "") -> Iterator[list[str]]:
    for piece in pieces(text, _SPACE):
        yield piece.translate(dict.fromkeys(map(ord, separators), " ")).split()


def check_words(text: str, separators: str = "", *, per_point: int = 1) -> None:
    for count in accumulate(map(len, words(text, separators))):
        check_points(count // per_point)


def series(text: str, separators: str = "", *, per_point: int = 1) -> Floats:
    """Numbers between white space, or any of the separators."""
    check_words(text, separators, per_point=per_point)
    return np.concatenate([np.empty(0), *map(numbers, words(text, separators))])


def rows(text: str, wanted: Sequence[int], *, separator: str | None = None) -> list[Floats]:
    r"""Read the wanted columns from rows of equal length. Blank lines are skipped.

    >>> [column.tolist() for column in rows("1,5 10 x\n\n2,5 20 y\n", [0, 1])]
    [[1.5, 2.5], [10.0, 20.0]]
    """
    check_points(text.count("\n"))
    width, parts = 0, [np.empty((len(wanted), 0))]
    for piece in pieces(text):
        found = [line.split(separator, _MAX_COLUMNS) for line in piece.split("\n") if line.strip(" \t,;")]
        if not found:
            continue
        width = width or max(len(found[0]), max(wanted) + 1)
        for row in found:
            if len(row) != width:
                raise broken_row(" ".join(row[:10]))
        parts.append(np.array([numbers([row[column] for row in found]) for column in wanted]))
    return list(np.concatenate(parts, axis=1))


def check_count(announced: float, found: int) -> None:
    if announced != found:
        raise InputError(
            gettext_noop(
                "The scan announces {announced} points and holds {found}. "
                "The file is cut off or damaged, or the measurement was stopped."
            ),
            announced=f"{announced:.0f}",
            found=found,
        )


def check_last_number(text: str) -> None:
    """Refuse a file whose last number is too short and has no line break after it.

    It is for formats with no closing line.
    """
    last, *others = map(_cells, reversed(text[-20_000:].split("\n")[-6:]))
    if not all(map(_NUMBER.fullmatch, filter(None, last))) or not last[-1]:
        return
    above = takewhile(lambda row: len(row) >= len(last) and _NUMBER.fullmatch(row[len(last) - 1]), others)
    cells = [row[len(last) - 1].lstrip("-") for row in (last, *above)]
    # Where the writer drops trailing zeros, only the digits before the decimal mark can be compared.
    if not any(re.search(r"[eE]|[.,]\d*0$", cell) for cell in cells[1:]):
        cells = [re.split("[.,]", cell)[0] for cell in cells]
    if len(cells) == 1 or len(cells[0]) < min(map(len, cells[1:])):
        raise InputError(
            gettext_noop(
                "The file seems to be cut off inside its last number. Copy or export it again. "
                "If the number is right, add a line break after it."
            )
        )


def _cells(line: str) -> list[str]:
    cells = re.split(r"[\t;]| +", line.lstrip(" "))
    return cells if len(cells) > 1 else line.split(",")


def moment(text: str, *patterns: str) -> datetime | None:
    """The instrument's clock, from ISO 8601 or one of the format's own patterns."""
    for pattern in ("", *patterns):
        try:
            # The zone, if any, is dropped: Region keeps the time that the operator saw.
            found = datetime.strptime(text, pattern) if pattern else datetime.fromisoformat(text)  # noqa: DTZ007
        except ValueError:
            continue
        return found.replace(tzinfo=None, microsecond=0) if 1970 < found.year < 2200 else None
    return None


def within(value: float | str | None, low: float, high: float) -> float | None:
    """Return a header's value if it is a number in the plausible range. A unit may follow it.

    >>> within("4,0 cm-1", 0, 100), within("1e37", 0, 100), within("8-2", 0, 100)
    (4.0, None, None)
    """
    if isinstance(value, str):
        found = re.match(r"\s*([-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?)(?![-\d.,])", value[:100])
        value = float(found[1].replace(",", ".")) if found else None
    return value if value is not None and low <= value <= high else None


def scan_count(value: float | str | None) -> int | None:
    found = within(value, 1, 1e7)
    return int(found) if found and found == int(found) else None


def not_a_number(text: str) -> InputError:
    if not text.strip():
        return InputError(gettext_noop("The file is damaged: a number is missing. Export it again."))
    return InputError(
        gettext_noop("The file is damaged: “{text}” stands where a number belongs. Export it again."),
        text=excerpt(text),
    )


def broken_row(text: str) -> InputError:
    return InputError(
        gettext_noop("The file is cut off or damaged at the row “{text}”. Copy or export it again."),
        text=excerpt(text),
    )


def damaged() -> InputError:
    return InputError(gettext_noop("The file is cut off or damaged. Copy or export it again."))
