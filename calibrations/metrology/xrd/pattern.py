"""From a scan to the position of each reflection, or the reason why it has none."""

from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np
from numpy.typing import NDArray

from calibrations.metrology.rounding import fixed, plain
from labqa.exceptions import InputError, gettext_noop

from .cell import Cell, Floats, Hkl
from .materials import Material, Radiation
from .pattern_match import Match, identify
from .pattern_search import Peaks, Scan, find_peaks
from .profile import Fit, fit_doublet, kalpha2_deg
from .reflections import reflections

#: The window reaches this many widths below Kα1 and above Kα2.
_WINDOW_FWHM = 4.0
#: A line within this many widths overlaps, unless its share of this one's intensity is below the next.
_OVERLAP_FWHM = 1.3
_HARMLESS_SHARE = 0.03
_NEGLIGIBLE_SHARE = 0.002
#: A peak is weak below this many standard uncertainties of its height, or this share of the highest.
_MIN_SIGNIFICANCE = 10
_MIN_HEIGHT_SHARE = 0.005
#: A standard uncertainty of a position. Noise of three times this would pass for a misalignment.
PRECISE_DEG = 0.005
_MIN_POINTS_IN_FWHM = 2
_MIN_WINDOW_POINTS = 16
_PEAKS_FOR_RATIO = 6
USUAL_KALPHA2_RATIO = 0.5
#: With a larger standard uncertainty the scan does not tell the ratio.
_LARGEST_RATIO_U = 0.04
#: An entered ratio may be this far from the fitted one, which the profile's misfit moves too.
_RATIO_LEEWAY = 0.12


class Status(StrEnum):
    USED = "used"
    WEAK = "weak"
    OVERLAPPED = "overlapped"
    #: It lies at the end of the scan, or in a gap.
    NOT_SCANNED = "not-scanned"
    #: Too few points lie on the peak.
    COARSE = "coarse"
    #: There is a peak, but no doublet describes it.
    NO_FIT = "no-fit"
    #: The technician left it out.
    LEFT_OUT = "left-out"


@dataclass(frozen=True)
class Line:
    hkl: Hkl
    predicted_deg: float
    status: Status
    #: Only a line that can be used has a fit.
    fit: Fit | None = None


@dataclass(frozen=True)
class Pattern:
    lines: tuple[Line, ...]
    #: None where the peaks cannot show it. They are then fitted with the usual one.
    kalpha2_ratio: float | None
    #: Angle and share of the highest peak, for each peak that is not the material's.
    foreign: tuple[tuple[float, float], ...]


def fit_pattern(
    scan: Scan, material: Material, radiation: Radiation, cell: Cell | None = None, ratio: float | None = None
) -> Pattern:
    """Every reflection in the scan's range. `cell` replaces the nominal one.

    A `ratio` replaces the fitted one, and is refused if the peaks contradict it.
    """
    peaks = find_peaks(scan)
    match = identify(scan, peaks, material, radiation, cell or material.cell)
    fitter = _Fitter(scan, peaks, match)
    in_range = np.flatnonzero((match.two_theta_deg > scan.x[0]) & (match.two_theta_deg < scan.x[-1])).tolist()
    obstacles = {at: fitter.obstacle(at) for at in in_range}
    ratio = _ratio_to_use(ratio, fitter.kalpha2_ratio([at for at in in_range if not obstacles[at]]))
    lines = []
    for at, obstacle in obstacles.items():
        status, fit = (obstacle, None) if obstacle else fitter.judged_fit(at, ratio)
        lines.append(
            Line(reflections(material, radiation)[at].hkl, float(match.two_theta_deg[at]), status, fit)
        )
    shares = peaks.heights[match.foreign] / peaks.heights.max()
    foreign = zip(peaks.two_theta_deg[match.foreign].tolist(), shares.tolist(), strict=True)
    return Pattern(_without_imprecise(lines), ratio, tuple(foreign))


def _ratio_to_use(entered: float | None, fitted: float | None) -> float | None:
    if entered is None:
        return fitted
    if fitted is not None and abs(entered - fitted) > _RATIO_LEEWAY:
        text = gettext_noop(
            "The peaks show a Kα2/Kα1 ratio of {fitted}, not the {entered} that was entered. "
            "Correct it or leave it empty, in the run or in its settings."
        )
        raise InputError(text, field="kalpha2_ratio", fitted=fixed(fitted, 2), entered=plain(entered))
    return entered


def _without_imprecise(lines: list[Line]) -> tuple[Line, ...]:
    """Set aside the noisiest positions, since a few would spoil the unweighted refinement.

    If all are noisy, they stay.
    """
    usual_deg = np.median([line.fit.two_theta_u_deg for line in lines if line.fit] or [0.0])
    limit_deg = max(PRECISE_DEG, 2 * float(usual_deg))
    return tuple(
        replace(line, status=Status.WEAK, fit=None)
        if line.fit and line.fit.two_theta_u_deg > limit_deg
        else line
        for line in lines
    )


