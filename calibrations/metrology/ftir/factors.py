"""The factors that turn an absorption coefficient into an oxygen content (app. C, sections 1 and 6)."""

from enum import StrEnum


class Factor(StrEnum):
    IOC_88 = "ioc-88"
    OLD_ASTM = "old-astm"
    NEW_ASTM = "new-astm"
    JEIDA = "jeida"
    GUO_BIAO = "guo-biao"


class Unit(StrEnum):
    PPMA = "ppma"
    PPMW = "ppmw"
    ATOMS_PER_CM3 = "atoms-per-cm3"


#: DIN has the same factor as the new ASTM.
PPMA_PER_ABSORPTION = {
    Factor.IOC_88: 6.28,
    Factor.OLD_ASTM: 9.63,
    Factor.NEW_ASTM: 4.9,
    Factor.JEIDA: 6.06,
    Factor.GUO_BIAO: 6.2,
}
IOC_88 = PPMA_PER_ABSORPTION[Factor.IOC_88]
#: The source's overall uncertainty: two standard deviations of the fit, plus a systematic part.
IOC_88_EXPANDED = 0.18
VALID_TO_PPMA = 30.0

#: From the three forms in which IOC-88 is published, so that each of them comes out as printed.
_PER_PPMA = {Unit.PPMA: 1.0, Unit.PPMW: 3.575 / IOC_88, Unit.ATOMS_PER_CM3: 3.14e17 / IOC_88}


def content(absorption_per_cm: float, factor: Factor = Factor.IOC_88, unit: Unit = Unit.PPMA) -> float:
    """
    >>> round(content(3), 2), round(content(3, unit=Unit.PPMW), 3), round(content(3, Factor.OLD_ASTM), 2)
    (18.84, 10.725, 28.89)
    """
    return absorption_per_cm * PPMA_PER_ABSORPTION[factor] * _PER_PPMA[unit]


def absorption_of(oxygen: float, factor: Factor, unit: Unit) -> float:
    """The absorption coefficient in cm⁻¹ that a stated content came from.

    >>> round(absorption_of(9.42e17, Factor.IOC_88, Unit.ATOMS_PER_CM3), 9)
    3.0
    """
    return oxygen / content(1, factor, unit)
