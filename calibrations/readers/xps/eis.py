"""Omicron EIS text: regions in a row. Each has two lines of settings, then layers of energies and counts.

No field says whether the energies are binding or kinetic, and neither does their direction: real files of
binding energies run either way. They are taken as binding energies.
"""

import csv
import re
from collections.abc import Iterator
from itertools import islice

from calibrations.readers.labels import intensity_unit
from calibrations.readers.limits import MAX_REGIONS, check_regions, check_rows
from calibrations.readers.measured import check_count, check_last_number, damaged, each_line, number
from calibrations.readers.model import DataFile, Region
from calibrations.readers.sections import Section
from calibrations.readers.source import Source
from calibrations.readers.xps.spectrum import Facts, collect, ends_without_data, spectrum

_REGION = re.compile(r'^[ "]*+Region"?( *+[\t,;]| )[ "]*+Enabled\b', re.MULTILINE | re.IGNORECASE)
_HEADINGS = re.compile(r'^[ "]*+Energy[ \t,;"]++([^\t,;"\n]*+).*', re.MULTILINE | re.IGNORECASE)
_LAYER = re.compile(r'^[ "]*+Layer\b', re.MULTILINE | re.IGNORECASE)
_MAX_LAYERS = 20
_MODES = {"CAE": "FAT", "CRR": "FRR"}


def recognises(source: Source) -> bool:
    return bool(_REGION.search(source.head))


def read(source: Source) -> DataFile:
    check_rows(source.text)
    contents = collect("omicron-eis", _spectra(source.text))
    check_last_number(source.text)
    return contents


def _spectra(text: str) -> Iterator[Region]:
    headers = list(islice(_REGION.finditer(text), MAX_REGIONS + 1))
    check_regions(len(headers))
    # Data above the first header belongs to a region whose settings are lost.
    if _HEADINGS.search(text, 0, headers[0].start()):
        raise damaged()
    ends = [*(each.start() for each in headers[1:]), len(text)]
    for header, end in zip(headers, ends, strict=True):
        block = text[header.start() : end]
        settings = _settings(block, separator=header[1][-1])
        if measured := next((each for each in _layers(block, settings) if each.y.any()), None):
            yield measured


def _layers(block: str, settings: dict[str, str]) -> Iterator[Region]:
    """Yield a region's measured layers. A layer or region that was not measured has zeros, or no rows at all."""
    has_rows = False
    for headings in islice(_HEADINGS.finditer(block), _MAX_LAYERS):
        table = _LAYER.split(block[headings.end() :], 1)[0].strip("\n")
        if re.search(r"\d", table):
            has_rows = True
            yield _spectrum(settings, Section([], table), intensity_unit(headings[1]))
    was_measured = settings.get("enabled", "").lower() != "false" and settings.get("sweeps-acquired") != "0"
    if was_measured and not has_rows:
        raise ends_without_data()


def _settings(block: str, separator: str) -> dict[str, str]:
    lines = (line[:2000] for line in each_line(block) if line.strip(" \t,;"))
    rows = list(csv.reader(islice(lines, 2), delimiter=separator, skipinitialspace=True))
    if len(rows) < 2:
        raise ends_without_data()
    return {name.strip().lower(): value.strip() for name, value in zip(*rows, strict=False)}


def _spectrum(settings: dict[str, str], section: Section, unit: str) -> Region:
    x, y = section.columns([0, 1])
    start, end, step = (number(settings.get(name, "")) for name in ("start", "end", "step"))
    if abs(step) < 1e-6:
        raise damaged()
    # The range need not be a whole number of steps.
    announced = abs((end - start) / step) + 1
    if abs(announced - len(x)) > 0.99:
        check_count(announced, len(x))
    facts = Facts(
        name=settings.get("notes", ""),
        pass_energy_ev=settings.get("cae/crr"),
        dwell_s=settings.get("dwell"),
        scans=settings.get("sweeps-acquired") or settings.get("sweeps"),
        analyser_mode=_MODES.get(settings.get("mode", "").upper(), ""),
    )
    return spectrum(x, y, unit, facts)
