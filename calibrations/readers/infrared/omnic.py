"""Thermo OMNIC .spa, and .spg for a group: a directory of keyed blocks, several for each spectrum."""

import re
from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime, timedelta

import numpy as np

from calibrations.readers.binary import Binary
from calibrations.readers.infrared.spectrum import Axis, Facts, collect, other_kind, spaced, spectrum
from calibrations.readers.measured import check_count, damaged
from calibrations.readers.model import DataFile, InfraredUnit, Region
from calibrations.readers.source import Source

_HEADER, _VALUES, _HISTORY, _TITLE = 2, 3, 27, 107
_AXES: dict[int, Axis] = {1: "cm-1", 3: "nm", 4: "µm"}
_OTHER_AXES = {2: "interferogram", 32: "Raman"}
_UNITS: dict[int, InfraredUnit] = {15: "single beam", 16: "transmittance %", 17: "absorbance"}
_UNITS |= {11: "reflectance", 21: "reflectance", 12: "other", 20: "other", 26: "other", 31: "other"}
_EPOCH = datetime(1899, 12, 31)  # noqa: DTZ001 - Region has no time zone; OMNIC counts in UTC
_RESOLUTION = re.compile(r"Resolution:\s*([\d.,]+)")


def recognises(source: Source) -> bool:
    return source.data.startswith(b"Spectral Data File\r\n\0")


def read(source: Source) -> DataFile:
    return collect("omnic", _spectra(Binary(source.data)))


def _spectra(file: Binary) -> Iterator[Region]:
    blocks: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for entry in range(file.value("H", 294)):
        key, start, length = file.values("BxII", 304 + 16 * entry)
        # Some other keys hold a setting in place of a position.
        if key in {_HEADER, _VALUES, _HISTORY, _TITLE}:
            file.require(start, length)
            blocks[key].append((start, length))
    count = len(blocks[_HEADER])
    if count != len(blocks[_VALUES]):
        raise damaged()

    for index, ((header, _), (start, length)) in enumerate(
        zip(blocks[_HEADER], blocks[_VALUES], strict=True)
    ):
        points, axis, unit, first, last = file.values("IBxxxBxxxff", header + 4)
        if axis not in _AXES:
            raise other_kind(_OTHER_AXES[axis]) if axis in _OTHER_AXES else damaged()
        check_count(points, length // 4)
        y = file.series("f", start, points)
        # Blanking takes out a stretch of the spectrum; a lone value that is no number is damage.
        blank = np.pad(np.isnan(y), 1)
        if (blank[1:-1] & ~blank[:-2] & ~blank[2:]).any():
            raise damaged()
        # A group has a title and a time for each spectrum; a single spectrum has them at the top.
        title = blocks[_TITLE][index][0] if count > 1 and len(blocks[_TITLE]) == count else None
        history = file.text(*blocks[_HISTORY][index]) if len(blocks[_HISTORY]) == count else ""
        resolution = _RESOLUTION.search(history)
        acquired_at = _EPOCH + timedelta(seconds=file.value("I", title + 256 if title else 296))
        facts = Facts(
            sample=re.split(r"^[A-Za-z]:\\.*\\", file.text(title or 30, 256))[-1],
            resolution_per_cm=resolution[1] if resolution else None,
            scans=file.value("I", header + 36),
            acquired_at=acquired_at if acquired_at.year > 1970 else None,
        )
        x = spaced(first, last, points)
        yield spectrum(x, y, _AXES[axis], _UNITS.get(unit, ""), facts, may_have_gaps=True)
