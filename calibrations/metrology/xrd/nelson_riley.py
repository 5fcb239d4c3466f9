"""The Nelson-Riley extrapolation to 2θ = 180° (de Campos, eq. 5)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .cell import Cell, Floats, Hkl, index_terms


@dataclass(frozen=True)
class Extrapolation:
    cell: Cell
    #: k in Δd/d = k·f(θ).
    slope: float
    #: For each peak: f(θ), and its own Δd/d against `cell`.
    abscissae: Floats
    relative_errors: Floats


def nelson_riley_function(theta_rad: Floats) -> Floats:
    """f(θ) = cos²θ/sin θ + cos²θ/θ. Some books tabulate half of this.

    >>> nelson_riley_function(np.radians([30, 90])).round(3).tolist()
    [2.932, 0.0]
    """
    return np.cos(theta_rad) ** 2 * (1 / np.sin(theta_rad) + 1 / theta_rad)


def extrapolate(
    start: Cell, indices: Sequence[Hkl], theta_rad: Floats, wavelength_angstrom: float
) -> Extrapolation | None:
    """Fit the edges and k to Δd/d = k·f(θ), or give None if the peaks cannot fix them all.

    For a cubic cell this is the straight line of each peak's a against f(θ).
    """
    terms, f = index_terms(start.system, indices), nelson_riley_function(theta_rad)
    observed = wavelength_angstrom / (2 * np.sin(theta_rad))
    cell, slope = start, 0.0
    for _ in range(4):  # Gauss-Newton: the problem is all but linear, and Cohen's cell a close start
        edges, calculated = np.array(cell.edges_angstrom), cell.d_spacings_angstrom(indices)
        ratio = observed / calculated
        shares = 4 * calculated[:, None] ** 2 * terms / edges**2  # ∂ln d/∂ln edge
        design = np.column_stack([ratio[:, None] * shares, f])
        step, _, rank, _ = np.linalg.lstsq(design, ratio - 1, rcond=1e-9)
        if rank < design.shape[1] or np.abs(step).max() > 0.5:
            return None
        cell, slope = Cell(start.system, tuple((edges * (1 + step[:-1])).tolist())), float(step[-1])
    return Extrapolation(cell, slope, f, observed / cell.d_spacings_angstrom(indices) - 1)
