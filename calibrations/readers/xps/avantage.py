"""Thermo Avantage's Excel export: a sheet for each region, among sheets of peak tables and titles."""

import re
from collections.abc import Iterator
from itertools import pairwise, takewhile

from calibrations.readers.labels import intensity_unit, quantity
from calibrations.readers.limits import check_points
from calibrations.readers.measured import check_count, number, numbers
from calibrations.readers.model import DataFile, Region
from calibrations.readers.source import Source
from calibrations.readers.tables import Table
from calibrations.readers.xps.spectrum import Facts, binding_energies_ev, collect, no_spectrum, spectrum

_HEADER_ROWS = 60
_AXIS = re.compile(r"(Binding|Kinetic) Energy \(E\)", re.IGNORECASE)
_NUMBER = re.compile(r"[-+]?[\d.,]+([eE][-+]?\d+)?")
_PASS_ENERGY = re.compile(r"Pass Energy\s*([\d.,]+)", re.IGNORECASE)
#: The export names the anode and not the energy.
_PHOTON_ENERGY_EV = {"al": 1486.6, "mg": 1253.6}


def is_spectrum(sheet: Table) -> bool:
    return _heading_row(sheet) is not None


def read_sheets(sheets: list[Table], source: Source) -> DataFile:
    return collect("avantage", (region for sheet in sheets for region in _spectra(sheet, source)))


def _heading_row(sheet: Table) -> int | None:
    return next((row for row in range(_HEADER_ROWS) if _AXIS.fullmatch(sheet.cell(row, 0))), None)


def _spectra(sheet: Table, source: Source) -> Iterator[Region]:
    heading = _heading_row(sheet) or 0
    first = next((row for row in range(heading, heading + 10) if _NUMBER.fullmatch(sheet.cell(row, 0))), None)
    if first is None:
        raise no_spectrum()
    settings = _settings(sheet, first)
    columns = _measured_columns(sheet, heading, first)
    width = columns[-1] + 1
    rows = [(row + [""] * width)[:width] for row in sheet.rows[first:] if any(row[:width])]
    check_points(len(rows) * len(columns))
    if announced := settings.get("elements=") or settings.get("number of energy steps"):
        check_count(number(announced), len(rows))

    gun, mode = settings.get("source gun type", ""), settings.get("analyser mode", "")
    pass_energy = _PASS_ENERGY.search(mode)
    anode = re.match(r"(Al|Mg) ?K", gun, re.IGNORECASE)
    x = numbers([row[0] for row in rows])
    if quantity(sheet.cell(heading, 0)) == "kinetic":
        # Avantage's own energy for the anode is not in the export, and a nominal one would shift the scale.
        x = binding_energies_ev(x, None, source)
    for count, column in enumerate(columns, start=1):
        facts = Facts(
            name=f"{sheet.name} {count}" if len(columns) > 1 else sheet.name,
            source_label=gun,
            photon_energy_ev=_PHOTON_ENERGY_EV[anode[1].lower()] if anode else None,
            pass_energy_ev=pass_energy[1] if pass_energy else None,
            scans=settings.get("number of scans"),
            analyser_mode={"CAE": "FAT", "CRR": "FRR"}.get(mode[:3], ""),
            may_be_shifted=True,
        )
        units = (intensity_unit(sheet.cell(row, column)) for row in range(heading, first))
        y = numbers([row[column] for row in rows])
        yield spectrum(x, y, next(filter(None, units), ""), facts)


def _settings(sheet: Table, first_data_row: int) -> dict[str, str]:
    """Each cell above the data as a label, with the next cell as its value. The first of a label counts."""
    settings: dict[str, str] = {}
    for row in range(first_data_row):
        for label, value in pairwise(sheet.rows[row]):
            settings.setdefault(label.lower(), value)
    return settings


def _measured_columns(sheet: Table, heading: int, first: int) -> list[int]:
    """Find the measured columns, one for each level or position.

    A fit's columns follow after a gap, and have names.
    """
    filled = [column for column in range(1, len(sheet.rows[first])) if sheet.cell(first, column)]
    if not filled:
        raise no_spectrum()

    def is_measured(column: int) -> bool:
        name = sheet.cell(heading, column)
        return bool(sheet.cell(first, column)) and (not name or bool(_NUMBER.fullmatch(name)))

    return [filled[0], *takewhile(is_measured, range(filled[0] + 1, filled[-1] + 1))]
