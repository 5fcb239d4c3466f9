"""Round positions, with labels, along an axis."""

import math
from datetime import datetime, timedelta

from calibrations.metrology.rounding import fixed

_EPOCH = datetime(2000, 1, 1)  # noqa: DTZ001 - charts use wall-clock time


def as_number(value: float | datetime) -> float:
    return (value - _EPOCH) / timedelta(1) if isinstance(value, datetime) else value


def number_ticks(low: float, high: float, most: int) -> list[tuple[float, str]]:
    """
    >>> [label for _, label in number_ticks(-0.23, 0.23, 6)]
    ['−0.2', '−0.1', '0.0', '0.1', '0.2']
    """
    rough = (high - low) / most
    power = math.floor(math.log10(rough))
    factor = next(each for each in (1, 2, 5, 10) if each * 10.0**power >= rough)
    step, places = factor * 10.0**power, max(0, -power - (factor == 10))
    steps = range(math.ceil(low / step), math.floor(high / step) + 1)
    return [(index * step, fixed(index * step, places)) for index in steps]


def time_ticks(low: float, high: float, most: int) -> list[tuple[float, str]]:
    """Days for a short span, otherwise the firsts of months."""
    if high - low < 90:
        days = range(math.ceil(low), math.floor(high) + 1, max(1, math.ceil((high - low) / most * 1.4)))
        return [(day, f"{_EPOCH + timedelta(day):%Y-%m-%d}") for day in days]
    first, last = (_EPOCH + timedelta(end) for end in (low, high))
    months = range(first.year * 12 + first.month, last.year * 12 + last.month)
    step = next(
        (each for each in (1, 2, 3, 6) if len(months) <= most * each), 12 * math.ceil(len(months) / most / 12)
    )
    firsts = [_EPOCH.replace(year=month // 12, month=month % 12 + 1) for month in months if month % step == 0]
    return [(as_number(each), f"{each:%Y-%m}") for each in firsts]
