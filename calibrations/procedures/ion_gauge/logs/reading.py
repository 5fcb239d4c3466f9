"""Reading the times, values and marks of a log from its table."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import tzinfo
from functools import lru_cache
from itertools import pairwise

import numpy as np
from django.utils.translation import gettext_noop
from numpy.typing import NDArray

from calibrations.metrology.ion_gauge.series import Array, Indices, usual_gap_s
from calibrations.readers.source import excerpt
from calibrations.readers.tables import Header, column_name
from labqa.dates import parse_time
from labqa.exceptions import InputError

from ..units import is_same_unit, parse_unit
from . import channels
from .marks import Mark, is_good_status, mark_for, marks_among

DATES, CLOCK, DURATION, MINUTES = "dates", "clock", "duration", "minutes"
SECONDS_IN = {"ms": 0.001, "s": 1.0, "min": 60.0, "h": 3600.0}
_DURATION = re.compile(r"(\d{1,6}):([0-5]\d)(?::([0-5]\d(?:[.,]\d{1,9})?))?", re.ASCII)
_MINUTES = re.compile(r"(\d{1,6}):([0-5]\d(?:[.,]\d{1,9})?)", re.ASCII)
_DAY_S, _LONGEST_S = 86_400, 50 * 365 * 86_400


@dataclass(frozen=True)
class Layout:
    """Which column of a log is which, counted from 0, and what kind of values it has."""

    time: int
    #: DATES, CLOCK, DURATION, MINUTES, or the unit of a count.
    time_kind: str
    reading: int
    unit: str
    time_of_day: int | None = None
    status: int | None = None
    codes: tuple[float, ...] = ()


def _direction(times: Array) -> int:
    """Return −1 for a log with its newest row first, and 1 otherwise."""
    return -1 if np.sign(np.diff(times)).sum() < 0 else 1


@dataclass(frozen=True, eq=False)
class Log:
    #: The file's row of each entry, counted from 0.
    rows: Indices
    #: Seconds since 1970 for dates, since the first midnight for a clock, and otherwise as the log counts them.
    #: An unreadable time is NaN.
    times_s: Array
    #: The readings, with NaN wherever there is a mark.
    values: Array
    marks: NDArray[np.uint8]
    #: What stood in the file, for each marked entry.
    texts: dict[int, str]

    @property
    def start_s(self) -> float:
        return float(np.nanmin(self.times_s))

    def jumps(self, gap_s: float | None = None) -> tuple[Indices, Indices]:
        """Find the entries before and after each gap in time, and each step against the log's direction."""
        timed = np.flatnonzero(~np.isnan(self.times_s))
        times = self.times_s[timed]
        times = times * _direction(times)
        steps = np.diff(times)
        at = np.flatnonzero((steps > (gap_s or usual_gap_s(times))) | (steps < 0))
        return timed[at], timed[at + 1]


def cells_of(header: Header, column: int) -> list[str]:
    return [
        cell for _rows, (cells,) in header.table.rows.batches([column], header.first_row) for cell in cells
    ]


def _clock_s(text: str) -> float:
    if found := _DURATION.fullmatch(text):
        return 3600 * int(found[1]) + 60 * int(found[2]) + float((found[3] or "0").replace(",", "."))
    try:
        time = parse_time(text)
    except InputError:
        return np.nan
    return 3600 * time.hour + 60 * time.minute + time.second + time.microsecond / 1e6


def _minutes_s(text: str) -> float:
    found = _MINUTES.fullmatch(text)
    return 60 * int(found[1]) + float(found[2].replace(",", ".")) if found else np.nan


def _unwrap_clock(times: Array, turn_s: int) -> Array:
    """Add a turn of the clock wherever it falls back, so that 08:00 after 17:00 is the next morning.

    A fall of a twelfth of a turn or less is no new turn, but a clock that was set, as at the end of summer
    time.
    """
    timed = np.flatnonzero(~np.isnan(times))
    direction = _direction(np.unwrap(times[timed], period=turn_s))
    turns = np.cumsum(direction * np.diff(times[timed]) < -turn_s / 12)
    if turns.any() and times[timed].max() <= turn_s:
        times[timed[1:]] += direction * turn_s * turns
        times += turn_s * turns[-1] * (direction < 0)
    return times


