"""Bruker OPUS: a directory of typed blocks. A spectrum is a block of values with a block of parameters."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from calibrations.readers.arrays import Floats
from calibrations.readers.binary import Binary
from calibrations.readers.infrared.spectrum import Facts, axis_named, collect, other_kind, spaced, spectrum
from calibrations.readers.limits import check_points
from calibrations.readers.measured import check_count, damaged, moment
from calibrations.readers.model import DataFile, InfraredUnit, Region
from calibrations.readers.source import Source
from labqa.exceptions import InputError, gettext_noop

Parameters = dict[str, Any]

_MAX_BLOCKS = 500
_MAX_PARAMETERS = 500
_SAMPLE, _REFERENCE = 1, 2
_DATA_STATUS, _ACQUISITION, _SAMPLE_ORIGIN = 1, 3, 10
_SERIES, _COMPACT = 2, 4
_SINGLE_BEAM = 1
#: Kubelka-Munk, log reflectance, ATR and photoacoustic are "other". The rest are no infrared spectra.
_UNITS: dict[int, InfraredUnit] = {_SINGLE_BEAM: "single beam", 4: "absorbance", 5: "transmittance"}
_UNITS |= {6: "other", 12: "reflectance", 15: "other", 16: "other", 17: "other"}
#: The results of the spectrum calculator, which keep the scale of what they were made from.
_UNITS |= {18: "transmittance", 19: "absorbance"}
_NOT_SPECTRA = {2: "interferogram", 10: "Raman"}


@dataclass(frozen=True)
class _Block:
    code: int
    start: int
    length: int

    @property
    def beam(self) -> int:
        return self.code >> 2 & 3

    @property
    def parameter_kind(self) -> int:
        """Return the kind of parameters in the block, which is zero for a block of values."""
        return self.code >> 4 & 63

    @property
    def quantity(self) -> int:
        # The two bits above these count the channels of an instrument with several detectors.
        return self.code >> 10 & 31

    @property
    def is_derivative(self) -> bool:
        return bool(self.code >> 17 & 3)

    @property
    def layout(self) -> int:
        return self.code >> 19 & 7

    @property
    def extension(self) -> int:
        """Return the code's extension, which is zero for a plain spectrum. Its lower bits are the layout."""
        return self.code >> 19 & 15

    @property
    def is_spectrum_status(self) -> bool:
        return self.parameter_kind == _DATA_STATUS and self.quantity in _UNITS


def recognises(source: Source) -> bool:
    return source.data.startswith(b"\n\n\xfe\xfe")


