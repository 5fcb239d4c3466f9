"""One oxygen content by every factor in use."""

from typing import Annotated

from pydantic import Field

from calibrations.framework.computation import Computation, Finding, Number, Schema, finding
from calibrations.metrology.control import exceeds
from calibrations.metrology.ftir import factors
from calibrations.metrology.ftir.factors import Factor, Unit
from calibrations.metrology.rounding import fixed
from labqa.exceptions import gettext_noop


class Conversion(Schema):
    factor: Factor
    ppma_per_absorption: float
    oxygen_ppma: float
    oxygen_ppmw: float
    oxygen_atoms_per_cm3: float


class ConversionInput(Schema):
    oxygen: Annotated[Number, Field(ge=0, le=1e23)]
    unit: Unit = Unit.PPMA
    #: The factor that `oxygen` was worked out with. It has no default, since a wrong one is off by up to twofold.
    factor: Factor


class ConversionResult(Schema):
    absorption_per_cm: float
    conversions: list[Conversion]


def conversions(absorption_per_cm: float) -> list[Conversion]:
    return [
        Conversion(
            factor=factor,
            ppma_per_absorption=ppma,
            oxygen_ppma=factors.content(absorption_per_cm, factor),
            oxygen_ppmw=factors.content(absorption_per_cm, factor, Unit.PPMW),
            oxygen_atoms_per_cm3=factors.content(absorption_per_cm, factor, Unit.ATOMS_PER_CM3),
        )
        for factor, ppma in factors.PPMA_PER_ABSORPTION.items()
    ]


def range_findings(absorption_per_cm: float) -> list[Finding]:
    ppma = factors.content(absorption_per_cm)
    if not exceeds(ppma, factors.VALID_TO_PPMA):
        return []
    text = gettext_noop(
        "IOC-88 is validated up to 30 ppma, and this is {ppma} ppma. Above that, oxide precipitates may "
        "make it wrong."
    )
    return [finding("above-validated-range", "warning", text, ppma=fixed(ppma, 2))]


def convert(inputs: ConversionInput) -> tuple[ConversionResult, list[Finding]]:
    absorption = factors.absorption_of(inputs.oxygen, inputs.factor, inputs.unit)
    result = ConversionResult(absorption_per_cm=absorption, conversions=conversions(absorption))
    return result, range_findings(absorption)


CONVERT = Computation("ftir-convert", ConversionInput, ConversionResult, convert)
