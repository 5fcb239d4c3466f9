"""Formatting a gauge's figures, which span many decades."""

import math
from decimal import Decimal

from django.utils.translation import gettext

from calibrations.metrology.ion_gauge.gases import cross_section
from calibrations.metrology.ion_gauge.kinetics import PASCALS
from calibrations.metrology.rounding import fixed, scientific, two_digits, with_uncertainty

_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


def in_units(pressure_pa: float) -> list[str]:
    return [scientific(pressure_pa / pascals) for pascals in PASCALS.values()]


def _scaled(value: float, expanded_percent: float) -> tuple[str, str]:
    """Return the value ± its uncertainty as text, and the power of ten that both are to be multiplied by, if any."""
    power = 0 if 0.1 <= value < 1000 else math.floor(math.log10(value))
    scaled, times = value / 10.0**power, scientific(10.0**power, 1).removeprefix("1") if power else ""
    return with_uncertainty(scaled, scaled * expanded_percent / 100), times


def sensitivity(value: float, expanded_percent: float | None, unit: str = "A/Pa") -> str:
    """
    >>> sensitivity(7.523e-4, 6), sensitivity(10.04, 6, "/torr"), sensitivity(7.523e-4, None)
    ('(7.52 ± 0.45) × 10⁻⁴ A/Pa', '(10.04 ± 0.60) /torr', '7.52 × 10⁻⁴ A/Pa')
    """
    if expanded_percent is None:
        return f"{scientific(value)} {unit}"
    figures, times = _scaled(value, expanded_percent)
    return f"({figures}){times} {unit}"


def factor(value: float, expanded_percent: float) -> str:
    """
    >>> factor(1.25, 4), factor(0.05, 4)
    ('1.250 ± 0.050', '(5.00 ± 0.20) × 10⁻²')
    """
    figures, times = _scaled(value, expanded_percent)
    return f"({figures}){times}" if times else figures


def reading(value: float) -> str:
    """Format a reading with all its digits, and with at least three.

    >>> reading(2.775e-6), reading(8e-9)
    ('2.775 × 10⁻⁶', '8.00 × 10⁻⁹')
    """
    return scientific(value, max(3, len(Decimal(f"{value:.12g}").normalize().as_tuple().digits)))


def gas(name: str) -> str:
    """Format a gas's name. Only a formula that is understood gets subscripts, since R134 is a trade name.

    >>> gas("C4H10"), gas("(CH3)2CO"), gas("R134")
    ('C₄H₁₀', '(CH₃)₂CO', 'R134')
    """
    return name.translate(_SUBSCRIPTS) if cross_section(name) else name


def percent(value: float, expanded: float = 0) -> str:
    """Format a percentage with its sign, and with its uncertainty if it has one."""
    if expanded:
        return f"({with_uncertainty(value, expanded, signed=True)}) %"
    return f"{fixed(value, 1, signed=True)} %"


def duration(seconds: float) -> str:
    """
    >>> duration(2.345), duration(750), duration(30000)
    ('2.3 s', '12.5 min', '8.3 h')
    """
    if seconds < 120:
        return f"{two_digits(seconds) if 0 < seconds < 10 else fixed(seconds, 0)} s"
    return f"{fixed(seconds / 60, 1)} min" if seconds < 7200 else f"{fixed(seconds / 3600, 1)} h"


def point_number(field_path: str) -> str:
    """Name the point that a finding's field such as `points.0.ion_current_a` belongs to, or return ""."""
    match field_path.split("."):
        case ["points", index, _name]:
            return gettext("Point {number}").format(number=int(index) + 1)
    return ""
