"""What all infrared formats share: the axis in wavenumbers, the declared unit, and the checks."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

import numpy as np

from calibrations.readers import measured
from calibrations.readers.arrays import Floats, first_turn
from calibrations.readers.measured import check_count, damaged, scan_count, within
from calibrations.readers.model import DataFile, InfraredUnit, Region
from calibrations.readers.source import clean_label, excerpt
from labqa.exceptions import InputError, gettext_noop

Axis = Literal["cm-1", "µm", "nm"]

_PER_CM = {"µm": 1e4, "nm": 1e7}
_MAX_VALUE = 1e15
_MAX_WAVENUMBER = 1e5
_AXES: tuple[tuple[Axis, str], ...] = (
    ("cm-1", r"(wavenumbers?)?(1/cm|cm-?1)|wavenumbers?|wn"),
    ("µm", r"(wavelength)?(microns?|micromet(er|re)s?|[uμ]m)|mi"),
    ("nm", r"(wavelength)?(nanomet(er|re)s?|nm)"),
)
# The first match wins.
_UNITS: tuple[tuple[InfraredUnit, str], ...] = (
    ("", r"(arbitrary|arb|au|intensity|unknown|none)?(units?)?"),
    ("transmittance %", r"(%|percent)t(rans\w*)?|t(rans\w*)?(in)?(%t?|percent)"),
    ("transmittance", r"t|transmi\w+"),
    ("absorbance", r"a|abs|absorbance\w*"),
    ("reflectance", r"%?(r|reflect\w+)%?"),
    ("single beam", r"single(beam|channel)|sb|egy|energy"),
)


@dataclass(frozen=True)
class Facts:
    """Header fields as the file has them."""

    name: str = ""
    sample: str = ""
    resolution_per_cm: float | str | None = None
    scans: float | str | None = None
    acquired_at: datetime | None = None


def axis_named(label: str) -> Axis | None:
    """
    >>> axis_named("1/CM"), axis_named("Wavelength (µm)"), axis_named("Raman shift (cm-1)")
    ('cm-1', 'µm', None)
    """
    return next((axis for axis, pattern in _AXES if re.fullmatch(pattern, _squeezed(label))), None)


def unit_named(label: str) -> InfraredUnit:
    """
    >>> unit_named("%T"), unit_named("TRANSMITTANCE"), unit_named("KUBELKA-MUNK")
    ('transmittance %', 'transmittance', 'other')
    """
    return next((unit for unit, pattern in _UNITS if re.fullmatch(pattern, _squeezed(label))), "other")


def spaced(first: float, last: float, points: int) -> Floats:
    if not (abs(first) < _MAX_VALUE and abs(last) < _MAX_VALUE):
        raise damaged()
    return np.linspace(first, last, points)


def spectrum(
    x: Floats, y: Floats, axis: Axis | None, unit: InfraredUnit, facts: Facts, *, may_have_gaps: bool = False
) -> Region:
    """Check a spectrum and build its region.

    `may_have_gaps` is for formats that mark a blanked point, which arrives as NaN.
    """
    check_count(len(x), len(y))
    if may_have_gaps:
        x, y = x[~np.isnan(y)], y[~np.isnan(y)]
    if len(x) < 2:
        raise no_spectrum()
    if axis in _PER_CM:
        if not (x > 1e-3).all():
            raise damaged()
        x = _PER_CM[axis] / x
    if not ((x > -100) & (x < _MAX_WAVENUMBER)).all() or not (np.abs(y) < _MAX_VALUE).all():
        raise damaged()
    if (turn := first_turn(x)) is not None:
        raise InputError(
            gettext_noop(
                "The wavenumber {position} cm⁻¹ repeats or turns back, so the file is damaged "
                "or not one spectrum."
            ),
            position=f"{x[turn]:g}",
        )
    return Region(
        name=clean_label(facts.name or facts.sample),
        x=x,
        y=y,
        x_unit="cm-1" if axis else "",
        y_unit=unit,
        sample=clean_label(facts.sample),
        scans=scan_count(facts.scans),
        acquired_at=facts.acquired_at,
        # Beside a wavelength axis it may be in either unit.
        resolution_per_cm=within(facts.resolution_per_cm, 1e-4, 500) if axis == "cm-1" else None,
    )


def collect(file_format: str, spectra: Iterable[Region]) -> DataFile:
    return measured.collect(file_format, spectra, unnamed="Spectrum", if_none=no_spectrum())


def no_spectrum() -> InputError:
    return InputError(
        gettext_noop("The file holds no infrared spectrum. It may be cut off: export the spectrum again.")
    )


def other_kind(kind: str) -> InputError:
    return InputError(
        gettext_noop(
            "The file holds “{kind}”, not an infrared spectrum against wavenumber or wavelength. "
            "Export the spectrum."
        ),
        kind=excerpt(kind),
    )


def _squeezed(label: str) -> str:
    return re.sub(r"[\s()\[\]^_.]", "", label[:100].casefold().replace("⁻¹", "-1"))
