"""Matching a material's reflections to the peaks of a scan, and naming the material that fits if it is another."""

from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import NDArray

from labqa.exceptions import InputError, gettext_noop

from .cell import Cell, Floats
from .materials import Material, Radiation
from .pattern_search import Peaks, Scan
from .profile import kalpha2_deg
from .reflections import reflections

#: A cell further than this from the expected one is another substance: ceria is 0.37 % from silicon.
MAX_STRAIN = 0.002
#: The largest shift that is searched, at low angles. A displacement of 1 mm at a radius of 200 mm gives 0.57°.
MAX_SHIFT_DEG = 0.7
_MIN_TOLERANCE_DEG = 0.04
_MIN_AGREEMENT = 0.7
#: Two reflections fit almost anything, with the strain and the shift free.
_MIN_TO_NAME = 3


@dataclass(frozen=True)
class Match:
    material: Material
    radiation: Radiation
    #: Where this scan should show each of `reflections(material, radiation)`, and how wide.
    two_theta_deg: Floats
    fwhm_deg: Floats
    #: For each reflection: the scan was measured there; a peak was found there.
    scanned: NDArray[np.bool_]
    seen: NDArray[np.bool_]
    #: For each peak: no Kα or Kβ line of the material explains it.
    foreign: NDArray[np.bool_]
    #: The lesser of two shares: of the peaks' heights explained, and of the expected intensity found.
    agreement: float


def identify(scan: Scan, peaks: Peaks, material: Material, radiation: Radiation, cell: Cell) -> Match:
    """The match with the chosen material. Refuses a scan that is better explained otherwise, or not at all."""
    if not len(peaks.heights):
        text = gettext_noop(
            "The scan has no peaks above its noise. Check the shutter, the specimen and the range, "
            "or count for longer."
        )
        raise InputError(text, field="counts")
    chosen = match(scan, peaks, material, radiation, cell)
    if chosen.agreement > 0.97:
        return chosen
    others = [match(scan, peaks, *pair, pair[0].cell) for pair in product(Material, Radiation)]
    best = max(others, key=lambda each: each.agreement * (each.seen.sum() >= _MIN_TO_NAME))
    if best.seen.sum() >= _MIN_TO_NAME and best.agreement > max(_MIN_AGREEMENT, chosen.agreement + 0.1):
        raise _mistaken(chosen, best)
    if chosen.agreement >= _MIN_AGREEMENT:
        return chosen
    if len(peaks.heights) < _MIN_TO_NAME:
        text = gettext_noop(
            "Too few peaks: the scan shows only {count}. Scan a wider range, or count for longer."
        )
        raise InputError(text, field="counts", count=len(peaks.heights))
    raise no_match(material, radiation)


def no_match(material: Material, radiation: Radiation) -> InputError:
    text = gettext_noop(
        "The peaks are not those of {material} with {radiation}, nor of another material or radiation that "
        "LabQA knows. Check that this is the scan of the standard, and the specimen's height."
    )
    return InputError(text, field="material", material=material.label, radiation=radiation.label)


def _mistaken(chosen: Match, best: Match) -> InputError:
    if best.material is not chosen.material and best.radiation is not chosen.radiation:
        field = "material"
        text = gettext_noop(
            "Wrong material and radiation: the peaks are those of {found} with {found_radiation}, "
            "not of {material} with {radiation}."
        )
    elif best.material is not chosen.material:
        field, text = (
            "material",
            gettext_noop("Wrong material: the peaks are those of {found}, not {material}."),
        )
    elif best.radiation is not chosen.radiation:
        field = "radiation"
        text = gettext_noop(
            "Wrong radiation: the peaks are those of {material} with {found_radiation}, not {radiation}."
        )
    else:
        field = "certified"
        text = gettext_noop(
            "The peaks are those of {material}, but the certified cell is not. Check its values."
        )
    return InputError(
        text,
        field=field,
        material=chosen.material.label,
        radiation=chosen.radiation.label,
        found=best.material.label,
        found_radiation=best.radiation.label,
    )


