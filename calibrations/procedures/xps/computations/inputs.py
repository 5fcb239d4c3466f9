"""The quantities that several XPS inputs share. Wide bounds keep nonsense out of the arithmetic."""

from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from calibrations.framework.computation import Number, Schema
from calibrations.metrology.xps import scale
from calibrations.metrology.xps.lines import Source
from calibrations.metrology.xps.scale import Strategy
from labqa.exceptions import InputError, gettext_noop


def check_tolerance(tolerance_ev: float) -> float:
    if tolerance_ev <= 0.03:
        raise InputError(gettext_noop("ASTM E2108 does not cover a tolerance of 0.03 eV or less (1.6)."))
    return tolerance_ev


def require_element(strategy: Strategy | None, element_ev: float | None) -> None:
    if strategy is Strategy.ELEMENT and element_ev is None:
        raise InputError(
            gettext_noop("The element strategy needs the binding energy that is to read true."),
            field="element_ev",
        )


Energy = Annotated[Number, Field(ge=-1e7, le=1e7)]
Deviation = Annotated[Number, Field(ge=0, le=1e7)]
Tolerance = Annotated[Number, Field(le=1000), AfterValidator(check_tolerance)]


class CorrectionValues(Schema):
    strategy: Strategy
    scale_error: Annotated[Number, Field(ge=-1e5, le=1e5)]
    zero_offset_ev: Annotated[Number, Field(ge=-1e8, le=1e8)]
    element_ev: Energy | None = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        require_element(self.strategy, self.element_ev)
        return self

    def on(self, source: Source) -> scale.Correction:
        return scale.Correction(source, self.strategy, self.scale_error, self.zero_offset_ev, self.element_ev)
