"""`outside-calibration`: the verdict is the other laboratory's, so there is nothing to work out."""

from typing import Literal

from calibrations.framework.computation import Computation, Finding, Schema
from calibrations.metrology.control import Verdict

Stated = Literal[Verdict.IN_TOLERANCE, Verdict.OUT_OF_TOLERANCE]


class OutsideCalibration(Schema):
    laboratory: str
    certificate_number: str
    as_found: Stated
    as_left: Stated
    adjusted: bool = False
    results: str = ""


def compute(inputs: OutsideCalibration) -> tuple[OutsideCalibration, list[Finding]]:
    return inputs, []


OUTSIDE = Computation("outside-calibration", OutsideCalibration, OutsideCalibration, compute)
COMPUTATIONS = [OUTSIDE]
