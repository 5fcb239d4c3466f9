"""Cohen's least squares, with specimen displacement and transparency (de Campos, eq. 7 to 12)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from labqa.exceptions import InputError, gettext_noop

from .cell import Cell, Floats, Hkl, System, index_terms


@dataclass(frozen=True)
class Geometry:
    wavelength_angstrom: float
    radius_mm: float
    #: Without it there is no transparency term.
    absorption_per_mm: float | None = None
    #: Positive moves the peaks to higher angles.
    displacement_mm: float = 0.0
    #: Added to every measured 2θ.
    zero_offset_deg: float = 0.0

    @property
    def transparency_rad(self) -> float:
        """1/(4µR), the factor of sin 2θ in eq. 12."""
        return 1 / (4 * self.absorption_per_mm * self.radius_mm) if self.absorption_per_mm else 0.0


@dataclass(frozen=True)
class Refinement:
    cell: Cell
    #: The geometry that was given, with the refined displacement if there is one.
    geometry: Geometry
    #: Measured less calculated 2θ, for each peak.
    residuals_deg: Floats
    degrees_of_freedom: int

    @property
    def displacement_mm(self) -> float:
        return self.geometry.displacement_mm

    @property
    def rms_residual_deg(self) -> float:
        return float(np.sqrt(np.mean(self.residuals_deg**2)))


def corrected_theta_rad(two_theta_deg: ArrayLike, geometry: Geometry) -> Floats:
    """θ = θ_measured + offset + sin 2θ_measured / (4µR) (eq. 11 and 12)."""
    measured = np.radians(np.asarray(two_theta_deg, dtype=float))
    return (measured + np.radians(geometry.zero_offset_deg)) / 2 + geometry.transparency_rad * np.sin(
        measured
    )


def displacement_term(theta_rad: Floats) -> Floats:
    """cos²θ sin θ, the factor of 2D/R in eq. 7."""
    return np.cos(theta_rad) ** 2 * np.sin(theta_rad)


def expected_two_theta_deg(cell: Cell, indices: Sequence[Hkl], geometry: Geometry) -> Floats:
    """Where the instrument shows each reflection: eq. 7 and 11 solved for the measured angle.

    A reflection that the wavelength cannot reach gives NaN.

    >>> silicon, displaced = Cell(System.CUBIC, (5.430052,)), Geometry(1.54056, 200.5, 14.8, -0.073)
    >>> expected_two_theta_deg(silicon, [(1, 1, 1)], displaced).round(2).tolist()
    [28.4]
    """
    bragg = (geometry.wavelength_angstrom / (2 * cell.d_spacings_angstrom(indices))) ** 2
    shift = 2 * geometry.displacement_mm / geometry.radius_mm
    # Both corrections are small, so each pass gains about three digits.
    with np.errstate(invalid="ignore"):
        theta = np.arcsin(np.sqrt(bragg))
        for _ in range(6):
            theta = np.arcsin(np.sqrt(bragg + shift * displacement_term(theta)))
    measured = uncorrected = 2 * theta - np.radians(geometry.zero_offset_deg)
    for _ in range(6):
        measured = uncorrected - 2 * geometry.transparency_rad * np.sin(measured)
    return np.degrees(measured)


def refine(
    system: System,
    indices: Sequence[Hkl],
    two_theta_deg: ArrayLike,
    geometry: Geometry,
    *,
    refine_displacement: bool = False,
) -> Refinement:
    """Unweighted least squares of sin²θ = λ² Σ term/edge² + (2D/R) cos²θ sin θ (eq. 7 and 10).

    >>> peaks = [(1, 1, 1), (4, 2, 2), (5, 3, 3)], [28.40141, 88.00597, 136.9118]
    >>> fit = refine(System.CUBIC, *peaks, Geometry(1.54056, 200.5, 14.8), refine_displacement=True)
    >>> round(fit.cell.by_axis["a"], 3), round(fit.displacement_mm, 2)
    (5.43, -0.07)
    """
    theta = corrected_theta_rad(two_theta_deg, geometry)
    terms = index_terms(system, indices)
    require_determined(system, terms, refine_displacement)
    design = geometry.wavelength_angstrom**2 * terms
    per_mm = 2 / geometry.radius_mm * displacement_term(theta)
    if refine_displacement:
        solution = _solve(np.column_stack([design, per_mm]), np.sin(theta) ** 2)
        solution, geometry = solution[:-1], replace(geometry, displacement_mm=float(solution[-1]))
    else:
        solution = _solve(design, np.sin(theta) ** 2 - geometry.displacement_mm * per_mm)
    for axis, reciprocal_square in zip(system.axes, solution, strict=True):
        if not reciprocal_square > 0:
            text = gettext_noop(
                "These peaks give no real value of {axis}. Check their indices and the crystal system."
            )
            raise InputError(text, field="peaks", axis=axis)
    cell = Cell(system, tuple((solution**-0.5).tolist()))
    # A wrong index can put a calculated peak out of reach. It is then taken to be at 180°.
    expected = np.nan_to_num(expected_two_theta_deg(cell, indices, geometry), nan=180.0)
    residuals = np.asarray(two_theta_deg, dtype=float) - expected
    return Refinement(cell, geometry, residuals, len(terms) - len(system.axes) - refine_displacement)


def require_determined(system: System, terms: Floats, refine_displacement: bool) -> None:
    """Refuse reflections that cannot fix every unknown, whatever their angles."""
    unknowns = [*system.axes, "D"] if refine_displacement else list(system.axes)
    # 333 and 511 are one equation twice, and so is a peak entered twice.
    distinct = len({tuple(row) for row in terms.tolist()})
    if distinct < len(unknowns):
        text = gettext_noop(
            "Too few peaks: finding {unknowns} takes at least {needed} different reflections, not {count}."
        )
        raise InputError(
            text, field="peaks", unknowns=", ".join(unknowns), needed=len(unknowns), count=distinct
        )
    for axis, column in zip(system.axes, terms.T, strict=True):
        if not column.any():
            text = gettext_noop("None of these reflections depends on {axis}. Add one that does.")
            raise InputError(text, field="peaks", axis=axis)
    if np.linalg.matrix_rank(terms) < len(system.axes):
        text = gettext_noop("These indices cannot tell {axes} apart. Add a reflection in another direction.")
        raise InputError(text, field="peaks", axes=", ".join(system.axes))


def _solve(design: Floats, observed: Floats) -> Floats:
    scale = np.linalg.norm(design, axis=0)
    solution, _, rank, _ = np.linalg.lstsq(design / scale, observed, rcond=1e-9)
    if rank < design.shape[1]:
        text = gettext_noop(
            "These peaks cannot tell the displacement from the cell. Add peaks at other angles."
        )
        raise InputError(text, field="peaks")
    return solution / scale
