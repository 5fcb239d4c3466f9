"""MultiPak's text exports: with the .spe header and a described block for each region, or bare blocks."""

import re
from collections.abc import Iterator
from dataclasses import replace

from calibrations.readers.labels import intensity_unit, quantity
from calibrations.readers.limits import check_points, check_regions, check_rows
from calibrations.readers.measured import check_count, check_last_number, damaged, number
from calibrations.readers.model import DataFile, Region
from calibrations.readers.sections import Section
from calibrations.readers.source import Source
from calibrations.readers.xps.phi_header import Header
from calibrations.readers.xps.spectrum import (
    Facts,
    binding_energies_ev,
    check_region_count,
    collect,
    no_spectrum,
    other_kind,
    spectrum,
)

_SIGNATURE = re.compile(r'^"?(// *Multipak|SpectralRegDef:|//Area Comment)', re.MULTILINE | re.IGNORECASE)
#: Names the lines that follow it, one field to a line.
_FIELDS = re.compile(r'\n"?//(.{0,200}DataCount.{0,200})')
#: Area, its description, the region and the number of columns of intensities.
_BARE_BLOCK = re.compile(r'^"?Area ?\d{1,9}[ \t,;"]*\n(.*)\n(.*)\n"?(\d{1,9})[ \t,;"]*\n', re.MULTILINE)
_MARKS = ' \t,;"'


def recognises(source: Source) -> bool:
    return bool(_SIGNATURE.search(source.head) or _BARE_BLOCK.match(source.head.lstrip()))


def read(source: Source) -> DataFile:
    check_rows(source.text)
    spectra = _described(source) if _SIGNATURE.search(source.head) else _bare(source.text)
    contents = collect("multipak-text", spectra)
    check_last_number(source.text)
    return contents


def _blocks(pattern: re.Pattern[str], text: str) -> Iterator[tuple[re.Match[str], str]]:
    starts: list[re.Match[str]] = []
    for start in pattern.finditer(text):
        starts.append(start)
        check_regions(len(starts))
    for start, following in zip(starts, [*starts[1:], None], strict=False):
        yield start, text[start.end() : following.start() if following else None]


def _described(source: Source) -> Iterator[Region]:
    if not (first := _FIELDS.search(source.text)):
        raise no_spectrum()
    header = Header(source.text[: first.start()])
    count = 0
    for start, block in _blocks(_FIELDS, source.text):
        names = [name.strip(_MARKS) for name in re.split("[,;\t]", start[1].strip(_MARKS))]
        _, *values, table = [*block.split("\n", len(names) + 1)] if "\n" in block else ["", ""]
        if len(values) < len(names):
            raise damaged()
        fields = dict(zip(names, (value.strip(_MARKS) for value in values), strict=True))
        x, y = Section([], table).columns([0, 1])
        check_count(number(fields.get("DataCount", "")), len(x))

        index = number(fields.get("RegionNo", "")) - 1
        if index not in range(len(header.definitions)):
            raise damaged()
        definition = header.definitions[int(index)]
        facts = replace(header.facts(definition, fields.get("Area Comment", "")), may_be_shifted=True)
        if (axis := quantity(fields.get("XLabel", ""))) == "kinetic":
            x = binding_energies_ev(x, facts.photon_energy_ev, source)
        elif axis != "binding":
            raise other_kind(fields.get("XLabel") or "?")
        count += 1
        yield spectrum(x, y, intensity_unit(fields.get("YLabel", "")), facts, seconds=definition.seconds)
    if count % len(header.definitions):
        check_region_count(len(header.definitions), count)


def _bare(text: str) -> Iterator[Region]:
    """Read the bare blocks, which have binding energies and no settings or units."""
    for start, table in _blocks(_BARE_BLOCK, text):
        sample, name, count = start[1].strip(_MARKS), start[2].strip(_MARKS), int(start[3])
        section = Section([], table)
        if section.width != count + 1:
            raise damaged()
        check_points(table.count("\n") * count)
        x, *columns = section.columns(range(count + 1))
        for y in columns:
            yield spectrum(x, y, "", Facts(name=name, sample=sample, may_be_shifted=True))
