"""The oxygen band in a ratioed transmittance spectrum: its baseline, its peak, and whether it is there."""

from dataclasses import dataclass

import numpy as np

from labqa.exceptions import InputError, gettext_noop

from .spectrum import BAND, HIGH, LOW, Floats, Spectrum

#: All in cm⁻¹. The band is about 32 wide at half depth.
ANCHOR_HALF_WIDTH, PEAK_HALF_WIDTH, SEARCH_HALF_WIDTH, FLANK = 16.0, 12.0, 12.0, 50.0
#: A band must stand out from its flanks by so many times the noise, and by so much of the baseline.
NOISE_MULTIPLE, MIN_DEPTH = 4.0, 0.002
#: Anything wider at half height, in cm⁻¹, is a bend in the baseline.
WIDEST = 100.0
#: A spike stands out from a smooth curve by so many times the noise, and by so much of the band's depth.
SPIKE_MULTIPLE, SPIKE_FRACTION = 6.0, 0.03
_GRID = np.arange(LOW, HIGH + 1)


@dataclass(frozen=True)
class Band:
    wavenumber_per_cm: float
    peak: float
    baseline: float
    #: The baseline at 900 and at 1300 cm⁻¹.
    anchors: tuple[float, float]
    #: The full width at half the peak's absorbance.
    width_per_cm: float
    #: The largest departure from the baseline beyond ± 80 cm⁻¹, as a fraction of the peak's absorbance.
    elsewhere: float
    #: Where a point leaves the fit of the peak or of an anchor by enough to move the result.
    spike_per_cm: float | None


def ratioed(specimen: Spectrum, reference: Spectrum) -> Spectrum:
    """Divide the specimen's spectrum by the reference's, on the specimen's axis.

    Both must be transmittances, or both single-beam signals.
    """
    divisor = np.interp(specimen.x, reference.x, reference.y)
    if divisor.min() <= np.abs(specimen.y).max() * 1e-30:
        raise InputError(
            gettext_noop("The reference spectrum falls to zero near 900–1300 cm⁻¹, so no ratio can be taken.")
        )
    return Spectrum(specimen.x, specimen.y / divisor)


def noise(spectrum: Spectrum) -> float:
    """The root mean square about a running mean, away from the band. Fringes count as noise."""
    away = (np.abs(spectrum.x - BAND) > FLANK) & (spectrum.x >= LOW) & (spectrum.x <= HIGH)
    scatter = spectrum.y[away] - spectrum.smoothed(spectrum.x[away], 10)
    return float(np.sqrt(np.mean(scatter**2)))


def prominence(spectrum: Spectrum) -> float:
    """How far a spectrum rises at 1107 cm⁻¹ above both the band's flanks, its tilt apart; negative for a dip."""
    places = np.array([LOW, BAND - FLANK, BAND, BAND + FLANK, HIGH])
    levels = spectrum.smoothed(places, 6)
    left, middle, right = (levels - _line((levels[0], levels[-1]), places))[1:-1]
    return float(np.median([middle - left, middle - right, 0]))


def direction(spectrum: Spectrum) -> int:
    """−1 for a dip at 1107 cm⁻¹, +1 for a rise, and 0 if neither stands out."""
    size = prominence(spectrum)
    least = max(NOISE_MULTIPLE * noise(spectrum), MIN_DEPTH * abs(spectrum.level()))
    return int(np.sign(size)) if abs(size) > least else 0


def _line(anchors: tuple[float, float], at: Floats) -> Floats:
    return anchors[0] + (anchors[1] - anchors[0]) * (at - LOW) / (HIGH - LOW)


def _no_band() -> InputError:
    return InputError(
        gettext_noop(
            "The spectrum has no oxygen band: no dip near 1107 cm⁻¹ stands out from the noise and its "
            "surroundings. Is it the specimen's, and is the reference free of oxygen?"
        )
    )


def _peak(absorbance: Spectrum) -> tuple[float, float]:
    """Find the peak's place and height from a quartic.

    A parabola would cut off the top, and the highest point adds noise.
    """
    offsets = np.arange(-SEARCH_HALF_WIDTH, SEARCH_HALF_WIDTH + 1)
    highest = int(absorbance.smoothed(BAND + offsets, 8).argmax())
    if highest in (0, len(offsets) - 1):
        raise _no_band()
    centre = BAND + float(offsets[highest])
    curve = absorbance.fit(centre, PEAK_HALF_WIDTH, 4)
    near = np.arange(-40, 41) / 10
    top = float(near[curve(near).argmax()])
    return centre + top, float(curve(top))


def _width(smooth: Floats, at: float, height: float) -> float:
    low = _GRID[(smooth < height / 2) & (at > _GRID)].max(initial=LOW)
    high = _GRID[(smooth < height / 2) & (at < _GRID)].min(initial=HIGH)
    return float(high - low - 1)


def _spike(spectrum: Spectrum, at: float, depth: float) -> float | None:
    least = max(SPIKE_MULTIPLE * noise(spectrum), SPIKE_FRACTION * depth)
    stretches = (at, PEAK_HALF_WIDTH, 4), (LOW, ANCHOR_HALF_WIDTH, 1), (HIGH, ANCHOR_HALF_WIDTH, 1)
    for centre, half_width, degree in stretches:
        # Further out the fit gives a point little weight, and does not follow it.
        near = spectrum.between(centre - 0.7 * half_width, centre + 0.7 * half_width)
        misfit = np.abs(near.y - spectrum.fit(centre, half_width, degree)(near.x - centre))
        if misfit.max() > least:
            return float(near.x[misfit.argmax()])
    return None


def find_band(spectrum: Spectrum) -> Band:
    """The baseline is the straight line from 900 to 1300 cm⁻¹, read at the peak (app. C, 3.1).

    `spectrum` is a `window` of transmittance as a fraction. Raises InputError if it has no oxygen band.
    """
    low, high = (float(spectrum.fit(end, ANCHOR_HALF_WIDTH, 1)(0)) for end in (LOW, HIGH))
    line = _line((low, high), spectrum.x)
    if line.min() <= 0 or spectrum.between(BAND - FLANK, BAND + FLANK).y.min() <= 0:
        raise InputError(
            gettext_noop(
                "The transmittance falls to zero, so no absorption can be read. Is the specimen too thick, "
                "or the scale another?"
            )
        )
    if (sign := direction(spectrum)) > 0:
        raise InputError(
            gettext_noop(
                "The spectrum has no oxygen band: it rises at 1107 cm⁻¹, where it should dip. "
                "Are specimen and reference swapped, or is the scale another?"
            )
        )
    absorbance = Spectrum(spectrum.x, -np.log(np.maximum(spectrum.y / line, 1e-9)))
    at, height = _peak(absorbance)
    width = _width(absorbance.smoothed(_GRID, 3), at, height)
    if sign == 0 or height <= 0 or width > WIDEST:
        raise _no_band()
    baseline = float(_line((low, high), np.array(at)))
    elsewhere = np.abs(absorbance.smoothed(_GRID[np.abs(_GRID - at) > 80], 8)).max() / height
    peak = baseline * float(np.exp(-height))
    return Band(
        at, peak, baseline, (low, high), width, float(elsewhere), _spike(spectrum, at, baseline - peak)
    )
