"""Spectra in an xlsx workbook: Avantage's export, or plain columns on each sheet."""

from dataclasses import replace
from typing import TYPE_CHECKING

from calibrations.readers import columns
from calibrations.readers.containers import is_zip_with
from calibrations.readers.limits import check_file_size
from calibrations.readers.measured import collect, damaged
from calibrations.readers.model import DataFile, Region
from calibrations.readers.source import PhotonEnergyNeeded, Source, clean_label, excerpt
from labqa.problems import InputError, gettext_noop

if TYPE_CHECKING:
    from calibrations.readers.tables import Table


def recognises(source: Source) -> bool:
    return is_zip_with(source, rb"xl[/\\](workbook\.xml|worksheets)")


def read(source: Source) -> DataFile:
    # Loaded here, so that other files do not wait for them.
    from calibrations.readers.tables import read_tables
    from calibrations.readers.xps import avantage

    sheets = read_tables(source.data)
    if exported := [sheet for sheet in sheets if avantage.is_spectrum(sheet)]:
        return avantage.read_sheets(exported, source)
    regions = (region for sheet in sheets for region in _as_columns(sheet, source, len(sheets) > 1))
    return collect("columns", regions, unnamed="Region", if_none=damaged())


def _as_columns(sheet: "Table", source: Source, is_one_of_several: bool) -> tuple[Region, ...]:
    text = "".join("\t".join(" ".join(cell.split()) for cell in row) + "\n" for row in sheet.rows)
    check_file_size(len(text))
    try:
        regions = columns.read(Source(text.encode(), photon_energy_ev=source.photon_energy_ev)).regions
    except PhotonEnergyNeeded:
        raise
    except InputError as error:
        if not is_one_of_several:
            raise
        raise InputError(
            gettext_noop("The sheet “{name}” is not a spectrum. Save the sheet that you need on its own."),
            name=excerpt(sheet.name),
        ) from error
    if not is_one_of_several:
        return regions
    return tuple(replace(region, name=clean_label(f"{sheet.name}: {region.name}")) for region in regions)
