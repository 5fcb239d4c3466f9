"""A scan as a laboratory diffractometer would record it, for the demo."""

import numpy as np

from .cell import Cell, Floats
from .cohen import Geometry, expected_two_theta_deg
from .materials import Material, Radiation
from .profile import Profile
from .reflections import reflections

_TAILS_DEG = 4.0


def simulate_scan(
    material: Material,
    cell: Cell,
    radiation: Radiation,
    displacement_mm: float,
    rng: np.random.Generator,
    *,
    radius_mm: float = 240.0,
    zero_offset_deg: float = 0.0,
    range_deg: tuple[float, float] = (20.0, 140.0),
    step_deg: float = 0.02,
    fwhm_deg: float = 0.07,
    top_counts: float = 40_000.0,
    kalpha2_ratio: float = 0.5,
) -> tuple[Floats, Floats]:
    """2θ and whole counts. The displacement and the zero offset have the signs of `Geometry`."""
    absorption = material.absorption_per_mm(radiation)
    geometry = Geometry(radiation.kalpha1_angstrom, radius_mm, absorption, displacement_mm, zero_offset_deg)
    lines = reflections(material, radiation)
    angles = expected_two_theta_deg(cell, [line.hkl for line in lines], geometry)
    x = np.round(np.arange(range_deg[0], range_deg[1] + step_deg / 2, step_deg), 6)
    y = top_counts * 0.004 * (1 + 20 / (x + 1))
    for line, angle in zip(lines, angles.tolist(), strict=True):
        theta, near = np.radians(angle / 2), np.abs(x - angle) < _TAILS_DEG
        if near.any():
            # Axial divergence leans the peaks towards 0° below 90°, and towards 180° above.
            half, lean = fwhm_deg / 2 / np.cos(theta), 0.15 * np.cos(2 * theta)
            profile = Profile(
                two_theta_deg=angle,
                height=top_counts * line.intensity * np.cos(theta),
                half_widths_deg=(half * (1 + lean), half * (1 - lean)),
                lorentz_fraction=0.5,
                kalpha2_ratio=kalpha2_ratio,
                window_deg=range_deg,
                background=(0.0, 0.0),
            )
            y[near] += profile.curve(x[near], radiation)
    return x, rng.poisson(y).astype(np.float64)
