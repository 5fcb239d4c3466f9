"""The gas in the chamber, and the factor that each part of it is corrected with (8.2)."""

import math
from collections.abc import Sequence
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from calibrations.framework.computation import Finding, Number, Schema, finding
from calibrations.metrology.control import exceeds
from calibrations.metrology.ion_gauge import gases
from calibrations.metrology.rounding import plain
from labqa.exceptions import InputError, gettext_noop

MAX_GASES = 50
#: Three thirds of 0.333 still pass.
_SUM_WITHIN = 0.001

Origin = Literal["measured", "maker", "estimated"]


class Gas(Schema):
    gas: Annotated[str, Field(min_length=1, max_length=40)]
    fraction: Annotated[Number, Field(ge=0, le=1)]
    #: Left out, it is 1 for nitrogen, and otherwise estimated from the formula.
    relative_sensitivity: Annotated[Number, Field(ge=1e-3, le=1e3)] | None = None
    origin: Origin | None = None

    @model_validator(mode="after")
    def _has_a_factor(self) -> Self:
        if self.relative_sensitivity is not None or gases.is_nitrogen(self.gas):
            return self
        if self.origin in ("measured", "maker"):
            text = gettext_noop("Give the factor for {gas}, or leave out its origin to have it estimated.")
            raise InputError(text, field="relative_sensitivity", gas=self.gas)
        if gases.estimated_sensitivity(self.gas) is None:
            text = gettext_noop(
                "Give the factor for “{gas}”. It can be estimated only from a formula such as C4H10, "
                "made of {elements}."
            )
            elements = ", ".join(gases.CROSS_SECTIONS)
            raise InputError(text, field="relative_sensitivity", gas=self.gas, elements=elements)
        return self


def _sums_to_one(parts: list[Gas]) -> list[Gas]:
    total = math.fsum(part.fraction for part in parts)
    if exceeds(abs(total - 1), _SUM_WITHIN):
        text = gettext_noop("The fractions sum to {total} ({percent} %), and must sum to 1.")
        raise InputError(text, total=plain(total), percent=plain(100 * total))
    return parts


Composition = Annotated[list[Gas], Field(max_length=MAX_GASES), AfterValidator(_sums_to_one)]


class Factor(Schema):
    gas: str
    fraction: float
    relative_sensitivity: float
    #: `cross-sections` is our own estimate by X1; `estimated` is the user's.
    origin: Origin | Literal["cross-sections", "definition", "not-stated"]


def factors_of(parts: Sequence[Gas] | None) -> list[Factor]:
    """Return each gas's factor.

    With no composition, the gas is taken as nitrogen. Fractions whose sum is off by rounding are scaled to 1.
    """
    parts = parts or [Gas(gas="N2", fraction=1)]
    total = math.fsum(part.fraction for part in parts)

    def factor(part: Gas) -> Factor:
        common = {"gas": part.gas, "fraction": part.fraction / total}
        if gases.is_nitrogen(part.gas) and part.relative_sensitivity in (None, 1):
            return Factor(**common, relative_sensitivity=1, origin="definition")
        if part.relative_sensitivity is None:
            estimate = gases.estimated_sensitivity(part.gas)
            return Factor(**common, relative_sensitivity=estimate, origin="cross-sections")
        return Factor(
            **common, relative_sensitivity=part.relative_sensitivity, origin=part.origin or "not-stated"
        )

    return [factor(part) for part in parts]


def factor_findings(factors: Sequence[Factor]) -> list[Finding]:
    def named(origin: str) -> str:
        return ", ".join(each.gas for each in factors if each.origin == origin)

    found = []
    if names := named("cross-sections"):
        text = gettext_noop(
            "The factor for {gases} is estimated from cross sections (X1), which is rough: for helium it gives "
            "0.09, where the practice's own example uses 0.2. Prefer a measured factor, or the maker's."
        )
        found.append(finding("factor-estimated", "info", text, "composition", gases=names))
    for each in factors:
        if each.origin == "cross-sections" and gases.is_lone_atom(each.gas):
            text = gettext_noop(
                "{gas} is taken as single atoms, with half the factor of {gas}2. Is that meant?"
            )
            found.append(finding("atomic-gas", "question", text, "composition", gas=each.gas.strip()))
    if names := named("not-stated"):
        text = gettext_noop("The origin of the factor for {gases} is not stated (8.2.2).")
        found.append(finding("factor-origin-missing", "info", text, "composition", gases=names))
    if any(gases.is_nitrogen(each.gas) and each.relative_sensitivity != 1 for each in factors):
        text = gettext_noop("Factors are relative to nitrogen, so its own should be 1.")
        found.append(finding("nitrogen-factor", "warning", text, "composition"))
    return found
