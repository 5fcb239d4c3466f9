"""`ion-gauge-calibration`: the sensitivity K for nitrogen, by comparison with a reference gauge."""

import math
from collections.abc import Iterator
from statistics import median
from typing import Annotated, Self

from pydantic import Field, model_validator

from calibrations.framework.computation import Computation, Finding, Number, Schema, finding
from calibrations.framework.rule_input import RuleInput
from calibrations.metrology.conformity import Decision, verdict_for
from calibrations.metrology.control import Verdict, exceeds, worst_verdict
from calibrations.metrology.ion_gauge.kinetics import BOLTZMANN_J_PER_K, STANDARD_K
from calibrations.metrology.regression import fit_line
from calibrations.metrology.rounding import fixed
from calibrations.metrology.statistics import mean
from calibrations.metrology.uncertainty import Budget, Component, Distribution, combine
from labqa.exceptions import InputError, gettext_noop

from .gauge import COLD_RANGES_PA, Gauge, geometry_findings
from .inputs import LEAST, Kelvin, Limit, NotNegative, Percent, Positive, percent_from
from .method_checks import HIGHEST_PA, LIMIT_OVER_BACKGROUND

#: A typo is likely if a point's K differs from the others', or K from the one in use, by more than these factors.
_ODD_POINT, _ODD_SENSITIVITY = 2, 5
_USUAL_K = (273, 500)


class Point(Schema):
    #: The pressure as the reference gauge showed it.
    reference_pa: Positive
    ion_current_a: Positive


class Reference(Schema):
    expanded_percent: Annotated[Number, Field(ge=1e-3, le=100)]
    k: Annotated[Number, Field(ge=1, le=20)] = 2.0
    #: Its readings are multiplied by this.
    correction_factor: Annotated[Number, Field(ge=0.01, le=100)] = 1.0


class HalfWidths(Schema):
    """In percent of K, each with a uniform distribution."""

    reference_drift: Percent = 0
    readout: Percent = 0
    operating_point: Percent = 0
    gradient: Percent = 0


class InUse(Schema):
    """The sensitivity that readings have been corrected with, and the temperatures that it holds for."""

    sensitivity_a_per_pa: Positive
    gauge_k: Kelvin | None = None
    chamber_k: Kelvin | None = None


class CalibrationInput(RuleInput):
    points: Annotated[list[Point], Field(min_length=3, max_length=100)]
    #: What both gauges showed before nitrogen was let in. They are subtracted from every point.
    base_reference_pa: NotNegative = 0
    base_ion_current_a: NotNegative = 0
    reference: Reference
    half_widths_percent: HalfWidths = HalfWidths()
    gauge: Gauge = Gauge()
    gauge_k: Kelvin = STANDARD_K
    chamber_k: Kelvin = STANDARD_K
    emission_current_a: Positive | None = None
    controller_sensitivity_a_per_pa: Positive | None = None
    background_current_a: NotNegative | None = None
    recovery_time_s: NotNegative | None = None
    in_use: InUse | None = None
    tolerance_percent: Limit | None = None
    linearity_limit_percent: Limit | None = None

    @model_validator(mode="after")
    def _above_the_base(self) -> Self:
        for index, point in enumerate(self.points):
            for name in ("reference_pa", "ion_current_a"):
                if getattr(point, name) - getattr(self, f"base_{name}") < LEAST:
                    text = gettext_noop("This must be above the reading at the base pressure.")
                    raise InputError(text, field=f"points.{index}.{name}")
        return self


class PointResult(Schema):
    #: The reference's rise over its base, with its correction.
    pressure_pa: float
    sensitivity_a_per_pa: float
    deviation_percent: float


