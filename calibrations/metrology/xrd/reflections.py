"""The reflections that a material gives, with intensities good enough to tell strong from weak."""

from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np

from .cell import Floats, Hkl, index_terms
from .materials import STRUCTURES, Material, Radiation

#: No goniometer reaches further, and Kα2 must be within reach too.
MAX_TWO_THETA_DEG = 165.0
#: A typical isotropic displacement parameter B.
_THERMAL_ANGSTROM2 = 0.3


@dataclass(frozen=True)
class Reflection:
    #: Stands for all with the same spacing in any cell: 511 is also 333.
    hkl: Hkl
    #: For a random powder, with 1 for the strongest. Texture changes it severalfold.
    intensity: float


@cache
def reflections(material: Material, radiation: Radiation) -> tuple[Reflection, ...]:
    """List a material's reflections by rising angle.

    >>> [each.hkl for each in reflections(Material.SILICON, Radiation.CU)[:5]]
    [(1, 1, 1), (2, 2, 0), (3, 1, 1), (4, 0, 0), (3, 3, 1)]
    """
    structure, cell = STRUCTURES[material], material.cell
    least_d = radiation.kalpha1_angstrom / (2 * np.sin(np.radians(MAX_TWO_THETA_DEG / 2)))
    a, c = int(cell.edges_angstrom[0] / least_d), int(cell.edges_angstrom[-1] / least_d)
    # Falling, so that the first of each spacing has the conventional indices. -h -k -l is the same as h k l.
    across = [*range(a, -a - 1, -1)]
    indices = [
        hkl for hkl in product(across, across, range(c, -1, -1)) if any(hkl) and structure.allows(*hkl)
    ]
    d = cell.d_spacings_angstrom(indices)
    indices, d = [indices[at] for at in np.flatnonzero(d > least_d)], d[d > least_d]

    theta = np.arcsin(radiation.kalpha1_angstrom / (2 * d))
    lorentz_polarisation = (1 + np.cos(2 * theta) ** 2) / (np.sin(theta) ** 2 * np.cos(theta))
    strengths = _structure_factors(material, indices, 0.5 / d) ** 2 * lorentz_polarisation
    names: dict[tuple[float, ...], Hkl] = {}
    sums: dict[tuple[float, ...], float] = {}
    keys = map(tuple, index_terms(cell.system, indices).tolist())
    for key, hkl, strength in zip(keys, indices, strengths.tolist(), strict=True):
        sums[key] = sums.get(key, 0.0) + strength * (2 if hkl[2] else 1)
        if key not in names or min(names[key]) < 0 <= min(hkl):
            names[key] = hkl
    top = max(sums.values())
    found = [Reflection(names[key], total / top) for key, total in sums.items()]
    order = np.argsort(-cell.d_spacings_angstrom([each.hkl for each in found]), kind="stable")
    return tuple(found[at] for at in order)


def same_spacing(material: Material, one: Hkl, other: Hkl) -> bool:
    """
    >>> same_spacing(Material.SILICON, (3, 3, 3), (5, 1, 1))
    True
    """
    first, second = index_terms(material.cell.system, [one, other])
    return bool((first == second).all())


def _structure_factors(material: Material, indices: list[Hkl], sin_theta_over_lambda: Floats) -> Floats:
    """Compute the structure factors. They are real, because each structure has a centre of symmetry at its origin."""
    numbers, positions = (
        np.array(part, dtype=float) for part in zip(*STRUCTURES[material].atoms, strict=True)
    )
    s = sin_theta_over_lambda[:, None]
    # One curve with Thomas-Fermi scaling stands for the tables of scattering factors.
    scattering = numbers / (1 + (s / (0.16 * np.cbrt(numbers))) ** 1.5) * np.exp(-_THERMAL_ANGSTROM2 * s**2)
    return (scattering * np.cos(2 * np.pi * np.array(indices) @ positions.T)).sum(axis=1)
