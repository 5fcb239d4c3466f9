"""Column text: positions and intensities side by side, under optional titles."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from calibrations.readers.arrays import first_turn
from calibrations.readers.columns import diffraction, facts
from calibrations.readers.columns.checks import TOO_FEW_ROWS, check_first_row
from calibrations.readers.columns.header import Header, read_header, unlabelled_columns
from calibrations.readers.columns.table import NO_SPECTRUM, Table
from calibrations.readers.columns.values import read_values
from calibrations.readers.infrared.spectrum import Axis, Facts, axis_named, spectrum, unit_named
from calibrations.readers.labels import axis_unit, intensity_unit
from calibrations.readers.model import DataFile, InfraredUnit, Region
from calibrations.readers.source import Source
from calibrations.readers.xps.spectrum import photon_energy_for
from labqa.exceptions import InputError

_WAVELENGTH = re.compile(r'\s*"?([0-2][.,]\d{2,12})"?[\s,;]*')
_INFRARED_WORDS: tuple[tuple[InfraredUnit, str], ...] = (
    ("transmittance %", r"% ?T\b|(transmi|透[过射]率).*%|%.*transmi"),
    ("transmittance", r"transmi|透[过射]率"),
    ("absorbance", r"absorban[cz]|extinktion|吸光度"),
    ("other", r"kubelka|raman"),
)


def read(source: Source) -> DataFile:
    numbered = enumerate(_regions(source), start=1)
    return DataFile(
        "columns", tuple(replace(each, name=each.name or f"Region {at}") for at, each in numbered)
    )


def is_no_spectrum(error: InputError) -> bool:
    """Say whether an error means that the text was something else, such as a sheet of notes, and not a faulty spectrum."""
    return error.template in (NO_SPECTRUM, TOO_FEW_ROWS)


def _regions(source: Source) -> Iterator[Region]:
    table = Table(source)
    header = read_header(table)
    x_label = header.labels[header.x_column]
    if not (axis := _infrared_axis(x_label)):
        diffraction.check_axis(x_label, header.remarks)
    values = read_values(table, header.x_column, header.y_columns + header.attenuator_columns)
    x = values[header.x_column]
    attenuated = any(np.ptp(values[column]) > 0 for column in header.attenuator_columns)
    for column in header.y_columns:
        y, heading, label = values[column], header.headings[column], header.labels[column]
        check_first_row(x, y, table, header.x_column, column)
        # Three bare columns are x, y and its error, unless they are row number, x and y.
        if not heading and len(table.columns) > 2 and first_turn(y) is None:
            raise unlabelled_columns()
        name = f"{header.title} {heading}".strip() if len(header.y_columns) > 1 else header.title
        if axis:
            unit = "other" if "raman" in x_label.lower() else _infrared_unit(label)
            yield spectrum(x, y, axis, unit, Facts(name))
        else:
            bare = Region(name, x, y, axis_unit(x_label), intensity_unit(label), attenuated=attenuated)
            yield _region(bare, table, header, heading, source)


def _region(bare: Region, table: Table, header: Header, heading: str, source: Source) -> Region:
    statements = [*header.remarks, header.headings[header.x_column], heading]
    region = replace(
        bare,
        counts_per_unit=1.0 if bare.y_unit == "counts" else None,
        photon_energy_ev=facts.photon_energy_ev(statements),
        pass_energy_ev=facts.pass_energy_ev(statements),
        source_label=facts.source_label(header.remarks),
    )
    if header.is_kinetic and region.x_unit in ("", "eV"):
        photon_ev = photon_energy_for(region.x, region.photon_energy_ev, source)
        # Rounding takes off the noise of the subtraction, far below any file's digits.
        return replace(region, x=np.round(photon_ev - region.x, 10), x_unit="eV", photon_energy_ev=photon_ev)
    if region.x_unit in ("", "deg") and abs(region.x).max() < 180:
        region = replace(region, wavelength_angstrom=_wavelength_angstrom(table))
        return diffraction.with_header_facts(region, header.remarks)
    return region


def _infrared_axis(label: str) -> Axis | None:
    return axis_named(label) or ("cm-1" if axis_unit(label) == "cm-1" else None)


def _infrared_unit(label: str) -> InfraredUnit:
    """Return the unit that a heading declares. It may be only a sample's name, which declares none."""
    if (unit := unit_named(label)) != "other":
        return unit
    return next((unit for unit, words in _INFRARED_WORDS if re.search(words, label, re.IGNORECASE)), "")


def _wavelength_angstrom(table: Table) -> float | None:
    """Read the wavelength that diffraction programs put alone on the first line.

    A count or a version has fewer decimals.
    """
    found = _WAVELENGTH.fullmatch(table.above[0][1]) if table.above else None
    return float(found[1].replace(",", ".")) if found else None