class CalibrationResult(Schema):
    sensitivity_a_per_pa: float
    #: K over the emission current.
    sensitivity_per_pa: float | None
    concentration_sensitivity_a_m3: float | None
    points: list[PointResult]
    #: The largest deviation of a point from K, and n in I ∝ pⁿ.
    linearity_percent: float
    exponent: float | None
    #: The lowest and the highest I/K.
    range_pa: tuple[float, float]
    contributions_percent: dict[str, float]
    combined_percent: float
    coverage_factor: float
    expanded_percent: float
    #: What the controller's indication is to be multiplied by.
    correction_factor: float | None
    #: The sensitivity in use at this calibration's temperatures, and K's change from it.
    in_use_a_per_pa: float | None
    change_percent: float | None
    change_expanded_percent: float | None
    decision: Decision | None
    linear: bool | None
    #: The verdict with the sensitivity in use, and the verdict with the new one.
    as_found: Verdict
    if_applied: Verdict


def budget_of(inputs: CalibrationInput, deviations_percent: list[float]) -> Budget:
    """Return the budget of one K that is used anywhere in the range.

    The points' largest deviation therefore counts, besides the scatter of their mean.
    """
    uniform = {"linearity": max(map(abs, deviations_percent)), **inputs.half_widths_percent.model_dump()}
    return combine(
        [
            Component(
                "reference", Distribution.NORMAL, inputs.reference.expanded_percent / inputs.reference.k
            ),
            Component.of_mean("scatter", deviations_percent),
            *(Component(name, Distribution.UNIFORM, width) for name, width in uniform.items() if width),
        ]
    )


def at_temperatures(in_use: InUse, gauge: Gauge, gauge_k: float, chamber_k: float) -> float:
    """Convert the sensitivity in use to other temperatures (eq. X2.26)."""
    then = (in_use.gauge_k or gauge_k, in_use.chamber_k or chamber_k)
    return in_use.sensitivity_a_per_pa / gauge.temperature_factor((gauge_k, chamber_k), then)


def _judge(
    inputs: CalibrationInput, change: float, expanded: float, k: float
) -> tuple[Decision | None, Verdict]:
    if (tolerance := inputs.tolerance_percent) is None:
        return None, Verdict.RESULTS_ONLY
    decision = inputs.decide(change, expanded, k, tolerance)
    return decision, verdict_for(decision, change, expanded, tolerance)


def _result(inputs: CalibrationInput) -> CalibrationResult:
    factor = inputs.reference.correction_factor
    pressures = [factor * (each.reference_pa - inputs.base_reference_pa) for each in inputs.points]
    currents = [each.ion_current_a - inputs.base_ion_current_a for each in inputs.points]
    each_k = [current / pressure for current, pressure in zip(currents, pressures, strict=True)]
    k = mean(each_k)
    deviations = [percent_from(each, k) for each in each_k]
    budget, linearity = budget_of(inputs, deviations), max(map(abs, deviations))
    expanded = budget.expanded_uncertainty
    limit = inputs.linearity_limit_percent
    linear = None if limit is None else not exceeds(linearity, limit)
    floor = Verdict.OUT_OF_TOLERANCE if linear is False else Verdict.RESULTS_ONLY
    decision, if_applied = _judge(inputs, 0, expanded, budget.coverage_factor)
    in_use = change = change_expanded = None
    as_found = if_applied
    if inputs.in_use:
        in_use = at_temperatures(inputs.in_use, inputs.gauge, inputs.gauge_k, inputs.chamber_k)
        change, change_expanded = percent_from(k, in_use), expanded * k / in_use
        decision, as_found = _judge(inputs, change, change_expanded, budget.coverage_factor)
    logs = [[math.log10(value) for value in values] for values in (pressures, currents)]
    shown = [each.ion_current_a / k for each in inputs.points]
    controller = inputs.controller_sensitivity_a_per_pa
    return CalibrationResult(
        sensitivity_a_per_pa=k,
        sensitivity_per_pa=inputs.emission_current_a and k / inputs.emission_current_a,
        concentration_sensitivity_a_m3=k * BOLTZMANN_J_PER_K * inputs.chamber_k
        if inputs.gauge.enclosure == "nude"
        else None,
        points=[
            PointResult(pressure_pa=pressure, sensitivity_a_per_pa=its_k, deviation_percent=deviation)
            for pressure, its_k, deviation in zip(pressures, each_k, deviations, strict=True)
        ],
        linearity_percent=linearity,
        exponent=fit_line(*logs).slope if max(pressures) >= 2 * min(pressures) else None,
        range_pa=(min(shown), max(shown)),
        contributions_percent={row.name: row.contribution for row in budget.rows},
        combined_percent=budget.standard_uncertainty,
        coverage_factor=budget.coverage_factor,
        expanded_percent=expanded,
        correction_factor=controller and controller / k,
        in_use_a_per_pa=in_use,
        change_percent=change,
        change_expanded_percent=change_expanded,
        decision=decision,
        linear=linear,
        as_found=worst_verdict([as_found, floor]),
        if_applied=worst_verdict([if_applied, floor]),
    )


