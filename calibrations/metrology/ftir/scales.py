"""Telling percent, fraction and absorbance apart. Where the evidence allows two readings, the answer is None.

`declared` is what a file's header says. It may be wrong, so the values must agree with it.
"""

from enum import StrEnum
from typing import Literal

import numpy as np

from .band import direction, prominence
from .spectrum import HIGH, LOW, Floats, Spectrum


class Scale(StrEnum):
    FRACTION = "fraction"
    PERCENT = "percent"
    ABSORBANCE = "absorbance"
    #: Any signal in proportion to the light. It means something only in a ratio.
    SINGLE_BEAM = "single-beam"


Declared = Literal["", "transmittance", "transmittance %", "absorbance", "single beam"]

#: A ratioed spectrum lies near 1. A wafer against air lies near 0.54, and lower where its lattice absorbs.
RATIOED, UNRATIOED = (0.7, 1.4), (0.25, 0.65)
_NEVER_A_FRACTION, _NEVER_AN_ABSORBANCE = 2.5, 7.0


def transmittance(values: Floats, scale: Scale) -> Floats:
    """
    >>> transmittance(np.array([0.0, 1.0]), Scale.ABSORBANCE).tolist()
    [1.0, 0.1]
    """
    if scale is Scale.ABSORBANCE:
        return 10.0 ** -np.clip(values, -30, 30)
    return values / 100 if scale is Scale.PERCENT else values


def _by_level(level: float, expected: tuple[float, float], declared: Declared) -> Scale | None:
    """Return the one scale, among those that the header allows, on which a level is an expected transmittance."""
    allowed = {
        "": (Scale.FRACTION, Scale.PERCENT, Scale.ABSORBANCE),
        "transmittance": (Scale.FRACTION, Scale.PERCENT),
        "transmittance %": (Scale.PERCENT,),
        "absorbance": (Scale.ABSORBANCE,),
        "single beam": (),
    }[declared]
    fitting = [each for each in allowed if expected[0] <= transmittance(np.array(level), each) <= expected[1]]
    return fitting[0] if len(fitting) == 1 else None


def _as_declared(level: float, declared: Declared) -> Scale | None:
    """Return the header's scale if the level fits it, for a spectrum that may have any transmittance."""
    if declared == "absorbance":
        return Scale.ABSORBANCE if level < _NEVER_AN_ABSORBANCE else None
    if declared in ("transmittance", "transmittance %") and level > _NEVER_A_FRACTION:
        return Scale.PERCENT
    return Scale.FRACTION if declared == "transmittance" and level > UNRATIOED[0] else None


def ends_level(window: Spectrum) -> float:
    return (window.level(LOW, LOW + 40) + window.level(HIGH - 40, HIGH)) / 2


def of_readings(peak: float, baseline: float) -> Scale | None:
    """
    >>> of_readings(55, 100).value, of_readings(0.55, 1).value, of_readings(0.26, 0).value, of_readings(0.3, 0.54)
    ('percent', 'fraction', 'absorbance', None)
    """
    scale = _by_level(baseline, RATIOED, "")
    dips = peak >= baseline if scale is Scale.ABSORBANCE else peak <= baseline
    # A peak of 0.55 under a baseline of 100 was typed on two scales.
    return scale if dips and not (scale is Scale.PERCENT and peak < 1) else None


def of_ratioed(window: Spectrum, declared: Declared = "") -> Scale | None:
    scale = _by_level(ends_level(window), RATIOED, declared)
    # Near 1 and rising is an absorbance with an offset, or a ratio taken the wrong way up.
    return None if scale is Scale.FRACTION and not declared and direction(window) > 0 else scale


def looks_unratioed(window: Spectrum, declared: Declared = "") -> bool:
    level = ends_level(window)
    allowed: list[Declared] = [declared] if declared else ["transmittance", "absorbance"]
    return any(_by_level(level, UNRATIOED, each) for each in allowed)


def of_pair(
    specimen: Spectrum, reference: Spectrum, declared: tuple[Declared, Declared] = ("", "")
) -> tuple[Scale, Scale] | None:
    """Detect the scales of two spectra that are to be ratioed.

    If both are in proportion to the light, their unit cancels.
    """
    levels = ends_level(specimen), ends_level(reference)
    first, second = (_as_declared(*each) for each in zip(levels, declared, strict=True))
    if first and second:
        return first, second
    said = set(declared) - {""}
    if len(said) > 1 or (said == {"absorbance"} and max(levels) >= _NEVER_AN_ABSORBANCE):
        return None
    rising = 1 if said == {"absorbance"} else -1
    if not said and max(levels) < _NEVER_A_FRACTION:
        # The band says which it is: it rises in absorbance and dips in all else.
        rising = direction(max(specimen, reference, key=lambda each: abs(prominence(each))))
    if rising == 0:
        return None
    if rising > 0:
        scale, ratio = (
            Scale.ABSORBANCE,
            float(transmittance(np.array(levels[0] - levels[1]), Scale.ABSORBANCE)),
        )
    else:
        scale, ratio = Scale.SINGLE_BEAM, levels[0] / levels[1] if levels[1] > 0 else 0.0
    return (scale, scale) if RATIOED[0] <= ratio <= RATIOED[1] else None


def of_full_line(window: Spectrum, declared: Declared = "") -> Scale | None:
    """Detect the scale of a 100 % line.

    Near 0 it is an absorbance only if the file says so, since a 0 % line lies there too.
    """
    level = window.level()
    return _as_declared(level, declared) or _by_level(level, RATIOED, declared or "transmittance")


def of_silicon(transparent: Spectrum, declared: Declared = "") -> Scale | None:
    """Detect the scale of silicon against air.

    An undeclared 0.27 may be its absorbance or a fault, so it gives None.
    """
    level = float(np.median(transparent.y))
    return _as_declared(level, declared) or _by_level(level, (0.42, 0.7), declared or "transmittance")


def of_dark_line(spectrum: Spectrum, declared: Declared = "") -> Scale | None:
    """Detect the scale of a 0 % line or of sapphire.

    Percent and fraction then differ only where sapphire transmits again.
    """
    if declared == "transmittance %":
        return Scale.PERCENT
    if declared == "absorbance":
        return _as_declared(spectrum.level(), declared)
    clear = spectrum.between(2200, 4000)
    if len(clear.x) == 0 or spectrum.level() > clear.level(2200, 4000) / 2:
        return None
    return _by_level(clear.level(2200, 4000), (0.6, 1.0), declared or "transmittance")
