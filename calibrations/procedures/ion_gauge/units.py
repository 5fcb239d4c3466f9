"""The units that gauges are read in."""

from decimal import Decimal

from calibrations.metrology.ion_gauge.kinetics import PASCALS

#: The size of each unit, in pascals or in amperes.
PRESSURES = {**PASCALS, "hPa": 100.0, "mtorr": PASCALS["torr"] / 1000}
CURRENTS = {"A": 1.0, "mA": 1e-3, "µA": 1e-6, "nA": 1e-9, "pA": 1e-12}
_SPELLINGS = {unit.lower(): unit for unit in CURRENTS | PRESSURES} | {"ua": "µA", "μa": "µA"}


def parse_unit(text: str) -> str:
    """Return the usual spelling of a pressure or current unit, or "" for any other text.

    Only the letter case tells a picoampere from a pascal.

    >>> [parse_unit(text) for text in ("Torr", "uA", "pA", "Pa", "pa", "PA", "V")]
    ['torr', 'µA', 'pA', 'Pa', 'Pa', 'Pa', '']
    """
    return text if text in CURRENTS else _SPELLINGS.get(text.strip().lower(), "")


def is_same_unit(one: str, other: str) -> bool:
    return one == other or {one, other} == {"mbar", "hPa"}


def in_amperes(value: Decimal | float, unit: str, controller_a_per_pa: float) -> float:
    """Convert a reading to the ion current that it stands for."""
    return float(value) * (CURRENTS[unit] if unit in CURRENTS else PRESSURES[unit] * controller_a_per_pa)