def _is_far_apart(one: float, other: float, factor: float) -> bool:
    return max(one / other, other / one) > factor


def _check_typos(inputs: CalibrationInput, result: CalibrationResult) -> Iterator[Finding]:
    usual = median(point.sensitivity_a_per_pa for point in result.points)
    for index, point in enumerate(result.points):
        if _is_far_apart(point.sensitivity_a_per_pa, usual, _ODD_POINT):
            text = gettext_noop(
                "The sensitivity here is {times} times that of the other points. Is an exponent mistyped?"
            )
            times = f"{point.sensitivity_a_per_pa / usual:.2g}"
            yield finding("odd-point", "question", text, f"points.{index}.ion_current_a", times=times)
    if result.in_use_a_per_pa and _is_far_apart(usual, result.in_use_a_per_pa, _ODD_SENSITIVITY):
        text = gettext_noop("The measured sensitivity is {times} times the one in use. Are the units right?")
        yield finding("odd-sensitivity", "question", text, times=f"{usual / result.in_use_a_per_pa:.2g}")
    for name in ("gauge_k", "chamber_k"):
        if not _USUAL_K[0] <= getattr(inputs, name) <= _USUAL_K[1]:
            text = gettext_noop("This is {celsius} °C, which is unusual for a calibration. Is it in kelvin?")
            yield finding(
                "odd-temperature", "question", text, name, celsius=fixed(getattr(inputs, name) - 273.15, 0)
            )


def _check_method(inputs: CalibrationInput, result: CalibrationResult) -> Iterator[Finding]:
    pressures = [point.pressure_pa for point in result.points]
    if exceeds(10 * min(pressures), max(pressures)):
        text = gettext_noop(
            "The pressures span less than a factor of ten, which says little about linearity."
        )
        yield finding("narrow-range", "warning", text)
    low, high = COLD_RANGES_PA.get(inputs.gauge.type, (0, math.inf))
    for index, (point, pressure) in enumerate(zip(inputs.points, pressures, strict=True)):
        field = f"points.{index}.reference_pa"
        if exceeds(pressure, HIGHEST_PA):
            yield finding("above-range", "warning", gettext_noop("This is above 0.1 Pa (1.1)."), field)
        if exceeds(pressure, high) or exceeds(low, pressure):
            text = gettext_noop("This is outside the useful range of this type of cold cathode (13.1).")
            yield finding("outside-cold-cathode-range", "warning", text, field)
        if exceeds(LIMIT_OVER_BACKGROUND * (inputs.background_current_a or 0), point.ion_current_a):
            text = gettext_noop("This is under four times the background (3.1.8).")
            yield finding("below-gauge-limit", "warning", text, f"points.{index}.ion_current_a")
        if exceeds(10 * inputs.base_reference_pa, point.reference_pa):
            text = gettext_noop(
                "This is under ten times the base pressure, so a drift of the base weighs on it."
            )
            yield finding("near-base-pressure", "warning", text, field)


def compute(inputs: CalibrationInput) -> tuple[CalibrationResult, list[Finding]]:
    result = _result(inputs)
    return result, [
        *_check_typos(inputs, result),
        *_check_method(inputs, result),
        *geometry_findings(inputs.gauge),
    ]


CALIBRATION = Computation("ion-gauge-calibration", CalibrationInput, CalibrationResult, compute)
