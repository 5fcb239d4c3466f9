"""Telling a wrong index from a misaligned instrument. Least squares gives a cell for either."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from labqa.exceptions import InputError

from .cell import Cell, Floats, Hkl
from .cohen import Geometry, Refinement, displacement_term, expected_two_theta_deg, refine

#: No holder puts a specimen further out. A fit that needs more is hiding another fault.
LARGEST_DISPLACEMENT_MM = 2.0
#: An offset is fitted only if the peaks' own errors grow no more than this in it.
LARGEST_OFFSET_GAIN = 3.0


def misfits(terms: Floats, theta_rad: Floats, radius_mm: float, limit_deg: float) -> list[int] | None:
    """Find the peaks to leave out so that the rest fit one cell within `limit_deg`, or None if too many would have to
    go.

    The specimen may be displaced, whether or not the user refines that. Peaks go worst first, and only while
    enough remain to outvote them.
    """
    shift = 2 / radius_mm * displacement_term(theta_rad)
    kept, out = list(range(len(terms))), list[int]()
    while True:
        worst = _worst(terms[kept], shift[kept], theta_rad[kept], limit_deg)
        if worst is None:
            return sorted(out)
        out.append(kept.pop(worst))
        if len(kept) < terms.shape[1] + 2 or 3 * len(out) > max(3, len(terms)):
            return None


def _worst(terms: Floats, shift: Floats, theta_rad: Floats, limit_deg: float) -> int | None:
    observed, per_deg = np.sin(theta_rad) ** 2, np.sin(2 * theta_rad) * np.pi / 360
    residuals = _standardised_residuals(terms, observed)
    if (residuals <= limit_deg * per_deg).all():
        return None
    design = np.column_stack([terms, shift])
    displacement_mm = np.linalg.lstsq(design, observed, rcond=None)[0][-1]
    freed = _standardised_residuals(design, observed)
    if abs(displacement_mm) <= LARGEST_DISPLACEMENT_MM and (freed <= limit_deg * per_deg).all():
        return None
    # With one spare peak all standardised residuals are equal, and point at nothing.
    return int(np.argmax(freed if len(design) > design.shape[1] + 1 else residuals))


def _standardised_residuals(design: Floats, observed: Floats) -> Floats:
    """|r|/√(1 − h), so that a peak cannot hide by pulling the fit towards itself."""
    projection = design @ np.linalg.pinv(design)
    return np.abs(observed - projection @ observed) / np.sqrt(np.maximum(1 - np.diag(projection), 1e-9))


def unchecked(terms: Floats, theta_rad: Floats, refine_displacement: bool) -> list[int]:
    """Find the peaks that no other peak checks.

    The fit cannot do without them, so it passes through them whatever their indices.

    >>> unchecked(np.array([[1, 0], [3, 0], [0, 9.0]]), np.radians([19, 34, 21]), False)
    [2]
    """
    design = np.column_stack([terms, displacement_term(theta_rad)]) if refine_displacement else terms
    return np.flatnonzero(np.diag(design @ np.linalg.pinv(design)) > 0.99).tolist()


def if_displaced(fit: Refinement, indices: Sequence[Hkl], two_theta_deg: ArrayLike) -> Refinement:
    """Refine the fit again with a free displacement, or return it unchanged if the peaks cannot give one."""
    try:
        freed = refine(fit.cell.system, indices, two_theta_deg, fit.geometry, refine_displacement=True)
    except InputError:
        return fit
    return freed if abs(freed.displacement_mm) <= LARGEST_DISPLACEMENT_MM else fit


def alignment_errors_deg(
    certified: Cell, indices: Sequence[Hkl], two_theta_deg: ArrayLike, geometry: Geometry, *, displaced: bool
) -> tuple[Floats, float | None]:
    """Each peak's error in 2θ against a certified cell, and the offset common to them.

    What a displacement explains is the specimen's fault, not the instrument's, and is taken out.
    Over a short range it cannot be told from an offset. There is then no offset, and the
    displacement is fitted only if the specimen is known to be `displaced`.
    """
    # A peak near 180° may lie out of the certified cell's reach.
    expected = np.nan_to_num(expected_two_theta_deg(certified, indices, geometry), nan=180.0)
    errors = np.asarray(two_theta_deg, dtype=float) - expected
    shape = np.cos(np.radians(two_theta_deg) / 2)  # a displacement moves 2θ by (2D/R) cos θ
    design = np.column_stack([np.ones(len(shape)), shape])
    solver = np.linalg.pinv(design)
    if (
        len(shape) > 2
        and np.linalg.matrix_rank(design) == 2
        and np.linalg.norm(solver[0]) <= LARGEST_OFFSET_GAIN
    ):
        offset, size = solver @ errors
        return errors - size * shape, float(offset)
    return (errors - shape * (shape @ errors) / (shape @ shape) if displaced else errors), None
