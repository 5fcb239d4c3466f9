"""Spectra in an xlsx workbook: Avantage's export, or plain columns on each sheet."""

from collections.abc import Iterator
from dataclasses import replace

from calibrations.readers import columns
from calibrations.readers.limits import check_file_size
from calibrations.readers.measured import collect
from calibrations.readers.model import DataFile, Region
from calibrations.readers.source import PhotonEnergyNeeded, Source, clean_label, excerpt
from calibrations.readers.tables import Table, read_tables
from calibrations.readers.tables.workbook import is_workbook
from calibrations.readers.xps import avantage
from labqa.exceptions import InputError, PlacedError, gettext_noop


class SheetError(PlacedError):
    """A refusal with the name of its sheet."""

    def __init__(self, cause: InputError, sheet: str) -> None:
        super().__init__(gettext_noop("Sheet “{name}”: {why}"), cause, name=excerpt(sheet))


def recognises(source: Source) -> bool:
    return is_workbook(source)


def read(source: Source) -> DataFile:
    sheets = read_tables(source.data)
    if exported := [sheet for sheet in sheets if avantage.is_spectrum(sheet)]:
        return avantage.read_sheets(exported, source)
    if_none = InputError(gettext_noop("No sheet of the workbook has columns of positions and intensities."))
    return collect("columns", _as_columns(sheets, source), unnamed="Region", if_none=if_none)


def _as_columns(sheets: tuple[Table, ...], source: Source) -> Iterator[Region]:
    """Read each sheet as column text. A sheet of notes is skipped, but a spectrum with a fault is refused."""
    for sheet in sheets:
        text = "".join("\t".join(row or sheet.rows.comment(at)) + "\n" for at, row in enumerate(sheet.rows))
        check_file_size(len(text))
        try:
            regions = columns.read(replace(source, data=text.encode(), encoding="utf-8")).regions
        except PhotonEnergyNeeded:
            raise
        except InputError as error:
            if columns.is_no_spectrum(error):
                continue
            raise SheetError(error, sheet.name) from error
        for region in regions:
            name = clean_label(f"{sheet.name}: {region.name}") if len(sheets) > 1 else region.name
            yield replace(region, name=name)
