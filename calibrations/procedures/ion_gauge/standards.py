"""A reference gauge's correction and uncertainty, from the values on its certificate."""

import re
from dataclasses import dataclass

from django.utils.translation import gettext_noop

from calibrations.framework.context import Standard
from calibrations.framework.standards import has_role, is_correction
from labqa.exceptions import InputError

_FACTOR = re.compile(r"correction factor|修正因子", re.IGNORECASE)
_UNCERTAINTY = re.compile(r"uncert|不确定|^\W*u(_?(95|rel))?\b", re.IGNORECASE)
_STANDARD_UNCERTAINTY = re.compile(r"standard uncert|标准不确定", re.IGNORECASE)
#: These may say how wrong the gauge is, but not which way to correct it.
_UNCLEAR = re.compile(r"factor|error|deviation|correction", re.IGNORECASE)


@dataclass(frozen=True)
class Certified:
    correction_factor: float
    #: None if the certificate states none that can be used.
    expanded_percent: float | None
    k: float
    #: The quantities that look like corrections, and are not applied.
    unused: list[str]


def certified(standard: Standard) -> Certified:
    factors = [
        row
        for row in standard.values
        if has_role(
            row,
            "correction-factor",
            by_words=_FACTOR.search(row["quantity"]) and not _UNCERTAINTY.search(row["quantity"]),
        )
    ]
    spreads = [
        row
        for row in standard.values
        if has_role(
            row,
            "relative-uncertainty",
            by_words=_UNCERTAINTY.search(row["quantity"]) and "%" in row.get("unit", ""),
        )
    ]
    if len(factors) > 1 or len(spreads) > 1:
        text = gettext_noop(
            "The certificate of {code} gives several correction factors or uncertainties. "
            "Under Standards, enter it with one of each for the whole range."
        )
        raise InputError(text, code=standard.code)
    factor, expanded, k = 1.0, None, 2.0
    for row in spreads:
        if "%" not in row.get("unit", ""):
            text = gettext_noop(
                "The relative uncertainty of {code} must be in %. Correct it under Standards."
            )
            raise InputError(text, code=standard.code)
        expanded = float(row["value"])
        k = float(row.get("k") or (1 if _STANDARD_UNCERTAINTY.search(row["quantity"]) else 2))
    for row in factors:
        factor = float(row["value"])
        if not 0.1 <= factor <= 10 or "%" in row.get("unit", ""):
            text = gettext_noop(
                "The correction factor of {code} must be a plain number near 1. Correct it under Standards."
            )
            raise InputError(text, code=standard.code)
        if float(row.get("uncertainty") or 0):
            expanded, k = 100 * float(row["uncertainty"]) / factor, float(row.get("k") or 2)
    if expanded is not None and not 0.01 <= expanded <= 100:
        text = gettext_noop(
            "The certificate of {code} gives an uncertainty of {percent} %, which is not plausible."
        )
        raise InputError(text, code=standard.code, percent=f"{expanded:.3g}")
    unused = [
        row
        for row in standard.values
        if row not in factors + spreads and (is_correction(row) or _UNCLEAR.search(row["quantity"]))
    ]
    return Certified(factor, expanded, k, [row["quantity"] for row in unused])
