"""Galactic (GRAMS) .spc: a header, then a subfile for each spectrum, in fixed or floating point."""

import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime

import numpy as np

from calibrations.readers.arrays import Floats
from calibrations.readers.binary import Binary
from calibrations.readers.infrared.spectrum import (
    Axis,
    Facts,
    axis_named,
    collect,
    other_kind,
    spaced,
    spectrum,
    unit_named,
)
from calibrations.readers.limits import check_regions
from calibrations.readers.measured import damaged, moment
from calibrations.readers.model import DataFile, InfraredUnit, Region
from calibrations.readers.source import Source
from labqa.exceptions import InputError, gettext_noop

_SHORT_VALUES, _SEVERAL, _LABELLED, _OWN_POSITIONS, _LISTED_POSITIONS = 1, 4, 32, 64, 128
_FLOATING = -128
_SUBHEADER = 32
_AXES: dict[int, Axis] = {1: "cm-1", 2: "µm", 3: "nm"}
_OTHER_AXES = {4: "time", 5: "time", 9: "m/z", 10: "ppm", 13: "Raman", 14: "eV", 22: "interferogram"}
_UNITS: dict[int, InfraredUnit] = {0: "", 2: "absorbance", 12: "", 128: "transmittance", 129: "reflectance"}
#: 11 is "percent", which does not say of what.
_UNITS |= {11: "", 130: "single beam"}


def recognises(source: Source) -> bool:
    """Recognise an SPC file. Its only signature is a version byte, which "PK" and UTF-16 text can have too."""
    start = source.data[:256]
    return bool(re.match(rb"(?!PK).([KL][\0-\x0e]|M.[\0\xff])", start, re.DOTALL)) and bytes(8) in start


def read(source: Source) -> DataFile:
    if source.data[1:2] == b"L":
        raise InputError(gettext_noop("This .spc file is big-endian. Export it again, or as JCAMP-DX."))
    file = Binary(source.data)
    return collect("spc", _new_format(file) if source.data[1:2] == b"K" else _old_format(file))


def _new_format(file: Binary) -> Iterator[Region]:
    flags, exponent, points, first, last, count, x_type, y_type, date = file.values("BxxbIddIBBxxI", 0)
    axis, unit = _units(file, flags, x_type, y_type, labels_at=218)
    log_start = file.value("I", 248)
    log = _log(file, log_start) if log_start else {}
    facts = Facts(
        sample=file.text(88, 130).partition("\n")[0],
        resolution_per_cm=file.text(36, 9) or log.get("RES"),
        acquired_at=_date(date >> 20, date >> 16 & 15, date >> 11 & 31, date >> 6 & 31, date & 63),
    )
    count = count if flags & _SEVERAL else 1
    check_regions(count)
    # With positions of their own, the header's count of points is where the subfiles' directory starts.
    directory = points if flags & _OWN_POSITIONS else 0
    at, x = 512, None
    if flags & _LISTED_POSITIONS and not flags & _OWN_POSITIONS:
        x, at = file.series("f", at, points), at + 4 * points

    for index in range(count):
        at = file.value("I", directory + 12 * index) if directory else at
        own_exponent, own_points, scans = file.values("xb14xII", at)
        at += _SUBHEADER
        if flags & _OWN_POSITIONS:
            points = own_points
            x, at = file.series("f", at, points), at + 4 * points
        y, at = _values(file, at, points, own_exponent if flags & _SEVERAL else exponent, flags)
        positions = spaced(first, last, points) if x is None else x
        yield spectrum(positions, y, axis, unit, replace(facts, scans=scans or log.get("SCANS")))
    # A count that is too low would stretch part of the spectrum over the whole axis.
    if not directory and (at > log_start > 0 or file.data[at : log_start or None].strip(b"\0\x1a")):
        raise damaged()


def _old_format(file: Binary) -> Iterator[Region]:
    flags, exponent, points, first, last, x_type, y_type, year, *date = file.values("BxhfffBBHBBBB", 0)
    if not (points > 0 and points.is_integer()):
        raise damaged()
    axis, unit = _units(file, flags, x_type, y_type, labels_at=194)
    facts = Facts(
        sample=file.text(64, 130).partition("\n")[0],
        resolution_per_cm=file.text(24, 8),
        scans=file.value("H", 34),
        acquired_at=_date(year % 4096 + (1900 if year % 4096 < 200 else 0), *date),
    )
    at = 224
    while at == 224 or (flags & _SEVERAL and not file.only_padding_from(at)):
        scale = file.value("b", at + 1) if flags & _SEVERAL else exponent
        y, at = _values(file, at + _SUBHEADER, int(points), scale, flags, swapped=True)
        yield spectrum(spaced(first, last, len(y)), y, axis, unit, facts)
    if not file.only_padding_from(at):
        raise damaged()


def _values(
    file: Binary, at: int, points: int, exponent: int, flags: int, *, swapped: bool = False
) -> tuple[Floats, int]:
    """A subfile's values, and where they end. The old format swaps the halves of each."""
    if exponent == _FLOATING:
        return file.series("f", at, points), at + 4 * points
    if abs(exponent) > 128:
        raise damaged()
    if flags & _SHORT_VALUES:
        return np.ldexp(file.series("h", at, points), exponent - 16), at + 2 * points
    whole = file.series("i", at, points)
    if swapped:
        halves = np.frombuffer(file.data, "<u2", 2 * points, at)
        whole = halves[0::2].astype(np.int16) * 65536.0 + halves[1::2]
    return np.ldexp(whole, exponent - 32), at + 4 * points


def _units(
    file: Binary, flags: int, x_type: int, y_type: int, labels_at: int
) -> tuple[Axis | None, InfraredUnit]:
    labels = file.data[labels_at : labels_at + 30].decode("latin-1") if flags & _LABELLED else ""
    x_label, y_label, *_ = f"{labels}\0".split("\0")
    axis = axis_named(x_label) or _AXES.get(x_type)
    if y_type == 1:
        raise other_kind("interferogram")
    if not axis and (x_type or x_label):
        raise other_kind(x_label or _OTHER_AXES.get(x_type, "?"))
    return axis, unit_named(y_label) if y_label else _UNITS.get(y_type, "other")


def _log(file: Binary, at: int) -> dict[str, str]:
    length, _, text_at = file.values("III", at)
    pairs = (line.partition("=") for line in file.text(at + text_at, length - text_at).split("\n"))
    return {key.strip().upper(): value.strip() for key, _, value in pairs}


def _date(*parts: int) -> datetime | None:
    return moment(" ".join(map(str, parts)), "%Y %m %d %H %M")
