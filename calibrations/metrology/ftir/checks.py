"""The figures of the instrument checks (section 2; app. C, 3.1). Transmittances are in percent.

The source asks for plots and names no figure, so what is read from each is LabQA's choice.
"""

from dataclasses import dataclass

import numpy as np

from labqa.exceptions import InputError, gettext_noop

from ..rounding import fixed
from .spectrum import BAND, HIGH, LOW, Spectrum

SILICON_PERCENT = 53.8
#: The scale on which the source has the 100 % line plotted.
FULL_LINE_PERCENT = (97.0, 103.0)
#: The range in cm⁻¹ where stray light is read: around the oxygen band, and clear of sapphire's edge at 1180.
OPAQUE = (BAND - 50, BAND + 50)
TRANSPARENT, MIN_TRANSPARENT = (1600.0, 4000.0), 200.0


@dataclass(frozen=True)
class FullLine:
    mean: float
    #: Both about the least-squares straight line, since the method's baseline takes out a tilt.
    peak_to_peak: float
    root_mean_square: float


def full_line(window: Spectrum) -> FullLine:
    line = window.between(LOW, HIGH)
    scatter = line.y - np.polynomial.Polynomial.fit(line.x, line.y, 1)(line.x)
    return FullLine(float(line.y.mean()), float(np.ptp(scatter)), float(np.sqrt(np.mean(scatter**2))))


def zero_line(window: Spectrum) -> float:
    return float(window.between(LOW, HIGH).y.mean())


def stray_light(window: Spectrum) -> float:
    return float(window.between(*OPAQUE).y.mean())


def transparent_part(spectrum: Spectrum) -> Spectrum:
    part = spectrum.between(*TRANSPARENT)
    if len(part.x) < 10 or np.ptp(part.x) < MIN_TRANSPARENT:
        text = gettext_noop(
            "The spectrum runs from {first} to {last} cm⁻¹, so it does not cover 200 cm⁻¹ or more of "
            "1600–4000 cm⁻¹, where silicon is transparent."
        )
        raise InputError(text, first=fixed(spectrum.x[0], 0), last=fixed(spectrum.x[-1], 0))
    return part


def silicon(spectrum: Spectrum) -> float:
    """Return silicon's transmittance as the median, which the lines of water and carbon dioxide do not move."""
    return transparent_part(spectrum).level(*TRANSPARENT)


def value_at(spectrum: Spectrum, wavenumber_per_cm: float) -> float | None:
    """The mean within ± 10 cm⁻¹; None if the spectrum has no point there."""
    near = spectrum.between(wavenumber_per_cm - 10, wavenumber_per_cm + 10)
    return float(near.y.mean()) if len(near.y) else None
