"""VAMAS (ISO 14976), the exchange format that XPS instruments export as .vms or .npl."""

from calibrations.readers.limits import check_regions
from calibrations.readers.model import DataFile
from calibrations.readers.source import Source, clean_label
from calibrations.readers.vamas.cursor import Cursor
from calibrations.readers.vamas.layout import Block, read_block, read_experiment
from calibrations.readers.vamas.regions import signal_column, to_regions
from labqa.exceptions import InputError, gettext_noop

_IDENTIFIER = "vamas surface chemical analysis"
_TERMINATOR = "end of experiment"


def recognises(source: Source) -> bool:
    return any(
        clean_label(line).lower().startswith(_IDENTIFIER) for line in source.head.split("\n", 100)[:100]
    )


def read(source: Source) -> DataFile:
    cursor = Cursor(source.text)
    blocks: list[Block] = []
    points = 0
    # Experiments may follow one another. Any other text could be one with a damaged start.
    while (text := cursor.next_text()) is not None:
        if blocks and _TERMINATOR.startswith(text.lower()):
            continue
        if not text.lower().startswith(_IDENTIFIER):
            raise cursor.damaged()
        experiment = read_experiment(cursor)
        check_regions(len(blocks) + experiment.blocks)
        if not experiment.blocks:
            raise InputError(gettext_noop("The VAMAS file holds no spectra. Export it again."))
        for _ in range(experiment.blocks):
            blocks.append(read_block(cursor, experiment, points))
            points += len(blocks[-1].values)
        # The terminator may be missing, but then an intensity with no line break may have lost digits.
        if cursor.stopped_mid_line and signal_column(blocks[-1]) == len(blocks[-1].variables) - 1:
            raise cursor.cut_off()
    return DataFile("vamas", to_regions(blocks, source))
