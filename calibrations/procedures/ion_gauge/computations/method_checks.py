"""The conditions under which a pressure cannot be relied on. One reading and a whole log get the same checks."""

from dataclasses import dataclass
from typing import Any

from calibrations.framework.computation import Finding, finding
from calibrations.metrology.rounding import scientific
from labqa.exceptions import gettext_noop

from .gauge import COLD_RANGES_PA
from .reading_input import ReadingInput

#: The gauge limit as a multiple of the background (3.1.8), and the top of the practice's range (1.1).
LIMIT_OVER_BACKGROUND, HIGHEST_PA = 4, 0.1
#: A value exactly on a limit is within it, whatever binary rounding says.
_NOISE = 1e-9


@dataclass(frozen=True)
class Bounds:
    """The corrected pressures between which a caution is not needed."""

    code: str
    low_pa: float
    high_pa: float
    template: str

    def is_exceeded_by(self, pressure_pa: Any) -> Any:
        """Say whether a pressure, or each pressure of an array, lies outside the bounds."""
        return (pressure_pa < self.low_pa * (1 - _NOISE)) | (pressure_pa > self.high_pa * (1 + _NOISE))

    def finding(self) -> Finding:
        ends = {"low": self.low_pa, "high": self.high_pa}
        values = {name: scientific(end, 2) for name, end in ends.items() if f"{{{name}}}" in self.template}
        return finding(self.code, "warning", self.template, **values)


def bounds_of(inputs: ReadingInput, pa_per_nitrogen_pa: float) -> list[Bounds]:
    """List the bounds that apply to a reading. `pa_per_nitrogen_pa` turns I/K into the corrected pressure."""
    text = gettext_noop("Above {high} Pa, the practice does not apply (1.1).")
    found = [Bounds("above-range", 0, HIGHEST_PA, text)]
    if inputs.background_current_a and inputs.k_a_per_pa:
        limit_pa = LIMIT_OVER_BACKGROUND * inputs.background_current_a / inputs.k_a_per_pa
        text = gettext_noop(
            "Below the gauge limit of {low} Pa, four times the background, a pressure is only an upper bound (3.1.8)."
        )
        found.append(Bounds("below-gauge-limit", limit_pa * pa_per_nitrogen_pa, float("inf"), text))
    if ends := COLD_RANGES_PA.get(inputs.gauge.type):
        text = gettext_noop("This type of cold-cathode gauge is useful only from {low} to {high} Pa (13.1).")
        found.append(Bounds("outside-cold-cathode-range", *ends, text))
    if ends := inputs.calibrated_range_pa:
        text = gettext_noop(
            "The calibration covers {low} to {high} Pa in this gas. Beyond that, the sensitivity is extrapolated."
        )
        low, high = (end * pa_per_nitrogen_pa for end in ends)
        found.append(Bounds("outside-calibrated-range", low, high, text))
    return found


def surroundings_findings(inputs: ReadingInput) -> list[Finding]:
    found = []
    if inputs.magnetic_field_nearby:
        text = gettext_noop(
            "A magnetic or electric field nearby can alter the reading. Switch it off and on to see (7.1.2)."
        )
        found.append(finding("magnetic-field-nearby", "warning", text, "magnetic_field_nearby"))
    if inputs.ion_source_nearby:
        text = gettext_noop(
            "A source of ions nearby can alter the reading. Switch it off and on to see (7.1)."
        )
        found.append(finding("ion-source-nearby", "warning", text, "ion_source_nearby"))
    return found
