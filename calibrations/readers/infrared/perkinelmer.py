"""PerkinElmer .sp: nested blocks, each with a number and a length, whose values start with a type code."""

from collections.abc import Iterator

from calibrations.readers.binary import Binary
from calibrations.readers.infrared.spectrum import (
    Facts,
    axis_named,
    collect,
    other_kind,
    spaced,
    spectrum,
    unit_named,
)
from calibrations.readers.measured import check_count, damaged, moment
from calibrations.readers.model import DataFile
from calibrations.readers.source import Source

_RANGE, _POINTS, _X_LABEL, _Y_LABEL, _VALUES, _ALIAS = 35698, 35701, 35703, 35704, 35708, 35713
#: In the history, where the numbers have other meanings.
_DATE, _SCANS, _RESOLUTION = 35700, 35840, 35844
_DATA_SET, _HISTORY = 120, 35711
_NUMBER_CODES = {29979: "d", 29980: "d", 29995: "I", 29996: "H"}
_MAX_BLOCKS = 10_000

#: Where each block's value starts, and its length.
Members = dict[int, tuple[int, int]]


def recognises(source: Source) -> bool:
    return source.data.startswith(b"PEPE2D")


def read(source: Source) -> DataFile:
    file = Binary(source.data)
    kind, length = file.values("Hi", 44)
    if kind != _DATA_SET:
        raise damaged()
    members = {key: (at, size) for key, at, size in _blocks(file, 50, length)}
    if not members.keys() >= {_RANGE, _POINTS, _VALUES, _X_LABEL}:
        raise damaged()
    label = _text(file, members, _X_LABEL)
    if not (axis := axis_named(label)):
        raise other_kind(label)

    (at, size), points = members[_VALUES], file.value("I", members[_POINTS][0] + 2)
    check_count(points, (size - 6) // 8)
    y = file.series("d", at + 6, points)
    first, last = file.values("dd", members[_RANGE][0] + 2)
    history = _history(file, *members[_HISTORY]) if _HISTORY in members else {}
    facts = Facts(
        sample=_text(file, members, _ALIAS),
        resolution_per_cm=_number(file, history, _RESOLUTION),
        scans=_number(file, history, _SCANS),
        acquired_at=moment(_text(file, history, _DATE)[:24], "%a %b %d %H:%M:%S %Y"),
    )
    unit = unit_named(_text(file, members, _Y_LABEL))
    return collect("perkinelmer-sp", [spectrum(spaced(first, last, points), y, axis, unit, facts)])


def _blocks(file: Binary, at: int, length: int) -> Iterator[tuple[int, int, int]]:
    file.require(at, length)
    end = at + length
    for _ in range(_MAX_BLOCKS):
        if at == end:
            return
        key, size = file.values("Hi", at)
        if size < 0 or at + 6 + size > end:
            break
        yield key, at + 6, size
        at += 6 + size
    raise damaged()


def _history(file: Binary, start: int, length: int) -> Members:
    """Read the nested history.

    Each record contains the one before it, so the last of each value is that of the measurement.
    """
    found: Members = {}
    at, end = start, start + length
    for _ in range(_MAX_BLOCKS):
        if at + 6 > end:
            break
        key, size = file.values("Hi", at)
        if size < 0 or at + 6 + size > end:
            break
        # A value starts with its type code, 0x75.., and anything else holds further blocks.
        is_value = size >= 2 and file.data[at + 7] == 0x75
        if is_value:
            found[key] = (at + 6, size)
        at += 6 + (size if is_value else 0)
    return found


def _text(file: Binary, members: Members, key: int) -> str:
    at, size = members.get(key, (0, 0))
    return file.text(at + 4, min(size - 4, file.value("H", at + 2))) if size > 4 else ""


def _number(file: Binary, members: Members, key: int) -> float | None:
    code = _NUMBER_CODES.get(file.value("H", members[key][0])) if key in members else None
    return float(file.value(code, members[key][0] + 2)) if code else None
