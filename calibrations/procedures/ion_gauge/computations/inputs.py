"""The numbers that inputs share. Wide bounds keep nonsense out of the arithmetic."""

from typing import Annotated

from pydantic import Field

from calibrations.framework.computation import Number
from calibrations.metrology.control import Verdict, exceeds

LEAST, MOST = 1e-30, 1e9

Positive = Annotated[Number, Field(ge=LEAST, le=MOST)]
NotNegative = Annotated[Number, Field(ge=0, le=MOST)]
Kelvin = Annotated[Number, Field(ge=1, le=3000)]
Percent = Annotated[Number, Field(ge=0, le=1000)]
Limit = Annotated[Number, Field(ge=1e-6, le=MOST)]


def percent_from(value: float, base: float) -> float:
    """Return how far a value lies from a base, in percent.

    The last binary digits are rounded off, since they would look like scatter where readings are in proportion.

    >>> percent_from(0.1 + 0.2, 0.3), percent_from(3, 2)
    (0.0, 50.0)
    """
    return round(100 * (value / base - 1), 11) + 0.0


def against_limit(value: float, limit: float | None) -> Verdict:
    """Judge a health check.

    One beyond the lab's limit is a sign of contamination (11.2), which calls for a calibration.
    """
    if limit is None:
        return Verdict.RESULTS_ONLY
    return Verdict.RECALIBRATE if exceeds(value, limit) else Verdict.IN_TOLERANCE