def _times_s(header: Header, layout: Layout, zone: tzinfo) -> Array:
    table, first = header.table, header.first_row
    if layout.time_kind == DATES:
        moments = table.moments(layout.time, first, zone=zone, time_column=layout.time_of_day)
        return np.where(moments.bad, np.nan, moments.values.view(np.int64) / 1e6)
    if layout.time_kind in SECONDS_IN:
        times = table.numbers(layout.time, first, unit=layout.time_kind).values * SECONDS_IN[layout.time_kind]
        return np.where(np.abs(times) < _LONGEST_S, times, np.nan)
    seconds_of = _minutes_s if layout.time_kind == MINUTES else _clock_s
    times = np.fromiter(map(seconds_of, cells_of(header, layout.time)), dtype=float)
    if layout.time_kind == DURATION:
        return times
    return _unwrap_clock(times, _DAY_S if layout.time_kind == CLOCK else 3600)


def _column_error(text: str, field: str, header: Header, column: int) -> InputError:
    example = excerpt(header.table.cell(header.first_row, column))
    return InputError(text, field=field, column=column_name(column), example=example)


def _in_other_units(
    header: Header, layout: Layout, rows: Indices, untimed: Indices
) -> Iterator[tuple[int, str]]:
    """Yield the index and unit of each entry that a column of units, or a later heading, puts in another unit."""
    if (column := channels.unit_column(header, layout.reading)) is not None:
        cells = cells_of(header, column)
        others = {each for each in set(cells) if each and not is_same_unit(parse_unit(each), layout.unit)}
        yield from ((at, cell) for at, cell in enumerate(cells if others else ()) if cell in others)
    headings = [
        (at, unit)
        for at in untimed.tolist()
        if (unit := channels.unit_in_heading(header.table.cell(int(rows[at]), layout.reading)))
    ]
    usual = (layout.unit, channels.declared_unit(header, layout.reading))
    for (start, unit), (end, _next) in pairwise([*headings, (len(rows), "")]):
        if not any(is_same_unit(unit, each) for each in usual):
            yield from ((at, unit) for at in range(start + 1, end))


def read_log(
    header: Header, layout: Layout, zone: tzinfo, progress: Callable[[float], None] = lambda done: None
) -> Log:
    """Read a log's times, values and marks. Raises InputError if a column is unusable, or can be read in two ways."""
    times = _times_s(header, layout, zone)
    if 2 * np.count_nonzero(np.isnan(times)) >= len(times):
        text = gettext_noop(
            "Column {column} does not hold times of the chosen kind. It begins with “{example}”."
        )
        raise _column_error(text, "time_column", header, layout.time)
    progress(0.5)
    read = header.table.numbers(layout.reading, header.first_row, unit=layout.unit)
    marks, mark_of = marks_among(read.values, layout.unit, layout.codes), lru_cache(maxsize=1024)(mark_for)
    coded, worded = np.flatnonzero(marks), np.flatnonzero(read.bad)
    shown = lru_cache(maxsize=1024)(
        lambda value: f"{value:.1E}" if float(f"{value:.1E}") == value != 0 else f"{value:G}"
    )
    texts = dict(zip(coded.tolist(), map(shown, read.values[coded].tolist()), strict=True))
    texts.update(zip(worded.tolist(), read.texts, strict=True))
    marks[worded] = [mark_of(text) for text in read.texts]
    untimed = np.flatnonzero(np.isnan(times))
    for at, unit in _in_other_units(header, layout, read.rows, untimed):
        if not marks[at]:
            marks[at], texts[at] = Mark.OTHER_UNIT, f"{shown(float(read.values[at]))} {unit}"
    if marks.all():
        text = gettext_noop(
            "Column {column} holds no reading in the chosen unit. It begins with “{example}”."
        )
        raise _column_error(text, "reading_column", header, layout.reading)
    statuses = [] if layout.status is None else cells_of(header, layout.status)
    bad = {each for each in set(statuses) if not is_good_status(each)}
    for at, status in enumerate(statuses):
        if status in bad:
            marks[at], texts[at] = mark_of(status), status
    for at in untimed.tolist():
        marks[at], texts[at] = Mark.NO_TIME, header.table.cell(int(read.rows[at]), layout.time)
    if marks.all():
        text = gettext_noop("No reading has both a time and a good status, which is 0, OK or On.")
        raise InputError(text, field="time_column" if layout.status is None else "status_column")
    return Log(read.rows, times, np.where(marks == Mark.NONE, read.values, np.nan), marks, texts)