class _Fitter:
    """Fits a scan's reflections, each addressed by its index in the match.

    The foreign peaks follow them, as neighbours.
    """

    def __init__(self, scan: Scan, peaks: Peaks, match: Match) -> None:
        self.scan, self.match, self.radiation = scan, match, match.radiation
        self.highest = float(peaks.heights.max())
        expected = np.array([each.intensity for each in reflections(match.material, match.radiation)])
        foreign = peaks.heights[match.foreign] / self.highest * expected[match.seen].max()
        self.intensities = np.concatenate([expected, foreign])
        self.kalpha1_deg = np.concatenate([match.two_theta_deg, peaks.two_theta_deg[match.foreign]])
        self.kalpha2_deg = kalpha2_deg(self.kalpha1_deg, self.radiation)

    def obstacle(self, at: int) -> Status | None:
        """What rules a reflection out before it is fitted."""
        if not self.match.scanned[at]:
            return Status.NOT_SCANNED
        if (self._close_to(at) & (self.intensities > _HARMLESS_SHARE * self.intensities[at])).any():
            return Status.OVERLAPPED
        if not self.match.seen[at]:
            return Status.WEAK
        x = self.scan.x[self._window(at)]
        if len(x) < 2 or np.median(np.diff(x)) * _MIN_POINTS_IN_FWHM > self.match.fwhm_deg[at]:
            return Status.COARSE
        return Status.NOT_SCANNED if len(x) < _MIN_WINDOW_POINTS else None

    def kalpha2_ratio(self, candidates: list[int]) -> float | None:
        """Fit one Kα2 ratio for the whole scan, because an unresolved doublet's own ratio trades against its asymmetry."""
        splits = (self.kalpha2_deg - self.kalpha1_deg)[candidates] / self.match.fwhm_deg[candidates]
        heights = np.interp(self.kalpha1_deg[candidates], self.scan.x, self.scan.y) - self.scan.y.min()
        telling = np.argsort(-heights * np.minimum(splits, 2) ** 4, kind="stable")[:_PEAKS_FOR_RATIO]
        fits = [fit for place in telling if (fit := self._fit(candidates[place], None))]
        weights = [1 / (fit.kalpha2_ratio_u**2 + 1e-6) for fit in fits]
        if sum(weights) < _LARGEST_RATIO_U**-2:
            return None
        return float(np.average([fit.profile.kalpha2_ratio for fit in fits], weights=weights))

    def judged_fit(self, at: int, ratio: float | None) -> tuple[Status, Fit | None]:
        fit = self._fit(at, USUAL_KALPHA2_RATIO if ratio is None else ratio)
        if fit is None:
            return Status.NO_FIT, None
        height = fit.profile.height
        if height < max(_MIN_SIGNIFICANCE * fit.height_u, _MIN_HEIGHT_SHARE * self.highest):
            return Status.WEAK, None
        return Status.USED, fit

    def _fit(self, at: int, ratio: float | None) -> Fit | None:
        window = self._window(at)
        x, y = self.scan.x[window], self.scan.y[window]
        return fit_doublet(x, y, self._centres_deg(at), float(self.match.fwhm_deg[at]), self.radiation, ratio)

    def _window(self, at: int) -> slice:
        reach = _WINDOW_FWHM * self.match.fwhm_deg[at]
        return self.scan.between(self.kalpha1_deg[at] - reach, self.kalpha2_deg[at] + reach)

    def _close_to(self, at: int) -> NDArray[np.bool_]:
        distances = np.abs(np.array([self.kalpha1_deg, self.kalpha2_deg]) - self.kalpha1_deg[at]).min(axis=0)
        distances[at] = np.inf
        return distances < _OVERLAP_FWHM * self.match.fwhm_deg[at]

    def _centres_deg(self, at: int) -> Floats:
        """Return the centre of this reflection, and then those of the others that reach into its window."""
        x, width = self.scan.x[self._window(at)], self.match.fwhm_deg[at]
        reaching = (self.kalpha2_deg > x[0] - width) & (self.kalpha1_deg < x[-1] + width)
        notable = self.intensities > _NEGLIGIBLE_SHARE * self.intensities[at]
        others = np.flatnonzero(reaching & notable & ~self._close_to(at))
        centres = [self.kalpha1_deg[at]]
        for other in others[np.argsort(-self.intensities[others], kind="stable")]:
            # Of two that coincide the stronger stands for both, or their heights would be arbitrary.
            if np.abs(self.kalpha1_deg[other] - np.array(centres)).min() > width / 2:
                centres.append(self.kalpha1_deg[other])
        return np.array(centres)
