"""Refusing peaks that would give a wrong cell, and questioning those that might."""

from collections.abc import Sequence

import numpy as np

from calibrations.framework.computation import Finding, finding
from calibrations.metrology.rounding import fixed, plain, two_digits
from calibrations.metrology.xrd import cohen, diagnosis
from calibrations.metrology.xrd.cell import System, hkl_text, index_terms
from calibrations.metrology.xrd.cohen import Geometry, Refinement
from calibrations.metrology.xrd.model import CellModel, Source
from labqa.exceptions import InputError, gettext_noop

from .inputs import Peak

#: Five times and twice the peak error of the paper's poorly aligned instrument.
WRONG_PEAK_DEG = 0.25
SUSPECT_PEAK_DEG = 0.1
#: Where the paper's sweep ends.
LARGE_DISPLACEMENT_MM = 0.5
#: A displacement that is not refined is questioned if it is this large and leaves a residual this large.
IGNORED_DISPLACEMENT_MM, TELLING_RESIDUAL_DEG = 0.2, 0.02
#: An edge is poorly determined if errors of this size in the peaks move it by this fraction.
TYPICAL_ERROR_DEG, POORLY_DETERMINED = 0.015, 1e-3


def screen_peaks(
    system: System, peaks: Sequence[Peak], geometry: Geometry, refine_displacement: bool
) -> list[Finding]:
    terms = index_terms(system, [peak.hkl for peak in peaks])
    cohen.require_determined(system, terms, refine_displacement)
    theta = cohen.corrected_theta_rad([peak.two_theta_deg for peak in peaks], geometry)
    if (wrong := diagnosis.misfits(terms, theta, geometry.radius_mm, WRONG_PEAK_DEG)) != []:
        raise _wrong_peaks(system, peaks, geometry, wrong)

    found = []
    suspect = diagnosis.misfits(terms, theta, geometry.radius_mm, SUSPECT_PEAK_DEG)
    if suspect is None:
        text = gettext_noop(
            "These peaks fit no one cell within {limit}°. Check the crystal system, the indices and the angles."
        )
        found.append(finding("poor-fit", "question", text, "peaks", limit=plain(SUSPECT_PEAK_DEG)))
    for number in suspect or []:
        text = gettext_noop(
            "{hkl} is more than {limit}° from where the other peaks put it. Check its index and its angle."
        )
        hkl = hkl_text(peaks[number].hkl)
        found.append(
            finding(
                "suspect-peak", "question", text, f"peaks.{number}", hkl=hkl, limit=plain(SUSPECT_PEAK_DEG)
            )
        )
    if alone := diagnosis.unchecked(terms, theta, refine_displacement):
        text = gettext_noop(
            "No other peak checks {hkl}, so a wrong index or angle there would not show. Add more peaks."
        )
        found.append(finding("unchecked-peak", "question", text, "peaks", hkl=_labels(peaks, alone)))
    if repeated := [number for number, row in enumerate(terms) if (terms[:number] == row).all(axis=1).any()]:
        text = gettext_noop("{hkl} has the same spacing as an earlier peak, so that spacing counts twice.")
        found.append(finding("repeated-reflection", "warning", text, "peaks", hkl=_labels(peaks, repeated)))
    return found


def _labels(peaks: Sequence[Peak], numbers: Sequence[int]) -> str:
    return ", ".join(hkl_text(peaks[number].hkl) for number in numbers)


def _wrong_peaks(
    system: System, peaks: Sequence[Peak], geometry: Geometry, wrong: list[int] | None
) -> InputError:
    if wrong is None:
        text = gettext_noop(
            "These peaks fit no one cell within {limit}°. Check the crystal system, the indices and the angles."
        )
        return InputError(text, field="peaks", limit=plain(WRONG_PEAK_DEG))
    field = f"peaks.{wrong[0]}"
    if len(wrong) > 1:
        text = gettext_noop(
            "{hkl} do not fit the cell that the other peaks give. Check their indices and angles."
        )
        return InputError(text, field=field, hkl=_labels(peaks, wrong))
    peak, others = peaks[wrong[0]], [each for number, each in enumerate(peaks) if number not in wrong]
    angles = [each.two_theta_deg for each in others]
    fit = cohen.refine(system, [each.hkl for each in others], angles, geometry, refine_displacement=True)
    (expected,) = cohen.expected_two_theta_deg(fit.cell, [peak.hkl], fit.geometry)
    values = {"hkl": hkl_text(peak.hkl), "angle": plain(peak.two_theta_deg)}
    if np.isnan(expected):
        text = gettext_noop(
            "The peak at {angle}° cannot be {hkl}, which the other peaks put beyond 180°. Check its index."
        )
        return InputError(text, field=field, **values)
    text = gettext_noop(
        "The peak at {angle}° cannot be {hkl}, which the other peaks put at {expected}°. Check its index and its angle."
    )
    return InputError(text, field=field, expected=fixed(expected, 2), **values)


def screen_displacement(fit: Refinement) -> list[Finding]:
    """Question or refuse a refined displacement that is implausibly large."""
    size = fixed(fit.displacement_mm, 2, signed=True)
    if abs(fit.displacement_mm) > diagnosis.LARGEST_DISPLACEMENT_MM:
        text = gettext_noop(
            "These peaks need a displacement of {size} mm, which no holder allows. "
            "Check the indices and the radius, or add peaks at other angles."
        )
        raise InputError(text, field="peaks", size=size)
    if abs(fit.displacement_mm) > LARGE_DISPLACEMENT_MM:
        text = gettext_noop(
            "The specimen seems to be displaced by {size} mm. Check its mounting and the indices."
        )
        return [finding("large-displacement", "question", text, size=size)]
    return []


def screen_assumed_displacement(fit: Refinement, freed: Refinement) -> list[Finding]:
    """Question an assumed displacement that the residuals contradict.

    Among few peaks, a wrong index can look just like a displacement.
    """
    ignored_mm = abs(freed.displacement_mm - fit.displacement_mm)
    if ignored_mm <= IGNORED_DISPLACEMENT_MM or np.abs(fit.residuals_deg).max() <= TELLING_RESIDUAL_DEG:
        return []
    text = gettext_noop(
        "The residuals point to a displacement of {size} mm, which this cell does not allow for. "
        "Refine the displacement, or check the mounting and the indices."
    )
    size = fixed(freed.displacement_mm, 2, signed=True)
    return [finding("unrefined-displacement", "question", text, "refine_displacement", size=size)]


def screen_conditioning(fit: Refinement, model: CellModel) -> list[Finding]:
    found = []
    per_deg = np.linalg.norm(model.sensitivities[Source.PEAK_POSITION], axis=1)
    for (axis, edge), shift in zip(fit.cell.by_axis.items(), TYPICAL_ERROR_DEG * per_deg, strict=True):
        if not np.isfinite(shift) or shift > edge / 10:
            raise InputError(
                gettext_noop("These peaks hardly depend on {axis}. Add one that does."),
                field="peaks",
                axis=axis,
            )
        if shift > POORLY_DETERMINED * edge:
            text = gettext_noop(
                "These peaks fix {axis} poorly: errors of {error}° in them would move it by {shift} Å. "
                "Add peaks at high angles."
            )
            values = {"axis": axis, "error": plain(TYPICAL_ERROR_DEG), "shift": two_digits(shift)}
            found.append(finding("poorly-determined", "warning", text, "peaks", **values))
    return found