def match(scan: Scan, peaks: Peaks, material: Material, radiation: Radiation, cell: Cell) -> Match:
    lines = reflections(material, radiation)
    indices, intensities = [line.hkl for line in lines], np.array([line.intensity for line in lines])
    # Out of reach only for a cell that is far off, which then matches nothing.
    bragg = np.nan_to_num(cell.two_theta_deg(indices, radiation.kalpha1_angstrom), nan=179.0)
    tolerances = np.maximum(0.6 * peaks.fwhm_deg, _MIN_TOLERANCE_DEG)
    strain, shift = _best_distortion(np.sort(bragg[intensities > 0.002]), peaks, tolerances)
    angles = bragg + _moved_deg(bragg, strain, shift)

    def explains(lines_deg: Floats) -> NDArray[np.bool_]:
        return np.abs(lines_deg[:, None] - peaks.two_theta_deg) < tolerances

    on_kalpha1 = explains(angles)
    seen, indexed = on_kalpha1.sum(axis=1) > 0, on_kalpha1.sum(axis=0) > 0
    explained = indexed | explains(kalpha2_deg(angles[seen], radiation)).any(axis=0)
    kbeta = cell.two_theta_deg(indices, radiation.kbeta_angstrom)[intensities > 0.05]
    foreign = ~explained & ~explains(kbeta + _moved_deg(kbeta, strain, shift)).any(axis=0)

    widths = _widths_deg(angles, peaks, indexed if indexed.any() else ~indexed)
    gap_deg = max(3 * float(np.median(np.diff(scan.x))), 0.1)
    scanned = np.array(
        [
            scan.covers(at - width, at + width, max(width, gap_deg))
            for at, width in zip(angles, widths, strict=True)
        ]
    )
    expected = intensities * (scanned | seen)
    # Reflections as faint as the least peak may rightly be lost in the noise.
    faint = np.clip(2 * peaks.heights.min() / peaks.heights.max(), 0.05, 0.5)
    expected[expected < faint * expected.max()] = 0
    found = expected[seen].sum() / expected.sum() if seen.any() else 0.0
    agreement = float(min(peaks.heights[explained].sum() / peaks.heights.sum(), found))
    return Match(material, radiation, angles, widths, scanned, seen, foreign, agreement)


def _moved_deg(two_theta_deg: Floats, strain: Floats | float, shift_deg: Floats | float) -> Floats:
    """Return how far each peak moves, to first order.

    A larger cell moves the high angles most, and a displacement the low ones.
    """
    theta = np.radians(two_theta_deg) / 2
    return shift_deg * np.cos(theta) - strain * np.degrees(2 * np.tan(theta))


def _best_distortion(bragg_deg: Floats, peaks: Peaks, tolerances_deg: Floats) -> tuple[float, float]:
    """The strain and shift that put most of the peaks on reflections: a grid, then two finer ones."""
    strain = shift = 0.0
    midpoints = (bragg_deg[1:] + bragg_deg[:-1]) / 2
    for zoom, steps in ((1, 25), (0.15, 12), (0.03, 12)):
        grid = np.linspace(-zoom, zoom, 2 * steps + 1)
        strains, shifts = strain + MAX_STRAIN * grid, shift + MAX_SHIFT_DEG * grid
        restored = peaks.two_theta_deg - _moved_deg(
            peaks.two_theta_deg, strains[:, None, None], shifts[:, None]
        )
        misses = (restored - bragg_deg[midpoints.searchsorted(restored)]) / tolerances_deg
        scores = np.maximum(1 - misses**2, 0) @ np.sqrt(peaks.heights)
        row, column = np.unravel_index(scores.argmax(), scores.shape)
        strain, shift = float(strains[row]), float(shifts[column])
    return strain, shift


def _widths_deg(two_theta_deg: Floats, peaks: Peaks, chosen: NDArray[np.bool_]) -> Floats:
    """Estimate the peak width at each angle.

    Widths grow about as 1/cos θ, and the median of the nearest three ignores a blend.
    """
    angles = peaks.two_theta_deg[chosen]
    reduced = peaks.fwhm_deg[chosen] * np.cos(np.radians(angles) / 2)
    nearest = np.argsort(np.abs(two_theta_deg[:, None] - angles), axis=1, kind="stable")[:, :3]
    return np.median(reduced[nearest], axis=1) / np.cos(np.radians(np.minimum(two_theta_deg, 170)) / 2)
