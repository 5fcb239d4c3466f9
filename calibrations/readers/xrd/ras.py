"""Rigaku RAS: for each scan a header of `*KEY "value"` lines, then rows of angle, intensity, attenuator."""

import re
from collections.abc import Iterable, Iterator, Mapping

from calibrations.readers.model import DataFile, Region
from calibrations.readers.source import Source
from calibrations.readers.xrd.scan import (
    Facts,
    check_count,
    collect,
    columns,
    damaged,
    moment,
    number,
    other_axis,
    scan,
)

_TWO_THETA = re.compile(r"(theta)?(two|2)theta(theta|omega)?")


def recognises(source: Source) -> bool:
    return bool(re.search(r"^[ \t]*\*RAS_(DATA|HEADER)_START", source.head, re.MULTILINE))


def read(source: Source) -> DataFile:
    return collect("ras", _scans(source.lines))


def _scans(lines: list[str]) -> Iterator[Region]:
    header: dict[str, str] = {}
    rows: list[str] | None = None
    closed = False
    for line in map(str.strip, lines):
        if line == "*RAS_INT_START" and rows is None:
            rows = []
        elif line == "*RAS_INT_END":
            yield rigaku_scan(header, rows or [])
            header, rows = {}, None
        elif rows is not None:
            rows.append(line)
        elif line.startswith("*"):
            key, *value = line[1:].split(maxsplit=1) or [""]
            header[key] = "".join(value).strip('"')
            closed = key == "RAS_DATA_END" or (closed and key != "RAS_HEADER_START")
    if rows is not None or not closed:
        raise damaged()


def rigaku_scan(header: Mapping[str, str], lines: Iterable[str]) -> Region:
    """One scan from a header with the keys of RAS. RASX holds the same rows."""
    axis = header.get("MEAS_SCAN_AXIS_X_INTERNAL") or header.get("MEAS_SCAN_AXIS_X", "")
    if axis and not _TWO_THETA.fullmatch(re.sub(r"[\W_]", "", axis.lower().replace("θ", "theta"))):
        raise other_axis(axis)
    rows = [cells for line in lines if (cells := line.split())]
    x, y = columns(rows, [0, 1])
    if announced := header.get("MEAS_DATA_COUNT"):
        check_count(number(announced), len(rows))
    facts = Facts(
        sample=header.get("FILE_SAMPLE", ""),
        wavelength_angstrom=header.get("HW_XG_WAVE_LENGTH_ALPHA1"),
        anode=header.get("HW_XG_TARGET_NAME", ""),
        # The numbered radii are distances along the beam; this one is from the source to the specimen.
        radius_mm=header.get("HW_GONIOMETER_RADIUS-3"),
        acquired_at=moment(
            header.get("MEAS_SCAN_START_TIME", ""),
            "%m/%d/%Y %H:%M:%S",
            "%m/%d/%y %H:%M:%S",
            "%Y/%m/%d %H:%M:%S",
        ),
    )
    attenuated = len({row[2] for row in rows if len(row) > 2}) > 1
    return scan(x, y, header.get("MEAS_SCAN_UNIT_Y", ""), facts, attenuated=attenuated)
