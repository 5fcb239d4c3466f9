"""The position of a peak, by each of the three methods of 8.8.1. No background is subtracted."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from numpy.typing import ArrayLike, NDArray

from labqa.exceptions import InputError, gettext_noop

from ..regression import fit_line
from ..rounding import fixed

Array = NDArray[np.float64]

SEARCH_HALF_WIDTH_EV = 2.0
CHORD_LEVELS = (0.84, 0.88, 0.92, 0.96)
TOP_LEVEL = 0.87
_CURVE_POINTS = 25

_NO_PEAK = gettext_noop(
    "There is no peak between {low} and {high} eV. Check that this is the right line and specimen."
)
_BAD_FIT = gettext_noop(
    "The top of the peak near {energy} eV is too noisy or flat to fit. "
    "Collect more counts, or choose another peak method."
)


class Method(StrEnum):
    PARABOLA = "parabola"
    LINESHAPE = "lineshape"
    CHORDS = "chords"


class Shape(StrEnum):
    GAUSSIAN = "gaussian"
    LORENTZIAN = "lorentzian"
    VOIGT = "voigt"


@dataclass(frozen=True, eq=False)
class Peak:
    """A scan on a rising axis, and the channel of its maximum."""

    energy_ev: Array
    counts: Array
    top: int

    @property
    def six_points(self) -> slice:
        """The maximum and its higher neighbour, and two more on each side (A1.2)."""
        lower = self.top if self.counts[self.top + 1] > self.counts[self.top - 1] else self.top - 1
        if lower < 2 or lower + 4 > len(self.counts):
            raise InputError(
                gettext_noop("The scan ends too near the maximum at {energy} eV to fit it. Scan wider."),
                energy=fixed(self.energy_ev[self.top], 2),
            )
        return slice(lower - 2, lower + 4)

    @property
    def step_ev(self) -> float:
        return float(self.energy_ev[self.top + 1] - self.energy_ev[self.top - 1]) / 2

    def above(self, level: float) -> slice:
        """The unbroken stretch of channels about the maximum that reach a level."""
        below = np.flatnonzero(self.counts < level)
        left, right = below[below < self.top], below[below > self.top]
        return slice(int(left[-1]) + 1 if left.size else 0, int(right[0]) if right.size else len(self.counts))

    def chord(self, level: float) -> tuple[float, float] | None:
        """Where the flanks cross a level; None if the scan ends first."""
        inside = self.above(level)
        if inside.start == 0 or inside.stop == len(self.counts):
            return None
        rising, falling = [inside.start - 1, inside.start], [inside.stop, inside.stop - 1]
        low, high = (np.interp(level, self.counts[ends], self.energy_ev[ends]) for ends in (rising, falling))
        return float(low), float(high)

    @property
    def fwhm_ev(self) -> float | None:
        """The width at half the height above the lowest channel."""
        ends = self.chord((self.counts[self.top] + self.counts.min()) / 2)
        return ends[1] - ends[0] if ends else None


@dataclass(frozen=True, eq=False)
class Fit:
    """The peak energy, the points that gave it, and the fitted curve, for drawing."""

    peak_ev: float
    points_ev: Array
    points_counts: Array
    curve_ev: Array
    curve_counts: Array


def find_peak(energy_ev: ArrayLike, counts: ArrayLike, reference_ev: float) -> Peak:
    """The maximum within 2 eV of the reference. A slope or bare noise is refused."""
    x, y = np.asarray(energy_ev, dtype=float), np.asarray(counts, dtype=float)
    order = np.argsort(x)
    x, y = x[order], y[order]
    if np.any(np.diff(x) < 1e-6):
        raise InputError(gettext_noop("The same energy appears twice in the scan."))
    low, high = reference_ev - SEARCH_HALF_WIDTH_EV, reference_ev + SEARCH_HALF_WIDTH_EV
    window = np.flatnonzero((x >= low - 1e-9) & (x <= high + 1e-9))
    if not window.size:
        raise InputError(
            gettext_noop("The scan covers {first} to {last} eV, but this line is at {reference} eV."),
            first=fixed(x[0], 1),
            last=fixed(x[-1], 1),
            reference=fixed(reference_ev, 2),
        )
    top = int(window[np.argmax(y[window])])
    if top in (window[0], window[-1]) or y[top] <= 0 or _is_noise(y[window], top - int(window[0])):
        raise InputError(_NO_PEAK, low=fixed(max(low, x[0]), 1), high=fixed(min(high, x[-1]), 1))
    return Peak(x, y, top)


def _is_noise(counts: Array, top: int) -> bool:
    if len(counts) < 12:  # too few channels to tell noise from shape
        return False
    # Third differences remove a smooth peak; of white noise their median size is 0.6745·√20 σ.
    noise = np.median(np.abs(np.diff(counts, 3))) / (0.6745 * 20**0.5)
    height = np.median(counts[top - 1 : top + 2])  # a lone spike is no peak
    falls = height - counts[:top].min(), height - counts[top + 1 :].min()
    return bool(max(falls) <= 7 * noise or min(falls) <= 3 * noise)


def parabola(peak: Peak) -> Fit:
    """The vertex of the least-squares parabola through six points (8.8.1.1, eq. A1.1).

    >>> energies = [83.76, 83.86, 83.96, 84.06, 84.16, 84.26]  # table A1.1
    >>> counts = [43804, 49259, 52958, 53889, 51903, 47812]
    >>> round(parabola(find_peak(energies, counts, 83.95)).peak_ev, 3)
    84.043
    """
    x, y = peak.energy_ev[peak.six_points], peak.counts[peak.six_points]
    middle = x.mean()
    curve = np.polyfit(x - middle, y, 2)
    vertex = middle - curve[1] / (2 * curve[0]) if curve[0] < 0 else np.nan
    return _fit(vertex, x, y, lambda at: np.polyval(curve, at - middle))


def lineshape(peak: Peak, shape: Shape = Shape.GAUSSIAN) -> Fit:
    """The centre of a symmetric line fitted to the top of the peak, with no background (8.8.1.2).

    The points are the six of `parabola`, and any more that reach 87 % of the maximum.
    """
    from scipy.optimize import least_squares  # slow to import, so only for this method
    from scipy.special import voigt_profile

    six, top = peak.six_points, peak.above(TOP_LEVEL * peak.counts[peak.top])
    used = slice(min(six.start, top.start), max(six.stop, top.stop))
    x, y = peak.energy_ev[used], peak.counts[used]
    middle, span, height = x.mean(), x[-1] - x[0], y.max()

    def profile(at: Array, parameters: Array) -> Array:
        amplitude, centre, *log_widths = parameters
        widths = np.exp(log_widths)
        sigma = 0.0 if shape is Shape.LORENTZIAN else widths[0]
        gamma = 0.0 if shape is Shape.GAUSSIAN else widths[-1]
        offset = (at - middle) / span - centre
        return height * amplitude * voigt_profile(offset, sigma, gamma) / voigt_profile(0, sigma, gamma)

    widths = 2 if shape is Shape.VOIGT else 1
    best = least_squares(
        lambda parameters: (profile(x, parameters) - y) / height,
        [1, 0] + [0] * widths,
        bounds=([0, -1] + [-7] * widths, [2, 1] + [4] * widths),
        gtol=1e-12,
    ).x
    return _fit(middle + best[1] * span, x, y, lambda at: profile(at, best))


def _fit(centre_ev: float, x: Array, y: Array, curve: Callable[[Array], Array]) -> Fit:
    if not x[0] < centre_ev < x[-1]:
        raise InputError(_BAD_FIT, energy=fixed(x[np.argmax(y)], 2))
    along = np.linspace(x[0], x[-1], _CURVE_POINTS)
    return Fit(float(centre_ev), x, y, along, curve(along))


def chords(peak: Peak) -> Fit:
    """Where the line through the midpoints of four chords meets the top of the spectrum (8.8.1.3)."""
    height = peak.counts[peak.top]
    levels = [float(height * fraction) for fraction in CHORD_LEVELS]
    ends = [chord for level in levels if (chord := peak.chord(level))]
    if len(ends) < len(levels):
        raise InputError(
            gettext_noop(
                "The scan does not fall to 84 % of the maximum on both sides, so no chord can be drawn. "
                "Scan wider, or choose another peak method."
            )
        )
    midpoints = [(low + high) / 2 for low, high in ends]
    line = fit_line(levels, midpoints)

    inside = peak.above(levels[0])
    channels = slice(inside.start - 1, inside.stop + 1)
    x, y = peak.energy_ev[channels], peak.counts[channels]
    # Along each segment of the spectrum the gap to the line is linear, so its zero is exact.
    gap = x - (line.intercept + line.slope * y)
    crossings = np.flatnonzero((gap[:-1] <= 0) & (gap[1:] > 0))
    if not crossings.size:
        raise InputError(_BAD_FIT, energy=fixed(peak.energy_ev[peak.top], 2))
    i = crossings[np.argmax(y[crossings] + y[crossings + 1])]
    centre = float(np.interp(0, gap[i : i + 2], x[i : i + 2]))
    return Fit(
        centre,
        np.array(midpoints),
        np.array(levels),
        np.array([line.at(levels[0]), centre]),
        np.array([levels[0], np.interp(centre, x, y)]),
    )


def smoothed(peak: Peak, points: int) -> Array:
    """The counts after a quadratic Savitzky-Golay filter (note 14)."""
    from scipy.signal import savgol_filter  # slow to import, so only when asked for

    if points > len(peak.counts):
        raise InputError(
            gettext_noop("The scan has fewer than the {points} points to smooth."), points=points
        )
    return savgol_filter(peak.counts, points, 2)