def read(source: Source) -> DataFile:
    file = Binary(source.data)
    blocks = list(_directory(file))
    parameters = {
        block: _parameters(file, block)
        for block in blocks
        if block.is_spectrum_status or block.parameter_kind in {_ACQUISITION, _SAMPLE_ORIGIN}
    }
    values = [block for block in blocks if not block.parameter_kind and not block.is_derivative]
    spectra = [block for block in values if block.quantity in _UNITS and block.layout in {0, _COMPACT}]
    check_points(sum(block.length // 4 for block in spectra))
    spectra = [block for block in spectra if not _is_report(file, block, parameters)]
    if not spectra:
        if any(block.layout == _SERIES for block in values):
            raise InputError(gettext_noop("The OPUS file holds a series or a map. Extract one spectrum."))
        for block in values:
            if block.quantity in _NOT_SPECTRA:
                raise other_kind(_NOT_SPECTRA[block.quantity])
    # OPUS appends a processed spectrum and keeps the one before, so the last result is the one it shows.
    spectra.sort(key=lambda block: (block.beam if block.quantity == _SINGLE_BEAM else 0, -block.start))
    for status in parameters:
        # A status block with no values beside it means that the directory has lost a spectrum.
        if status.is_spectrum_status and not any(_describes(status, block) for block in blocks):
            raise damaged()
    return collect("opus", (_spectrum(file, block, parameters) for block in spectra))


def _directory(file: Binary) -> Iterator[_Block]:
    at, _, count = file.values("III", 12)
    if count > _MAX_BLOCKS:
        raise damaged()
    for entry in range(count):
        code, words, start = file.values("III", at + 12 * entry)
        if start:
            file.require(start, 4 * words)
            yield _Block(code, start, 4 * words)


def _parameters(file: Binary, block: _Block) -> Parameters:
    found: Parameters = {}
    at = block.start
    for _ in range(_MAX_PARAMETERS):
        if at + 8 > block.start + block.length or file.data.startswith(b"END", at):
            return found
        name, kind, words = file.values("3sxHH", at)
        code = {0: "i", 1: "d"}.get(kind)
        found[name.decode("latin-1")] = file.value(code, at + 8) if code else file.text(at + 8, 2 * words)
        at += 8 + 2 * words
    raise damaged()


def _describes(status: _Block, block: _Block) -> bool:
    """Say whether a status block belongs to a block of values.

    Their codes are then the same, but for the kind of parameter and the marks of a copy in the top bits.
    """
    return (status.code ^ block.code) & 0x3FFFFF == _DATA_STATUS << 4 and not block.parameter_kind


def _is_report(file: Binary, block: _Block, parameters: dict[_Block, Parameters]) -> bool:
    """Say whether a block is a report, which has the code of its spectrum with an extension, and no status block."""
    if not block.extension:
        return False
    statuses = [each for each in parameters if _describes(each, block)][:20]
    return not any(
        each.extension == block.extension or _has_extremes(file, block, parameters[each]) for each in statuses
    )


def _spectrum(file: Binary, block: _Block, parameters: dict[_Block, Parameters]) -> Region:
    status = _status(file, block, parameters)
    y = _values(file, block, status)
    x = spaced(_number(status, "FXV"), _number(status, "LXV"), len(y))
    label = str(status.get("DXU", "WN"))
    if not (axis := axis_named(label)):
        raise other_kind(label)

    is_single_beam = block.quantity == _SINGLE_BEAM
    is_reference = is_single_beam and block.beam == _REFERENCE
    settings: Parameters = {}
    for each, found in parameters.items():
        if each.parameter_kind != _DATA_STATUS and (each.beam == _REFERENCE) == is_reference:
            settings |= found
    sample = str(settings.get("SNM", ""))
    beam = "reference" if is_reference else "sample"
    facts = Facts(
        name=f"{sample} ({beam} beam)".strip() if is_single_beam else sample,
        sample=sample,
        resolution_per_cm=settings.get("RES"),
        scans=settings.get("NSR" if is_reference else "NSS"),
        acquired_at=moment(
            f"{status.get('DAT')} {str(status.get('TIM'))[:8]}", "%d/%m/%Y %H:%M:%S", "%Y/%m/%d %H:%M:%S"
        ),
    )
    return spectrum(x, y, axis, _UNITS[block.quantity], facts)


def _status(file: Binary, block: _Block, parameters: dict[_Block, Parameters]) -> Parameters:
    """Find a spectrum's parameters.

    Where a file has several spectra of one kind, their extremes tell which are whose.
    """
    fitting = [each for each in parameters if _describes(each, block)]
    if len(fitting) > 1:
        fitting = [each for each in fitting[:20] if _has_extremes(file, block, parameters[each])] or fitting
    if len(fitting) > 1:
        fitting = [each for each in fitting if each.code >> 22 == block.code >> 22] or fitting
    axes = {tuple(parameters[each].get(key) for key in ("NPT", "FXV", "LXV", "CSF")) for each in fitting}
    if len(axes) != 1:
        raise damaged()
    return parameters[fitting[0]]


def _has_extremes(file: Binary, block: _Block, status: Parameters) -> bool:
    if not 0 < _number(status, "NPT") <= block.length // 4:
        return False
    y = _values(file, block, status)
    return bool(np.allclose([y.min(), y.max()], [_number(status, "MNY"), _number(status, "MXY")], atol=0))


def _values(file: Binary, block: _Block, status: Parameters) -> Floats:
    points, room = int(_number(status, "NPT")), block.length // 4
    check_count(points, min(points, room))
    # A compact block starts with a header of its own.
    start = block.start + (4 * (room - points) if block.layout == _COMPACT else 0)
    scale = _number(status, "CSF") if "CSF" in status else 1.0
    return scale * file.series("i" if status.get("DPF") == 2 else "f", start, points)


def _number(status: Parameters, key: str) -> float:
    value = status.get(key)
    if not isinstance(value, int | float) or not abs(value) < 1e30:
        raise damaged()
    return value
