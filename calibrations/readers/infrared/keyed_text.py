"""Text exports with a keyed header over two columns: PerkinElmer .asc, and JASCO and Shimadzu .txt."""

import re

from calibrations.readers.infrared.spectrum import (
    Facts,
    axis_named,
    collect,
    no_spectrum,
    other_kind,
    spectrum,
    unit_named,
)
from calibrations.readers.limits import check_rows
from calibrations.readers.measured import broken_row, check_count, check_last_number, damaged, moment, number
from calibrations.readers.model import DataFile
from calibrations.readers.sections import Section, sections
from calibrations.readers.source import Source

_PERKINELMER = re.compile(r'\A\s*+"?PE \w\w\b.*\bPEDS\b|\n#GR[ \t,;]*\n')
_X_UNITS = re.compile(r'^"?(##XUNITS *=|XUNITS"?[\t,; ])', re.MULTILINE)
_KEYED = re.compile(r'"?(?:##)?([^\t,;="]*)"?[\t,;=]\s*(.*)')
_MARKS = ' \t,;"'


def recognises(source: Source) -> bool:
    return bool(_PERKINELMER.search(source.head) or _X_UNITS.search(source.head))


def read(source: Source) -> DataFile:
    is_perkinelmer = _PERKINELMER.search(source.head)
    header, section = _perkinelmer(source.text) if is_perkinelmer else _keyed(source.text)
    x, y = section.columns([0, 1])
    check_last_number(source.text)
    if announced := header.get("NPOINTS"):
        check_count(number(announced), len(x))
    if not (axis := axis_named(header.get("XUNITS", ""))):
        raise other_kind(header.get("XUNITS") or "?")
    if "RAMAN" in header.get("DATA TYPE", "").upper():
        raise other_kind(header["DATA TYPE"])
    facts = Facts(
        sample=header.get("TITLE", ""),
        resolution_per_cm=header.get("RESOLUTION"),
        scans=header.get("ACCUMULATION"),
        acquired_at=moment(f"{header.get('DATE')} {header.get('TIME', '')[:8]}", "%y/%m/%d %H:%M:%S"),
    )
    region = spectrum(x, y, axis, unit_named(header.get("YUNITS", "")), facts)
    return collect("perkinelmer-asc" if is_perkinelmer else "infrared-text", [region])


def _perkinelmer(text: str) -> tuple[dict[str, str], Section]:
    """Split a PerkinElmer file into header and table. Its header has no keys, so a line's place says what it is."""
    check_rows(text)
    if not (data := re.search(r'^"?#DATA.*\n', text[:100_000], re.MULTILINE)):
        raise no_spectrum()
    lines = [line.strip(_MARKS) for line in text[: data.start()].lstrip().split("\n")]
    graph = lines[lines.index("#GR") + 1 :] if "#GR" in lines[5:] else []
    if len(graph) < 7:
        raise damaged()
    header = {"TITLE": lines[2], "DATE": lines[3], "TIME": lines[4]}
    header |= {"XUNITS": graph[0], "YUNITS": graph[1], "NPOINTS": graph[6]}
    return header, Section([], text[data.end() :].rstrip("\n"))


def _keyed(text: str) -> tuple[dict[str, str], Section]:
    """Split a keyed file into header and table. JASCO adds its settings below the table."""
    first, *others = sections(text)
    header: dict[str, str] = {}
    for line in (line for section in (first, *others) for line in section.header):
        if (found := _KEYED.match(line[:500])) and not header.get(key := found[1].strip().upper()):
            header[key] = found[2].strip(_MARKS)
    # With no count, a line next to the table could be a damaged row.
    for line in [*first.header[-1:], *(line for section in others for line in section.header)]:
        if not header.get("NPOINTS") and not line.lstrip(_MARKS).startswith(("##", "XYDATA")):
            raise broken_row(line)
    if any(section.table for section in others) and not header.get("NPOINTS"):
        raise damaged()
    return header, first
