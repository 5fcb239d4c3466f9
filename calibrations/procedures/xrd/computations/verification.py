"""The measured cell and peaks against the certificate of the standard."""

import math
from collections.abc import Sequence

import numpy as np

from calibrations.framework.computation import Finding, finding
from calibrations.metrology.control import exceeds
from calibrations.metrology.rounding import beside, fixed, plain
from calibrations.metrology.xrd import diagnosis
from calibrations.metrology.xrd.cell import Cell, hkl_text
from calibrations.metrology.xrd.cohen import Refinement
from calibrations.metrology.xrd.propagation import normalised_error
from labqa.exceptions import InputError, gettext_noop

from .inputs import CertifiedCell, Peak
from .results import EdgeVerification

#: The largest acceptable error in 2θ (de Campos, abstract).
MISALIGNMENT_LIMIT_DEG = 0.015
#: Relative deviations of an edge. A displacement of 2 mm, left unrefined, gives about 0.5 %.
OTHER_MATERIAL, FAR_FROM_CERTIFICATE = 0.01, 5e-4
#: These serve only to name, in a message, the radiation that was probably used.
KNOWN_LINES_ANGSTROM = {
    "Cu Kα": 1.541, "Co Kα": 1.789, "Mo Kα": 0.709, "Cr Kα": 2.290, "Fe Kα": 1.936, "Ag Kα": 0.559, "Cu Kβ": 1.392,
}  # fmt: skip


def screen_against(certified: Cell, fit: Refinement) -> list[Finding]:
    """Question or refuse a cell that is far from the certified one.

    A wrong wavelength scales every edge alike and leaves no trace in the residuals, so only this check finds
    it.
    """
    ratios = np.divide(certified.edges_angstrom, fit.cell.edges_angstrom)
    worst = int(np.argmax(np.abs(1 / ratios - 1)))
    deviation = abs(1 / ratios[worst] - 1)
    if deviation <= FAR_FROM_CERTIFICATE:
        return []
    stated, axis = fit.geometry.wavelength_angstrom, certified.system.axes[worst]
    values = {
        "axis": axis,
        "measured": fixed(fit.cell.by_axis[axis], 4),
        "certified": plain(certified.by_axis[axis]),
    }
    if deviation <= OTHER_MATERIAL:
        text = gettext_noop(
            "{axis} = {measured} Å is far from the certified {certified} Å. "
            "Check the standard, the specimen's height, and that the peaks are those of λ = {given} Å."
        )
        return [finding("far-from-certificate", "question", text, "certified", given=plain(stated), **values)]
    for line, wavelength in KNOWN_LINES_ANGSTROM.items():
        if np.allclose(stated * ratios, wavelength, rtol=0.004):
            text = gettext_noop(
                "These peaks fit the certified cell with {line} radiation ({wavelength} Å), not with {given} Å. "
                "Check the radiation."
            )
            raise InputError(
                text, field="wavelength_angstrom", line=line, wavelength=wavelength, given=plain(stated)
            )
    text = gettext_noop(
        "These peaks give {axis} = {measured} Å, but the certificate has {certified} Å. "
        "The material, the indices or the wavelength is not the standard's."
    )
    raise InputError(text, field="certified", **values)


def verify(
    cell: Cell, expanded: dict[str, float], certificate: CertifiedCell
) -> tuple[dict[str, EdgeVerification], list[Finding]]:
    edges, found = {}, []
    for axis, certified in certificate.cell(cell.system).by_axis.items():
        deviation, reference = cell.by_axis[axis] - certified, certificate.expanded_angstrom(axis)
        en = normalised_error(deviation, expanded[axis], reference) if axis in expanded else None
        edges[axis] = EdgeVerification(
            certified_angstrom=certified,
            certified_expanded_angstrom=reference,
            deviation_angstrom=deviation,
            deviation_expanded_angstrom=math.hypot(expanded[axis], reference) if axis in expanded else None,
            en=en,
        )
        if en is not None and exceeds(abs(en), 1):
            text = gettext_noop(
                "{axis} differs from the certificate by {deviation} Å, more than the uncertainties allow "
                "(normalised error Eₙ = {en}). Check the alignment and the uncertainty budget."
            )
            values = {"axis": axis, "deviation": fixed(deviation, 5, signed=True), "en": beside(en, 2, -1, 1)}
            found.append(finding("en-above-one", "warning", text, **values))
    if not expanded:
        text = gettext_noop(
            "No uncertainty was given for the measurement, so there is no normalised error Eₙ."
        )
        found.append(finding("no-uncertainty", "info", text, "uncertainty"))
    return edges, found


def alignment(
    fit: Refinement, freed: Refinement, peaks: Sequence[Peak], certified: Cell | None, refined: bool
) -> tuple[float, float | None, list[Finding]]:
    """Return the misalignment and the zero error in degrees of 2θ, with findings.

    `freed` has its displacement refined.
    """
    indices, angles = [peak.hkl for peak in peaks], [peak.two_theta_deg for peak in peaks]
    errors, zero_error = fit.residuals_deg, None
    if certified:
        errors, zero_error = diagnosis.alignment_errors_deg(
            certified, indices, angles, fit.geometry, displaced=refined
        )
    elif freed.degrees_of_freedom > 0:
        errors = freed.residuals_deg
    worst = int(np.argmax(np.abs(errors)))
    misalignment = abs(float(errors[worst]))
    found = []
    if exceeds(misalignment, MISALIGNMENT_LIMIT_DEG):
        if refined or zero_error is not None or (not certified and freed is not fit):
            text = gettext_noop(
                "With the specimen displacement taken out, {hkl} is out by {error}° in 2θ, above the limit "
                "of {limit}°. Check the alignment of the goniometer."
            )
        else:
            text = gettext_noop(
                "{hkl} is out by {error}° in 2θ, above the limit of {limit}°. Check the specimen's height "
                "and the alignment of the goniometer."
            )
        limit = MISALIGNMENT_LIMIT_DEG
        values = {"error": beside(errors[worst], 4, -limit, limit, signed=True), "limit": plain(limit)}
        found.append(finding("misalignment", "warning", text, hkl=hkl_text(peaks[worst].hkl), **values))
    if certified and zero_error is None:
        text = gettext_noop(
            "The alignment was not fully checked: the range of the peaks, {low}° to {high}°, is too short "
            "to tell a zero error from a specimen displacement. Measure more peaks, up to 120° or beyond."
        )
        values = {"low": fixed(min(angles), 0), "high": fixed(max(angles), 0)}
        found.append(finding("alignment-not-checked", "warning", text, **values))
    return misalignment, zero_error, found
