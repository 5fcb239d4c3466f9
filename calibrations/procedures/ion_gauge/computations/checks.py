"""`ion-gauge-emission` (12.1.2) and `ion-gauge-cold-cathode` (13.3): two tests of a gauge's cleanliness."""

import math
from typing import Annotated, Self

from pydantic import Field, model_validator

from calibrations.framework.computation import Computation, Finding, Number, Schema, finding
from calibrations.metrology.control import Verdict, exceeds, worst_verdict
from calibrations.metrology.rounding import fixed
from calibrations.metrology.statistics import mean
from labqa.exceptions import InputError, gettext_noop

from .inputs import Limit, NotNegative, Percent, Positive, against_limit, percent_from
from .method_checks import LIMIT_OVER_BACKGROUND

_MIN_SPAN = 10
#: The voltage is to change by 20 %. Within these percentage points it counts as that.
_STEP_PERCENT, _STEP_WITHIN = 20, 2


class EmissionPoint(Schema):
    emission_current_a: Positive
    ion_current_a: Positive


class EmissionInput(Schema):
    points: Annotated[list[EmissionPoint], Field(min_length=2, max_length=100)]
    #: How much a reading wanders, as a standard deviation. It gives U, and has no part in the verdict.
    scatter_percent: Percent = 0
    limit_percent: Limit | None = None

    @model_validator(mode="after")
    def _varied(self) -> Self:
        if len({point.emission_current_a for point in self.points}) < 2:
            text = gettext_noop("The emission current must differ between the points.")
            raise InputError(text, field="points.1.emission_current_a")
        return self


class EmissionResult(Schema):
    #: The highest emission current over the lowest.
    span: float
    #: For each point: ion current over emission current, and its deviation from that at the lowest emission.
    ratios: list[float]
    deviations_percent: list[float]
    largest_percent: float
    expanded_percent: float
    status: Verdict


def compute_emission(inputs: EmissionInput) -> tuple[EmissionResult, list[Finding]]:
    emissions = [point.emission_current_a for point in inputs.points]
    ratios = [point.ion_current_a / point.emission_current_a for point in inputs.points]
    lowest = mean(
        [ratio for ratio, emission in zip(ratios, emissions, strict=True) if emission == min(emissions)]
    )
    deviations = [percent_from(ratio, lowest) for ratio in ratios]
    largest, span = max(deviations, key=abs), max(emissions) / min(emissions)
    found = []
    if exceeds(_MIN_SPAN, span):
        text = gettext_noop(
            "The emission current was varied {span}-fold. The test needs tenfold or more (12.1.2.1)."
        )
        found.append(finding("emission-span", "warning", text, span=fixed(span, 1)))
    for index, ratio in enumerate(ratios):
        if max(ratio / lowest, lowest / ratio) > 5:
            text = gettext_noop("This is far from proportional. Is an exponent, or the unit, mistaken?")
            found.append(finding("odd-point", "question", text, f"points.{index}.ion_current_a"))
    result = EmissionResult(
        span=span,
        ratios=ratios,
        deviations_percent=deviations,
        largest_percent=largest,
        expanded_percent=ratio_uncertainty(inputs.scatter_percent, largest),
        status=against_limit(abs(largest), inputs.limit_percent),
    )
    return result, found


def ratio_uncertainty(scatter_percent: float, change_percent: float) -> float:
    """U (k = 2) of the change from one reading to another."""
    return 2 * math.sqrt(2) * scatter_percent * (1 + change_percent / 100)


class VoltageStep(Schema):
    anode_voltage_v: Positive
    ion_current_a: Positive
    #: The change of the reading that the maker specifies at this voltage, or that the clean gauge showed.
    specified_change_percent: Annotated[Number, Field(ge=-100, le=1000)]


class ColdCathodeInput(Schema):
    anode_voltage_v: Positive
    ion_current_a: Positive
    steps: Annotated[list[VoltageStep], Field(max_length=10)] = []
    without_magnet_a: NotNegative | None = None
    scatter_percent: Percent = 0
    #: By how many percentage points a change may exceed the specified one.
    excess_limit_percent: Limit | None = None
    #: The background, in percent of the reading.
    background_limit_percent: Limit | None = None

    @model_validator(mode="after")
    def _tested(self) -> Self:
        if not self.steps and self.without_magnet_a is None:
            text = gettext_noop("Give readings at other voltages, or the one without the magnet.")
            raise InputError(text, field="steps")
        return self


class StepResult(Schema):
    voltage_change_percent: float
    change_percent: float
    #: By how much the change is more marked than specified.
    excess_percent: float
    expanded_percent: float


class ColdCathodeResult(Schema):
    steps: list[StepResult]
    excess_percent: float | None
    voltage_status: Verdict | None
    background_percent: float | None
    gauge_limit_a: float | None
    background_status: Verdict | None
    status: Verdict


def _step(inputs: ColdCathodeInput, step: VoltageStep) -> StepResult:
    change, specified = percent_from(step.ion_current_a, inputs.ion_current_a), step.specified_change_percent
    return StepResult(
        voltage_change_percent=percent_from(step.anode_voltage_v, inputs.anode_voltage_v),
        change_percent=change,
        # A change the wrong way is no less marked for being small.
        excess_percent=abs(change) - abs(specified) if change * specified >= 0 else abs(change - specified),
        expanded_percent=ratio_uncertainty(inputs.scatter_percent, change),
    )


def compute_cold_cathode(inputs: ColdCathodeInput) -> tuple[ColdCathodeResult, list[Finding]]:
    steps, found = [_step(inputs, step) for step in inputs.steps], []
    excess = max((step.excess_percent for step in steps), default=None)
    if not all(
        any(not exceeds(abs(step.voltage_change_percent - side), _STEP_WITHIN) for step in steps)
        for side in (-_STEP_PERCENT, _STEP_PERCENT)
    ):
        text = gettext_noop("The anode voltage was not taken both 20 % down and 20 % up (13.3.1).")
        found.append(finding("voltage-steps", "warning", text))
    background = limit_a = None
    if inputs.without_magnet_a is None:
        text = gettext_noop("The background without the magnet was not measured (13.3.2).")
        found.append(finding("no-background", "info", text))
    else:
        background = 100 * inputs.without_magnet_a / inputs.ion_current_a
        limit_a = LIMIT_OVER_BACKGROUND * inputs.without_magnet_a
        if exceeds(limit_a, inputs.ion_current_a):
            text = gettext_noop("The reading is under four times the background (3.1.8).")
            found.append(finding("below-gauge-limit", "warning", text))
    statuses = [
        None if value is None else against_limit(value, limit)
        for value, limit in (
            (excess, inputs.excess_limit_percent),
            (background, inputs.background_limit_percent),
        )
    ]
    result = ColdCathodeResult(
        steps=steps,
        excess_percent=excess,
        voltage_status=statuses[0],
        background_percent=background,
        gauge_limit_a=limit_a,
        background_status=statuses[1],
        status=worst_verdict(filter(None, statuses)),
    )
    return result, found


EMISSION = Computation("ion-gauge-emission", EmissionInput, EmissionResult, compute_emission)
COLD_CATHODE = Computation(
    "ion-gauge-cold-cathode", ColdCathodeInput, ColdCathodeResult, compute_cold_cathode
)
