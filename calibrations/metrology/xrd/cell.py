"""Unit cells in which 1/d² is linear in 1/a², 1/b² and 1/c²."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Hkl = tuple[int, int, int]


def hkl_text(hkl: Hkl) -> str:
    """
    >>> hkl_text((1, 0, -10))
    '(1 0 −10)'
    """
    return "({} {} {})".format(*hkl).replace("-", "−")


class System(StrEnum):
    CUBIC = "cubic"
    #: Also a rhombohedral lattice on hexagonal axes, such as corundum's.
    HEXAGONAL = "hexagonal"
    TETRAGONAL = "tetragonal"
    ORTHORHOMBIC = "orthorhombic"

    @property
    def axes(self) -> tuple[str, ...]:
        """The edges that are free."""
        return tuple({"cubic": "a", "orthorhombic": "abc"}.get(self, "ac"))


def index_terms(system: System, indices: Sequence[Hkl]) -> Floats:
    """A row for each reflection: the coefficients of 1/edge² in 1/(4d²) (de Campos, eq. 6, 9d and 9e).

    >>> index_terms(System.HEXAGONAL, [(1, 1, 6)]).tolist()
    [[1.0, 9.0]]
    """
    h, k, l = np.array(indices, dtype=float).reshape(-1, 3).T  # noqa: E741
    columns = {
        System.CUBIC: [(h**2 + k**2 + l**2) / 4],
        System.HEXAGONAL: [(h**2 + h * k + k**2) / 3, l**2 / 4],
        System.TETRAGONAL: [(h**2 + k**2) / 4, l**2 / 4],
        System.ORTHORHOMBIC: [h**2 / 4, k**2 / 4, l**2 / 4],
    }
    return np.column_stack(columns[system])


@dataclass(frozen=True)
class Cell:
    system: System
    #: One for each of the system's axes: (a,), (a, c) or (a, b, c).
    edges_angstrom: tuple[float, ...]

    def __post_init__(self) -> None:
        if len(self.edges_angstrom) != len(self.system.axes):
            raise ValueError(f"a {self.system} cell has the edges {', '.join(self.system.axes)}")

    @property
    def by_axis(self) -> dict[str, float]:
        return dict(zip(self.system.axes, self.edges_angstrom, strict=True))

    def d_spacings_angstrom(self, indices: Sequence[Hkl]) -> Floats:
        """
        >>> Cell(System.CUBIC, (5.431179,)).d_spacings_angstrom([(1, 1, 1), (4, 0, 0)]).round(4).tolist()
        [3.1357, 1.3578]
        """
        return 0.5 / np.sqrt(index_terms(self.system, indices) @ np.power(self.edges_angstrom, -2.0))

    def two_theta_deg(self, indices: Sequence[Hkl], wavelength_angstrom: float) -> Floats:
        """Bragg's law. A reflection that the wavelength cannot reach gives NaN.

        >>> Cell(System.CUBIC, (5.431179,)).two_theta_deg([(1, 1, 1), (8, 0, 0)], 1.5405929).round(3).tolist()
        [28.441, nan]
        """
        with np.errstate(invalid="ignore"):
            return 2 * np.degrees(np.arcsin(wavelength_angstrom / (2 * self.d_spacings_angstrom(indices))))
