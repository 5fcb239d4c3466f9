"""Marks: what a controller writes in place of a reading, such as OFF. A mark is never taken as a number."""

import re
from enum import IntEnum
from typing import Any

import numpy as np
from django.utils.translation import gettext_lazy as _
from numpy.typing import NDArray

from ..computations.inputs import LEAST
from ..units import CURRENTS, PRESSURES


class Mark(IntEnum):
    NONE = 0
    OVER_RANGE = 1
    UNDER_RANGE = 2
    OFF = 3
    MISSING = 4
    OTHER = 5
    NO_TIME = 6
    OTHER_UNIT = 7

    @property
    def code(self) -> str:
        return self.name.lower().replace("_", "-") if self else ""


LABELS = {
    Mark.OVER_RANGE.code: _("Over range"),
    Mark.UNDER_RANGE.code: _("Under range"),
    Mark.OFF.code: _("Gauge off"),
    Mark.MISSING.code: _("No reading"),
    Mark.OTHER.code: _("Other code"),
    Mark.NO_TIME.code: _("Unreadable time"),
    Mark.OTHER_UNIT.code: _("In another unit"),
}
_WORDS = {
    Mark.OVER_RANGE: re.compile(
        r"[>≥]=? ?([\d.,].*)?|\+?inf(inity)?|o\.?r\.?|ol|ovr|ovf|ovld|over.*|hi(gh)?|atm|超量程"
    ),
    Mark.UNDER_RANGE: re.compile(r"[<≤]=? ?([\d.,].*)?|u\.?r\.?|under.*|lo(w)?"),
    Mark.OFF: re.compile(r"(.*[ _-])?off|aus|standby|关闭?"),
    Mark.MISSING: re.compile(r"[-–—_.?* ]*|#?n/?a|nan|null|none"),
}
_GOOD_STATUS = re.compile(r"|0+([.,]0+)?|0x0+|ok(ay)?|on|good|valid|normal", re.IGNORECASE)
#: No ionization gauge reads this high, so such a number is a code, as are 9.9E+09 and 1.1E+03.
CEILING_PA, CEILING_A = 100.0, 0.005


def mark_for(text: str) -> Mark:
    """
    >>> [mark_for(text).code for text in ("OR", "> 1E-2", "Sensor off", "---", "", "Err 5")]
    ['over-range', 'over-range', 'off', 'missing', 'missing', 'other']
    """
    return next((mark for mark, words in _WORDS.items() if words.fullmatch(text.strip().lower())), Mark.OTHER)


def is_good_status(text: str) -> bool:
    return bool(_GOOD_STATUS.fullmatch(text))


def is_beyond_any_gauge(value: Any, unit: str) -> Any:
    """Say whether a value, or each value of an array, is higher than any ionization gauge reads."""
    return value >= (CEILING_A / CURRENTS[unit] if unit in CURRENTS else CEILING_PA / PRESSURES[unit])


def marks_among(values: NDArray[np.float64], unit: str, codes: tuple[float, ...]) -> NDArray[np.uint8]:
    """Mark the numbers that are codes: the impossibly high, zero and below, and those that the user names."""
    tests = [is_beyond_any_gauge(values, unit), values < LEAST, np.isin(values, codes)]
    return np.select(tests, [Mark.OVER_RANGE, Mark.MISSING, Mark.OTHER], Mark.NONE).astype(np.uint8)
