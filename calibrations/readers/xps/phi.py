"""PHI .spe: a text header up to `EOFH`, 16 bytes, 96 bytes for each trace, and then the values."""

import re
from collections.abc import Iterator

import numpy as np

from calibrations.readers.arrays import Floats
from calibrations.readers.binary import Binary
from calibrations.readers.labels import intensity_unit
from calibrations.readers.limits import check_regions
from calibrations.readers.measured import check_count, damaged
from calibrations.readers.model import DataFile, Region
from calibrations.readers.source import Source
from calibrations.readers.xps.phi_header import Definition, Header
from calibrations.readers.xps.spectrum import check_region_count, collect, spectrum
from labqa.exceptions import InputError, gettext_noop

_END_OF_HEADER = re.compile(rb"[\r\n]EOFH *(\r\n|\n|\r)")
_MAX_HEADER_BYTES = 1 << 21
_TYPES = {"f4": ("f", 4), "f8": ("d", 8)}


def recognises(source: Source) -> bool:
    return source.data.startswith(b"SOFH")


def read(source: Source) -> DataFile:
    if not (end := _END_OF_HEADER.search(source.data, 0, _MAX_HEADER_BYTES)):
        raise damaged()
    header = Header(Source(source.data[: end.start()]).text)
    return collect("phi-spe", _spectra(header, Binary(source.data[end.end() :])))


def _spectra(header: Header, file: Binary) -> Iterator[Region]:
    if file.data.startswith(b"\0\0\0\1"):
        raise InputError(gettext_noop("This .spe file is big-endian. Open it in MultiPak and export VAMAS."))
    traces, definitions = file.value("I", 4), header.definitions
    file.require(16, 96 * traces)
    check_regions(traces)
    if not definitions or not traces or traces % len(definitions):
        check_region_count(len(definitions), traces)
    for trace in range(traces):
        at = 16 + 96 * trace
        region, points, areas, length, start = file.values("12xI4xII48xII", at)
        index = trace if traces == len(definitions) else region - 1
        if (
            not 0 <= index < len(definitions)
            or file.text(at + 72, 4) not in _TYPES
            or start < 16 + 96 * traces
        ):
            raise damaged()
        definition, (code, size) = definitions[index], _TYPES[file.text(at + 72, 4)]
        check_count(definition.points, points)
        # A trace holds the region once for each area that was analysed.
        if areas > 1 and length != areas * points * size:
            raise damaged()
        areas = max(areas, 1)
        unit = intensity_unit(file.text(at + 56, 4) or "c/s")
        for area in range(areas):
            y = file.series(code, start + area * points * size, points)
            sample = header.areas[area] if len(header.areas) == areas else ""
            facts = header.facts(definition, sample)
            yield spectrum(_energies_ev(definition), y, unit, facts, seconds=definition.seconds)


def _energies_ev(definition: Definition) -> Floats:
    """Build the axis from its ends. The step is rounded to four decimals, so it only checks them."""
    steps, span = definition.points - 1, definition.last_ev - definition.first_ev
    miss = abs(abs(span) - abs(definition.step_ev) * steps)
    if miss <= 1e-4 * (steps / 2 + 1):
        return np.linspace(definition.first_ev, definition.last_ev, definition.points)
    # A range that is no whole number of steps ends at the last step that fits.
    if miss >= abs(definition.step_ev):
        raise damaged()
    return definition.first_ev + np.copysign(definition.step_ev, span) * np.arange(definition.points)
