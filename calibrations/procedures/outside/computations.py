"""`outside-calibration`: the verdict is the other laboratory's, so there is nothing to work out."""

from calibrations.metrology.control import Verdict
from calibrations.procedures.computation import Computation, Finding, Schema


class OutsideCalibration(Schema):
    laboratory: str
    certificate_number: str
    as_found: Verdict
    as_left: Verdict
    results: str = ""


def compute(given: OutsideCalibration) -> tuple[OutsideCalibration, list[Finding]]:
    return given, []


OUTSIDE = Computation("outside-calibration", OutsideCalibration, OutsideCalibration, compute)
COMPUTATIONS = [OUTSIDE]
