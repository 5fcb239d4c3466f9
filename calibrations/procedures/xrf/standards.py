"""A standard's thickness and its uncertainty, from the values on its certificate."""

import re
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext_noop

from calibrations.metrology.xrf import GRADE_PERCENT
from calibrations.procedures.base import Standard
from labqa.problems import InputError

from .coatings import COATINGS
from .computations.given import LEAST_UM, MOST_UM
from .lengths import um_per

_THICKNESS = re.compile(r"thick|厚", re.IGNORECASE)
_OTHER_LENGTH = re.compile(r"diameter|width|length|rough|substrate|nominal|直径|基体|标称", re.IGNORECASE)
_GRADE = re.compile(r"grade|class|级", re.IGNORECASE)


@dataclass(frozen=True)
class Certified:
    code: str
    thickness_um: Decimal
    expanded_um: Decimal | None
    k: Decimal
    grade: int | None
    #: The certificate's own words, if they name another coating than the settings do.
    other_coating: str

    @property
    def needs_grade(self) -> bool:
        return self.expanded_um is None and self.grade is None

    def point_input(self) -> dict[str, Any]:
        given = {"name": self.code, "standard_um": float(self.thickness_um)}
        if self.expanded_um is None:
            return given | {"grade": self.grade}
        return given | {"standard_expanded_um": float(self.expanded_um), "standard_k": float(self.k)}


def _coating_in(quantity: str, coating: str) -> str:
    """The first coating that is named: in "Au on Ni" that is gold."""
    spellings = {coating: re.escape(coating)} | {
        symbol: f"{symbol}|{re.escape(str(name)).replace('–', '[-– ]')}" for symbol, name in COATINGS.items()
    }
    found = {
        symbol: match.start()
        for symbol, pattern in spellings.items()
        if (match := re.search(f"(?<![a-z])({pattern})(?![a-z])", quantity, re.IGNORECASE))
    }
    return min(found, key=found.__getitem__, default="")


def _thickness_row(standard: Standard, coating: str) -> dict[str, str]:
    rows = [
        row
        for row in standard.values
        if um_per(row.get("unit", "")) and not _OTHER_LENGTH.search(row["quantity"])
    ]
    # A standard of several layers certifies a thickness for each.
    rows = [row for row in rows if _coating_in(row["quantity"], coating) == coating] or rows
    rows = [row for row in rows if _THICKNESS.search(row["quantity"])] or rows
    if not rows:
        text = gettext_noop(
            "{code} has no certified thickness for this day. Under Standards, add its certificate "
            "with the quantity “Thickness” and a unit of length."
        )
        raise InputError(text, code=standard.code)
    if len(rows) > 1:
        text = gettext_noop(
            "The certificate of {code} gives several thicknesses. "
            "Under Standards, enter it with just one named “{coating} thickness”."
        )
        raise InputError(text, code=standard.code, coating=coating)
    return rows[0]


def certified(standard: Standard, coating: str) -> Certified:
    """Raises InputError, which says what to enter in the register."""
    row = _thickness_row(standard, coating)
    factor = um_per(row["unit"]) or 1
    thickness_um = Decimal(row["value"]) * factor
    if not LEAST_UM <= thickness_um <= MOST_UM:
        text = gettext_noop(
            "The certificate of {code} gives a thickness of {value} {unit}, which cannot be used."
        )
        raise InputError(text, code=standard.code, value=row["value"], unit=row["unit"])
    grades = [Decimal(each["value"]) for each in standard.values if _GRADE.search(each["quantity"])]
    # An uncertainty of zero is a blank that was filled in, not a perfect standard.
    expanded_um = Decimal(row.get("uncertainty") or 0) * factor
    return Certified(
        standard.code,
        thickness_um,
        expanded_um or None,
        Decimal(row.get("k") or 2),
        next((int(grade) for grade in grades if grade in GRADE_PERCENT), None),
        "" if _coating_in(row["quantity"], coating) in ("", coating) else row["quantity"],
    )
