"""Choosing round tick positions, with their labels, along an axis."""

import math
from datetime import datetime, timedelta

from calibrations.metrology.rounding import fixed

_EPOCH = datetime(2000, 1, 1)  # noqa: DTZ001 - charts use wall-clock time
_DAY = 86_400
_CLOCK_STEPS = (1, 5, 15, 30, 60, 300, 900, 1800, 3600, 3 * 3600, 6 * 3600, 12 * 3600)
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def as_number(value: float | datetime) -> float:
    return (value - _EPOCH) / timedelta(1) if isinstance(value, datetime) else value


def number_ticks(low: float, high: float, most: int) -> list[tuple[float, str]]:
    """
    >>> [label for _, label in number_ticks(-0.23, 0.23, 6)]
    ['−0.2', '−0.1', '0.0', '0.1', '0.2']
    >>> [label for _, label in number_ticks(0, 3e17, 2)]
    ['0 × 10¹⁷', '2 × 10¹⁷']
    """
    rough = (high - low) / most
    power = math.floor(math.log10(rough))
    factor = next(each for each in (1, 2, 5, 10) if each * 10.0**power >= rough)
    step, places = factor * 10.0**power, max(0, -power - (factor == 10))
    steps = range(math.ceil(low / step), math.floor(high / step) + 1)
    exponent = math.floor(math.log10(max(abs(low), abs(high))))
    if not -7 <= exponent <= 8:  # too many zeros to count
        places, scale = max(0, exponent - power - (factor == 10)), f" × 10{str(exponent).translate(_RAISED)}"
        return [(index * step, fixed(index * step / 10.0**exponent, places) + scale) for index in steps]
    return [(index * step, fixed(index * step, places)) for index in steps]


def decade_ticks(low: float, high: float, most: int) -> list[tuple[float, str]]:
    """Choose the ticks of a logarithmic axis, whose ends and positions are in decades.

    >>> [label for _, label in decade_ticks(-7.2, -4.9, 6)], [label for _, label in decade_ticks(0.2, 1.1, 6)]
    (['10⁻⁷', '10⁻⁶', '10⁻⁵'], ['2 × 10⁰', '5 × 10⁰', '10¹'])
    """

    def power(exponent: int) -> str:
        return f"10{str(exponent).translate(_RAISED)}"

    if high - low < 0.7:
        exponent = math.floor(low)
        ticks = number_ticks(10 ** (low - exponent), 10 ** (high - exponent), most)
        return [(math.log10(value) + exponent, f"{text} × {power(exponent)}") for value, text in ticks]
    ticks = [
        (exponent + math.log10(factor), power(exponent) if factor == 1 else f"{factor} × {power(exponent)}")
        for exponent in range(math.floor(low), math.ceil(high) + 1, math.ceil((high - low) / most))
        for factor in ((1, 2, 5) if high - low < 2 else (1,))
    ]
    return [tick for tick in ticks if low <= tick[0] <= high]


def _clock_ticks(low: float, high: float, most: int) -> list[tuple[float, str]]:
    """
    >>> [label for _, label in _clock_ticks(0.4, 1.1, 4)]
    ['12:00', '18:00', '2000-01-02']
    """
    first, last = low * _DAY, high * _DAY
    step = next((each for each in _CLOCK_STEPS if (last - first) / each <= most), _DAY)
    pattern = "%H:%M:%S" if step < 60 else "%H:%M"
    return [
        (
            second / _DAY,
            (_EPOCH + timedelta(seconds=second)).strftime(pattern if second % _DAY else "%Y-%m-%d"),
        )
        for second in range(math.ceil(first / step) * step, math.floor(last) + 1, step)
    ]


def time_ticks(low: float, high: float, most: int) -> list[tuple[float, str]]:
    """Choose the ticks of a time axis: times of day or days for a short span, and otherwise the firsts of months."""
    if high - low < 3:
        return _clock_ticks(low, high, most)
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
