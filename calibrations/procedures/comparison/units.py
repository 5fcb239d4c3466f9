"""A certificate may state a value with another SI prefix than the definition does. Nothing else is converted."""

import unicodedata
from decimal import Decimal

_PREFIXES = {
    "p": -12,
    "n": -9,
    "μ": -6,
    "u": -6,
    "m": -3,
    "c": -2,
    "d": -1,
    "": 0,
    "h": 2,
    "k": 3,
    "M": 6,
    "G": 9,
}
_BASES = {
    **{
        base: base for base in ("g", "m", "s", "L", "K", "A", "V", "Ω", "F", "H", "W", "N", "Hz", "Pa", "bar")
    },
    "l": "L",
    "ohm": "Ω",
    "Ohm": "Ω",
}


def _spelt(unit: str) -> str:
    """℃, ºC and ° C are all °C, and the two µ are one."""
    return unicodedata.normalize("NFKC", unit.replace("º", "°")).replace(" ", "")


def _parsed(unit: str) -> tuple[str, int]:
    for prefix, power in _PREFIXES.items():
        if unit.startswith(prefix) and (base := _BASES.get(unit.removeprefix(prefix))):
            return base, power
    return unit, 0


def factor(stated: str, wanted: str) -> Decimal | None:
    """
    >>> factor("mg", "g"), factor("m", "mm"), factor("℃", "°C"), factor("K", "°C")
    (Decimal('0.001'), Decimal('1E+3'), Decimal('1'), None)
    """
    (base, power), (wanted_base, wanted_power) = _parsed(_spelt(stated)), _parsed(_spelt(wanted))
    return Decimal(1).scaleb(power - wanted_power) if base == wanted_base else None


def difference_factor(stated: str, wanted: str) -> Decimal | None:
    """For a correction, where a kelvin is a degree Celsius.

    >>> difference_factor("mK", "°C")
    Decimal('0.001')
    """
    return factor(*("K" if _spelt(unit) == "°C" else unit for unit in (stated, wanted)))


def has_true_zero(unit: str) -> bool:
    """Whether zero means that nothing is applied."""
    return _spelt(unit) not in ("°C", "°F", "C", "pH")
