"""The formatting of numbers of any size, since a study may be in nanograms or in atoms per cm³."""

import math

from calibrations.metrology.rounding import fixed, places_for, scientific

NONE = "–"
_PLAIN_PLACES = range(-3, 9)


def format_places(value: float | None, places: int, *, signed: bool = False) -> str:
    """Format a value to a decimal place, in scientific notation if that place is extreme.

    >>> format_places(0.01234, 3), format_places(3.14e17, -15), format_places(None, 2), format_places(2.0, 1, signed=True)
    ('0.012', '3.14 × 10¹⁷', '–', '+2.0')
    """
    if value is None:
        return NONE
    if places in _PLAIN_PLACES:
        return fixed(value, places, signed=signed)
    return scientific(value, max(1, math.floor(math.log10(abs(value))) + 1 + places) if value else 1)


def format_digits(value: float | None, count: int = 4) -> str:
    """Format a value to `count` significant digits.

    >>> format_digits(0.013133), format_digits(1063.2, 2), format_digits(0.0)
    ('0.01313', '1100', '0')
    """
    return "0" if value == 0 else format_places(value, places_for(abs(value or 0.0)) + count - 2)


def format_with_spread(value: float | None, spread: float | None, *, signed: bool = False) -> str:
    """Format a value to the place of its spread's second digit, or to five digits if it has no spread.

    >>> format_with_spread(3.57262, 0.0279), format_with_spread(41.518333, None)
    ('3.573', '41.518')
    """
    return format_places(value, places_for(spread), signed=signed) if spread else format_digits(value, 5)


def mark_if(text: str, flagged: bool | None) -> str:
    """Mark a figure that is beyond its limit."""
    return f"▲ {text}" if flagged else text
