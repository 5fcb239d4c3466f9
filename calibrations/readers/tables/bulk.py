"""Parsing whole columns quickly with NumPy. Any cell that is not plainly written is left to the ordinary parser."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, tzinfo
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from calibrations.readers.tables.cells import ANY_DIGIT, CellError, StoredNumber
from labqa import dates
from labqa.exceptions import InputError
from labqa.numbers import MAX_EXPONENT, MAX_LENGTH, DecimalMark, shapes, to_ascii

Integers = NDArray[np.int64]

NO_TIME = np.iinfo(np.int64).min  # NaT
_SECOND, _DAY = 10**6, 86_400 * 10**6
_EPOCH = datetime.fromtimestamp(0, UTC)
_PLAIN_NUMBER = re.compile(
    r"([-+]?(?:[01]{1,20}[.,]?[01]{0,20}|[.,][01]{1,20})(?:[eE][-+]?[01]{1,3})?)(\D.*|)"
)
_TWO_READINGS = re.compile(r"[-+]?1[01]{0,2}[.,][01]{3}")
#: Up to the hour; then minutes, seconds and their fraction; then what may follow a time.
_CLOCK_SHAPE = re.compile(r"((?:[^:]*[ T])?00?):(00)(?::(00)(?:[.,](0+))?)?(?![0:.,]).*")


@dataclass(frozen=True, eq=False)
class Column:
    #: The table's row of each value. Blank and comment rows are left out.
    rows: Integers
    #: NaN or NaT where `bad`.
    values: NDArray[Any]
    bad: NDArray[np.bool_]
    #: The text of each bad cell, in order.
    texts: list[str]
    _read: Callable[[int], object]

    def error(self, index: int) -> CellError:
        """Return the error of the bad cell at this index of `values`."""
        try:
            self._read(int(self.rows[index]))
        except CellError as error:
            return error
        raise ValueError(f"The cell at index {index} is sound.")


def _by_shape(shaped: list[str]) -> Iterator[tuple[str, Integers]]:
    """Each different shape, with the indices of the cells that have it."""
    codes = {shape: code for code, shape in enumerate(dict.fromkeys(shaped))}
    coded = np.fromiter(map(codes.__getitem__, shaped), dtype=np.int64, count=len(shaped))
    order = np.argsort(coded, kind="stable")
    return zip(codes, np.split(order, np.flatnonzero(np.diff(coded[order])) + 1), strict=True)


def parse_plain_numbers(
    cells: list[str], find_mark: Callable[[], DecimalMark | None], parse_cell: Callable[[str], float]
) -> NDArray[np.float64]:
    """Parse the plainly written cells, and give NaN for the rest.

    Cells that differ only in their digits are read alike.
    """
    values = np.full(len(cells), np.nan)
    text = to_ascii("\n".join(cells))
    pointed = np.array(text.replace(",", ".").split("\n"), dtype=object)
    for shape, at in _by_shape(shapes(text)):
        plain = _PLAIN_NUMBER.fullmatch(shape)
        # What follows the number must be its unit, as a cell of the same shape shows.
        if (
            not plain
            or len(shape) > MAX_LENGTH // 2
            or (plain[2] and not _ends_in_unit(plain, cells, at, parse_cell))
        ):
            continue
        digits = [each[: plain.end(1)] for each in pointed[at]] if plain[2] else pointed[at]
        if _TWO_READINGS.fullmatch(plain[1]):
            at_typed = np.array([not isinstance(cells[each], StoredNumber) for each in at.tolist()])
            mark = find_mark() if at_typed.any() else "."
            if mark is None and "," in plain[1]:
                continue
            if (mark or ".") not in plain[1]:
                digits = [
                    each.replace(".", "") if typed else each
                    for each, typed in zip(digits, at_typed, strict=True)
                ]
        values[at] = np.array(digits, dtype=np.float64)
    size = np.abs(values)
    values[(size >= 10.0**MAX_EXPONENT) | (size < 10.0 ** (1 - MAX_EXPONENT))] = np.nan
    return values


def _ends_in_unit(
    plain: re.Match[str], cells: list[str], at: Integers, parse_cell: Callable[[str], float]
) -> bool:
    endings = {to_ascii(cells[each])[plain.end(1) :] for each in at.tolist()}
    return plain[2].strip()[:1] not in "'.," and all(parse_cell(f"7e0{ending}") == 7 for ending in endings)


def parse_serial_times(cells: list[str]) -> tuple[Integers, NDArray[np.bool_]] | None:
    """Parse cells that are all spreadsheet days, or all seconds or milliseconds since 1970.

    Returns None for any others.
    """
    text = "\n".join(cells).replace(",", ".")
    if not re.fullmatch(r"\d+\.?\d*", cells[0].replace(",", "."), re.ASCII):
        return None
    written = set(text.translate(ANY_DIGIT).split("\n"))
    if not all(re.fullmatch(r"0{5,13}(\.0{0,40})?", shape) for shape in written):
        return None
    counts = np.array(text.split("\n"), dtype=np.float64)
    if dates.SERIAL_DAYS[0] <= counts.min() and counts.max() < dates.SERIAL_DAYS[1]:
        zero = (dates.SERIAL_ZERO - _EPOCH.date()).days * _DAY
        return zero + np.rint(counts * 86_400).astype(np.int64) * _SECOND, np.zeros(len(cells), dtype=bool)
    for per_second in (1, 1000):
        first, last = (each * per_second for each in dates.UNIX_SECONDS)
        if first <= counts.min() and counts.max() < last:
            milliseconds = np.rint(counts * (1000 // per_second)).astype(np.int64)
            return milliseconds * 1000, np.ones(len(cells), dtype=bool)
    return None


def parse_by_hour(
    cells: list[str], parse_cell: Callable[[str], tuple[int, bool]], add_minutes: bool = True
) -> tuple[Integers, NDArray[np.bool_]]:
    """Parse times by giving each full hour to the parser once, and adding the minutes and seconds to it."""
    past = np.zeros(len(cells), dtype=np.int64)
    hours = np.array(cells, dtype=object)
    for shape, at in _by_shape("\n".join(cells).translate(ANY_DIGIT).split("\n")):
        clock = _CLOCK_SHAPE.fullmatch(shape) if len(shape) <= MAX_LENGTH and "\0" not in shape else None
        if not clock:
            continue
        texts = hours[at].astype(f"U{len(shape)}")
        signs = texts.view(np.uint32).reshape(len(at), -1)

        def number(start: int, end: int, signs: NDArray[np.uint32] = signs) -> Integers:
            return (signs[:, start:end].astype(np.int64) - ord("0")) @ 10 ** np.arange(end - start)[::-1]

        minutes, seconds = number(*clock.span(2)), number(*clock.span(3))
        start, end = clock.start(4), min(clock.end(4), clock.start(4) + 6)
        since = (60 * minutes + seconds) * _SECOND + number(start, end) * 10 ** (6 - end + start)
        # 24:00 is a time, but 24:30 is none.
        hour = number(clock.end(1) - (2 if clock[1].endswith("00") else 1), clock.end(1))
        sound = (minutes < 60) & (seconds < 60) & (hour < 24)
        for part in (2, 3, 4):
            signs[:, slice(*clock.span(part))] = ord("0")
        hours[at[sound]], past[at[sound]] = texts[sound], since[sound]
    firsts = np.flatnonzero(np.append(True, hours[1:] != hours[:-1]))
    read = np.repeat(
        np.array([parse_cell(text) for text in hours[firsts]]), np.diff(firsts, append=len(cells)), axis=0
    )
    full_hours, in_utc = read.T
    return np.where(full_hours == NO_TIME, NO_TIME, full_hours + past * add_minutes), in_utc.astype(bool)


@lru_cache(maxsize=4096)
def parse_time_of_day(text: str) -> tuple[int, bool]:
    try:
        moment = datetime.combine(_EPOCH, dates.parse_time(text))
    except InputError:
        return NO_TIME, False
    return to_microseconds(moment), moment.tzinfo is not None


def to_microseconds(moment: datetime) -> int:
    return (moment.replace(tzinfo=moment.tzinfo or UTC) - _EPOCH) // timedelta(microseconds=1)


def to_utc(wall: Integers, zone: tzinfo) -> Integers:
    def offsets(times: Integers, fold: int) -> Integers:
        moments = (_EPOCH + timedelta(microseconds=each) for each in times.tolist())
        found = [each.replace(tzinfo=zone, fold=fold).utcoffset() for each in moments]
        return np.array(found, dtype="timedelta64[us]").astype(np.int64)

    days, day_of = np.unique(wall // _DAY * _DAY, return_inverse=True)
    usual = offsets(days, 0)
    utc = wall - usual[day_of]
    # Only on a day when the clocks change is each time looked up.
    at = np.flatnonzero(((usual != offsets(days + _DAY, 1)) | (usual != offsets(days, 1)))[day_of])
    minutes, minute_of = np.unique(wall[at] // (60 * _SECOND) * 60 * _SECOND, return_inverse=True)
    earlier, later = (wall[at] - offsets(minutes, fold)[minute_of] for fold in (0, 1))
    utc[at] = earlier
    twice = np.flatnonzero(later > earlier)
    direction = 1 if not len(wall) or wall[0] <= wall[-1] else -1
    for run in np.split(twice, np.flatnonzero(np.diff(day_of[at[twice]])) + 1):
        run = run[::direction]
        steps = np.diff(wall[at[run]])
        # An hourly log shows the same time twice, and a denser one steps back.
        back = np.flatnonzero((steps < 0) | ((steps == 0) & (len(run) == 2)))
        if back.size:
            utc[at[run[back[0] + 1 :]]] = later[run[back[0] + 1 :]]
    return utc
