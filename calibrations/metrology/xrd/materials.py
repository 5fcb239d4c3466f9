"""The reference materials and X-ray tubes that a scan can be evaluated for."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum

from labqa.exceptions import gettext_noop

from .cell import Cell, System

Position = tuple[float, float, float]


class Radiation(StrEnum):
    CU = "cu"
    CO = "co"
    MO = "mo"

    @property
    def label(self) -> str:
        return f"{self.capitalize()} Kα"

    @property
    def kalpha1_angstrom(self) -> float:
        return _LINES_ANGSTROM[self][0]

    @property
    def kalpha2_angstrom(self) -> float:
        return _LINES_ANGSTROM[self][1]

    @property
    def kbeta_angstrom(self) -> float:
        """Return the Kβ wavelength, which serves only to recognise what a filter lets through."""
        return _LINES_ANGSTROM[self][2]


_LINES_ANGSTROM = {
    Radiation.CU: (1.5405929, 1.5444274, 1.3922),
    Radiation.CO: (1.7889960, 1.7928350, 1.6208),
    Radiation.MO: (0.70931715, 0.713607, 0.6323),
}


class Material(StrEnum):
    CORUNDUM = "corundum"
    SILICON = "silicon"
    LAB6 = "lab6"

    @property
    def label(self) -> str:
        return STRUCTURES[self].label

    @property
    def cell(self) -> Cell:
        """Return the nominal cell, which is good for finding the peaks but never for judging the result."""
        return STRUCTURES[self].cell

    def absorption_per_mm(self, radiation: Radiation) -> float:
        """Return µ of the solid, from the tables of Elam et al. A loose powder absorbs less."""
        return STRUCTURES[self].absorption_per_mm[radiation]


@dataclass(frozen=True)
class Structure:
    label: str
    cell: Cell
    absorption_per_mm: dict[Radiation, float]
    allows: Callable[[int, int, int], bool]
    #: Atomic number and position. Copies by centring are left out, as `allows` covers them.
    atoms: tuple[tuple[int, Position], ...]


def _corundum_allows(h: int, k: int, ell: int) -> bool:
    """R-3c on hexagonal axes, obverse setting: the centring, then the c glide."""
    return (-h + k + ell) % 3 == 0 and (ell % 2 == 0 or 0 not in (h, k, h + k))


def _diamond_allows(h: int, k: int, ell: int) -> bool:
    """Fd-3m with atoms on 8a: all odd, or all even with a sum that 4 divides."""
    return h % 2 == k % 2 == ell % 2 and (h + k + ell) % 4 != 2


def _by_radiation(cu: float, co: float, mo: float) -> dict[Radiation, float]:
    return {Radiation.CU: cu, Radiation.CO: co, Radiation.MO: mo}


_AL_Z, _O_X, _B_X = 0.352, 0.306, 0.198

STRUCTURES = {
    Material.CORUNDUM: Structure(
        gettext_noop("corundum"),
        Cell(System.HEXAGONAL, (4.7590, 12.9930)),
        _by_radiation(12.6, 19.5, 1.30),
        _corundum_allows,
        (
            *((13, (0, 0, z)) for z in (_AL_Z, -_AL_Z, 0.5 + _AL_Z, 0.5 - _AL_Z)),
            *(
                (8, (sign * x, sign * y, sign / 4))
                for x, y in ((_O_X, 0), (0, _O_X), (-_O_X, -_O_X))
                for sign in (1, -1)
            ),
        ),
    ),
    Material.SILICON: Structure(
        gettext_noop("silicon"),
        Cell(System.CUBIC, (5.4311,)),
        _by_radiation(14.8, 22.7, 1.54),
        _diamond_allows,
        ((14, (1 / 8, 1 / 8, 1 / 8)), (14, (-1 / 8, -1 / 8, -1 / 8))),
    ),
    Material.LAB6: Structure(
        "LaB₆",
        Cell(System.CUBIC, (4.1568,)),
        _by_radiation(112, 163, 14.4),
        lambda h, k, ell: True,
        (
            (57, (0, 0, 0)),
            *((5, at) for x in (_B_X, -_B_X) for at in ((x, 0.5, 0.5), (0.5, x, 0.5), (0.5, 0.5, x))),
        ),
    ),
}
