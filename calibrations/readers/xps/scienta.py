"""Scienta SES .txt: for each region `[Region n]` and `[Info n]` with `Key=value` lines, then `[Data n]`."""

import re
from collections.abc import Iterator

import numpy as np

from calibrations.readers.labels import quantity
from calibrations.readers.limits import check_points
from calibrations.readers.measured import broken_row, check_count, check_last_number, moment, number, within
from calibrations.readers.model import DataFile, Region
from calibrations.readers.sections import Section, sections
from calibrations.readers.source import Source
from calibrations.readers.xps.spectrum import (
    Facts,
    binding_energies_ev,
    check_region_count,
    collect,
    ends_without_data,
    is_whole,
    other_kind,
    spectrum,
)

_SIGNATURE = re.compile(r'^"?(Dimension 1 name|Number of Regions) *=', re.MULTILINE | re.IGNORECASE)
_PART = re.compile(r'\s*"?\[([A-Za-z ]+?) *(\d*)(:\d+)?\]')


def recognises(source: Source) -> bool:
    return bool(_SIGNATURE.search(source.head))


def read(source: Source) -> DataFile:
    contents = collect("scienta", _spectra(source))
    check_last_number(source.text)
    return contents


def _spectra(source: Source) -> Iterator[Region]:
    settings: dict[str, str] = {}
    announced, regions = "", 0
    for section in sections(source.text):
        part = ""
        for line in section.header:
            if found := _PART.match(line[:100]):
                part = found[1].lower()
                if part == "region":
                    settings, regions = {}, regions + 1
            # Other parts, such as the manipulator's, reuse the same keys.
            elif part in {"region", "info"}:
                key, _, value = line[:500].strip(' \t,;"').partition("=")
                settings[key.strip().lower()] = value.strip()
                announced = announced or settings.get("number of regions", "")
        if not section.table:
            raise ends_without_data()
        if part != "data":
            raise broken_row(section.header[0] if section.header else section.first_row)
        yield _spectrum(settings, section, source)
    if announced:
        check_region_count(number(announced), regions)


def _spectrum(settings: dict[str, str], section: Section, source: Source) -> Region:
    # The other energy fields contradict each other, even in one file.
    label = settings.get("dimension 1 name", "?")
    if (axis := quantity(label)) not in {"binding", "kinetic"}:
        raise other_kind(label)
    announced = number(settings.get("dimension 1 size") or "0")
    check_points(int(announced))
    slices = max(section.width - 1, 1)
    check_points(section.table.count("\n") * slices)
    x, *columns = section.columns(range(slices + 1))
    check_count(announced or len(x), len(x))
    check_count(number(settings.get("dimension 2 size") or str(slices)), slices)
    y = np.sum(columns, axis=0)

    step_ms = within(settings.get("step time"), 1e-3, 1e9)
    facts = Facts(
        name=settings.get("region name", ""),
        sample=settings.get("sample", ""),
        photon_energy_ev=settings.get("excitation energy"),
        pass_energy_ev=settings.get("pass energy"),
        dwell_s=step_ms and step_ms / 1000,
        scans=settings.get("number of sweeps"),
        acquired_at=moment(
            f"{settings.get('date')} {settings.get('time')}", "%Y-%m-%d %I:%M:%S %p", "%d.%m.%Y %H:%M:%S"
        ),
    )
    if axis == "kinetic":
        x = binding_energies_ev(x, facts.photon_energy_ev, source)
    # In ADC mode the values are the camera's brightness, not electrons.
    counts_pulses = settings.get("detectormode", "").lower().startswith("pulse") and is_whole(y)
    return spectrum(x, y, "counts" if counts_pulses else "", facts)
