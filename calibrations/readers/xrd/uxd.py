"""Bruker UXD: `_KEY=value` lines, which hold until they are set again, and a marker before each range."""

import re
from collections.abc import Iterator

from calibrations.readers.model import DataFile, Region
from calibrations.readers.source import Source
from calibrations.readers.xrd.scan import (
    Facts,
    check_count,
    collect,
    columns,
    damaged,
    moment,
    no_scan,
    number,
    numbers,
    other_axis,
    scan,
    stepped,
)

_MARKER = re.compile(r"_(?P<angles>2THETA)?(?P<unit>COUNTS|CPS)(TIME)?")
#: The marker says 2THETA for a rocking curve too, so only the drive tells what moved.
_TWO_THETA_DRIVE = re.compile(r"((UN)?LOCKED)?COUPLED|(THETA)?(2|TWO)THETA|DETECTOR(SCAN)?|PSD\w*")


def recognises(source: Source) -> bool:
    return bool(re.search(r"^[ \t]*(_FILEVERSION *=|_(2THETA)?(COUNTS|CPS)\b)", source.head, re.MULTILINE))


def read(source: Source) -> DataFile:
    contents = collect("uxd", _ranges(source.lines))
    # The format has no closing line. A last number that is short and unterminated has lost digits.
    if source.lines[-1][-1:].isdigit():
        cells, before = source.lines[-1].split(), "".join(source.lines[-2:-1]).split()
        if before and len(cells[-1]) < len(before[-1]):
            raise damaged()
    return contents


def _ranges(lines: list[str]) -> Iterator[Region]:
    header: dict[str, str] = {}
    marker: re.Match[str] | None = None
    rows: list[list[str]] = []
    awaits_data = in_peak_list = False
    for line in map(str.strip, [*lines, "_"]):
        if not line or line.startswith(";"):
            continue
        if not line.startswith("_"):
            if marker:
                rows.append(line.replace(", ", " ").split())
            elif line[0].isdigit() and not in_peak_list:
                raise damaged()
            continue
        if marker:
            yield _range(header, marker, rows)
            header.pop("STEPCOUNT", None)
            awaits_data = False
        key, _, value = (part.strip() for part in line.partition("="))
        marker, rows = _MARKER.fullmatch(key), []
        in_peak_list = key.startswith(("_D-I", "_2THETA-I"))
        header[key[1:]] = value.strip("'\"")
        awaits_data = (awaits_data or key == "_DRIVE") and not in_peak_list
    if awaits_data:
        raise no_scan()


def _range(header: dict[str, str], marker: re.Match[str], rows: list[list[str]]) -> Region:
    drive = header.get("DRIVE", "COUPLED")
    if not _TWO_THETA_DRIVE.fullmatch(re.sub(r"[\W_]", "", drive.upper())):
        raise other_axis(drive)
    if marker["angles"]:
        x, y = columns(rows, [0, 1])
    else:
        y = numbers([cell for row in rows for cell in row])
        start = header.get("START") or header.get("2THETA")
        step = header.get("STEPSIZE") or header.get("STEP_SIZE")
        if not start or not step:
            raise damaged()
        x = stepped(number(start), number(step), len(y))
    if announced := header.get("STEPCOUNT"):
        check_count(number(announced), len(y))
    facts = Facts(
        sample=header.get("SAMPLE", ""),
        wavelength_angstrom=header.get("WL1") if header.get("WL_UNIT", "A") in {"A", "Å"} else None,
        anode=header.get("ANODE", ""),
        radius_mm=header.get("GONIOMETER_RADIUS"),
        kalpha2_ratio=header.get("WLRATIO"),
        dwell_s=header.get("STEPTIME"),
        acquired_at=moment(header.get("DATEMEASURED", ""), "%d-%b-%Y %H:%M:%S", "%d-%b-%y %H:%M:%S"),
    )
    return scan(x, y, marker["unit"], facts)
