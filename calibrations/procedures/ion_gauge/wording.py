"""Numbers of many decades, in words."""

import math

from django.utils.translation import gettext

from calibrations.metrology.ion_gauge.kinetics import PASCALS
from calibrations.metrology.rounding import fixed, scientific, two_digits, with_uncertainty


def in_units(pressure_pa: float) -> list[str]:
    return [scientific(pressure_pa / pascals) for pascals in PASCALS.values()]


def sensitivity(value: float, expanded_percent: float | None, unit: str = "A/Pa") -> str:
    """
    >>> sensitivity(7.523e-4, 6), sensitivity(10.04, 6, "/torr"), sensitivity(7.523e-4, None)
    ('(7.52 ± 0.45) × 10⁻⁴ A/Pa', '(10.04 ± 0.60) /torr', '7.52 × 10⁻⁴ A/Pa')
    """
    if expanded_percent is None:
        return f"{scientific(value)} {unit}"
    power = 0 if 0.1 <= value < 1000 else math.floor(math.log10(value))
    scaled, times = value / 10.0**power, scientific(10.0**power, 1).removeprefix("1") if power else ""
    return f"({with_uncertainty(scaled, scaled * expanded_percent / 100)}){times} {unit}"


def percent(value: float, expanded: float = 0) -> str:
    """With its sign."""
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
    """The place of a finding at `points.N.…`."""
    match field_path.split("."):
        case ["points", index, _name]:
            return gettext("Point {number}").format(number=int(index) + 1)
    return ""
