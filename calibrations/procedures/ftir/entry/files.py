"""The infrared spectra in a run's files."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, get_args

from django.utils.translation import gettext_noop

from calibrations import readers
from calibrations.framework.context import RawFile
from calibrations.framework.raw_files import regions_of
from calibrations.metrology.ftir.scales import Declared, Scale
from calibrations.metrology.ftir.spectrum import Spectrum
from calibrations.readers import Region
from labqa.exceptions import InputError

from ..computations.recorded import MAX_POINTS, MAX_VALUE


@dataclass(frozen=True, eq=False)
class Source:
    """One spectrum in an attached file."""

    file: RawFile
    place: int
    region: Region
    #: Whether it is the only spectrum in its file.
    alone: bool

    @property
    def key(self) -> str:
        """Return the key by which an entry refers to this spectrum.

        It does not use the attachment's id, because an amendment's copy has another.
        """
        return f"{self.file.key}{self.place}"

    @property
    def label(self) -> str:
        # The end of a long name tells two spectra apart more often than its middle.
        name = (
            self.file.name if len(self.file.name) <= 40 else f"{self.file.name[:22]}…{self.file.name[-16:]}"
        )
        return name if self.alone else f"{name} #{self.place + 1} {self.region.name[:30]}".strip()

    @property
    def declared(self) -> Declared:
        unit: Any = self.region.y_unit
        return unit if unit in get_args(Declared) else ""

    @cached_property
    def spectrum(self) -> Spectrum:
        return Spectrum.of(self.region.x, self.region.y)

    def as_input(self, part: Spectrum, scale: Scale) -> dict[str, Any]:
        """Build the computation's input for a part of this spectrum.

        The scale is always stated, so that a stored run does not depend on how scales are detected.
        """
        return {
            "name": self.label,
            "wavenumber_per_cm": part.x.tolist(),
            "values": part.y.tolist(),
            "scale": scale.value,
        }


def _is_infrared(region: Region) -> bool:
    return (
        region.x_unit in ("cm-1", "") and region.y_unit not in ("reflectance", "other") and len(region.x) > 1
    )


@lru_cache(maxsize=128)
def sources_in(file: RawFile) -> tuple[Source, ...]:
    usable = [(place, each) for place, each in enumerate(regions_of(file.sha256)) if _is_infrared(each)]
    return tuple(Source(file, place, region, len(usable) == 1) for place, region in usable)


def accept(content: bytes, *uses: Callable[[Spectrum], Spectrum]) -> None:
    """Raise InputError, with the first reason, unless some spectrum in the file serves one of the uses."""
    reasons = []
    for region in filter(_is_infrared, readers.read(content).regions):
        for use in uses:
            try:
                return _check_size(use(Spectrum.of(region.x, region.y)))
            except InputError as reason:
                reasons.append(reason)
    text = gettext_noop("It holds no transmittance, absorbance or single-beam spectrum along wavenumbers.")
    raise reasons[0] if reasons else InputError(text)


def _check_size(part: Spectrum) -> None:
    if len(part.x) > MAX_POINTS or abs(part.y).max() > MAX_VALUE:
        raise InputError(
            gettext_noop("It has over 200 000 points in the range that is read, or a value above 10¹⁵.")
        )


def measured_spectra_in(files: Iterable[RawFile]) -> list[Source]:
    """List the measured spectra in these files, in order of file name.

    Only spectra on the scale of a file's first one count, which leaves out the single beams that it was made
    from.
    """

    def natural(file: RawFile) -> list[str]:
        return [
            part.zfill(20) if part.isdecimal() else part for part in re.split(r"(\d+)", file.name.lower())
        ]

    return [
        each
        for file in sorted(files, key=natural)
        for each in sources_in(file)
        if each.declared == sources_in(file)[0].declared
    ]


def without_file(entry: dict[str, str], file: RawFile) -> dict[str, str]:
    """Remove a file's spectra from an entry, with the scales chosen for them and any day that the file gave."""
    gone = [name for name, value in entry.items() if name.endswith("spectrum") and value.startswith(file.key)]
    days = {each.key: str(at.date()) for each in sources_in(file) if (at := each.region.acquired_at)}
    for name in list(gone):
        measurement, _dot, part = name.rpartition(".")
        gone.append(f"{measurement}.scale")
        if part == "spectrum" and entry.get(f"{measurement}.day") == days.get(entry[name]):
            gone.append(f"{measurement}.day")
    return {name: value for name, value in entry.items() if name not in gone}
