"""A standard that is read: its corrections, from the rows of its certificate."""

import re
from decimal import Decimal

from django.utils.translation import gettext_noop

from calibrations.framework.context import Standard
from labqa.exceptions import InputError
from labqa.numbers import parse_number

from . import units

_WORD = re.compile(r"correction|error|deviation|修正值|误差", re.IGNORECASE)
_ROW = re.compile(r"(?:(correction|修正值)|error|误差)\s*(?:(?:at|@)\s*(.+))?", re.IGNORECASE)


def is_correction(row: dict[str, str]) -> bool:
    return bool(_WORD.search(row["quantity"]))


def _correction(code: str, row: dict[str, str], unit: str, factor: Decimal) -> dict[str, float]:
    parts = _ROW.fullmatch(row["quantity"].strip())
    try:
        if parts is None:
            raise InputError("")
        at = parse_number(parts[2], unit=unit) if parts[2] else None
    except InputError:
        text = gettext_noop(
            "The certificate of {code} has “{quantity}”, which cannot be read. Under Standards, name it "
            "“Correction at 50 {unit}” or “Error at 50 {unit}”."
        )
        raise InputError(text, code=code, quantity=row["quantity"], unit=unit) from None
    # A bare number beside a correction in mbar might be in mbar, or in the definition's bar.
    if at and units.factor(row["unit"], unit) not in (None, 1) and parts[2].rstrip()[-1].isdigit():
        text = gettext_noop(
            "The certificate of {code} has “{quantity}”. Under Standards, give that reading in {unit}, and say so."
        )
        raise InputError(text, code=code, quantity=row["quantity"], unit=unit)
    numbers = {
        "correction": Decimal(row["value"]) * factor * (1 if parts[1] else -1),
        "expanded": Decimal(row.get("uncertainty") or 0) * factor,
        "k": Decimal(row.get("k") or 2),
        **({} if at is None else {"at": at}),
    }
    return {name: float(number) for name, number in numbers.items()}


def corrections_of(standard: Standard, unit: str) -> list[dict[str, float]]:
    """Rows in a unit of another quantity are passed over, as a hygrometer certifies two."""
    rows = [row for row in standard.values if is_correction(row)]
    for row in (row for row in rows if not row.get("unit")):
        text = gettext_noop("The certificate of {code} gives “{quantity}” without a unit.")
        raise InputError(text, code=standard.code, quantity=row["quantity"])
    found = [
        _correction(standard.code, row, unit, factor)
        for row in rows
        if (factor := units.difference_factor(row["unit"], unit))
    ]
    if not found:
        text = gettext_noop(
            "{code} has no certified correction in {unit} for this day. Under Standards, add its certificate "
            "with rows such as “Correction at 50 {unit}”, or one row “Correction” for its whole range."
        )
        raise InputError(text, code=standard.code, unit=unit)
    places = [each.get("at") for each in found]
    if len(set(places)) < len(places) or (None in places and len(places) > 1):
        text = gettext_noop("The certificate of {code} has two corrections that hold at the same reading.")
        raise InputError(text, code=standard.code)
    return found
