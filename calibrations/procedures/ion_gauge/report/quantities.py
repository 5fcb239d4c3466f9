"""The results of a calibration and of the health checks, for the machine-readable part of their documents."""

from functools import partial

from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from calibrations.framework.outcome import Evaluation
from calibrations.metrology.conformity import Decision
from calibrations.metrology.control import Verdict
from calibrations.reports.quantities import (
    REFERENCE,
    Quantity,
    Result,
    Results,
    Stage,
    Uncertainty,
    at_most,
    decision_of,
    within,
)

from ..computations.calibration import CalibrationInput, CalibrationResult
from ..computations.checks import (
    ColdCathodeInput,
    ColdCathodeResult,
    EmissionInput,
    EmissionResult,
    ratio_uncertainty,
)
from ..computations.discharge import DischargeInput, DischargeResult
from ..computations.modulator import ModulatorInput, ModulatorResult
from ..computations.timing import TimingInput, TimingResult

_decision = partial(decision_of, warning_fails=True)


def _sensitivity(inputs: CalibrationInput, result: CalibrationResult) -> list[Result]:
    def relative(key: str, name: str, value: float | None, unit: str) -> Quantity:
        expanded = (value or 0) * result.expanded_percent / 100
        return Quantity(key, name, value, unit, Uncertainty(expanded, result.coverage_factor))

    def each(name: str) -> list[float]:
        return [getattr(point, name) for point in result.points]

    linear = at_most(inputs.linearity_limit_percent, Decision.PASS if result.linear else Decision.FAIL)
    whole = [
        relative("sensitivity", _("Sensitivity K for nitrogen"), result.sensitivity_a_per_pa, "A/Pa"),
        relative(
            "sensitivity_per_emission", _("K over the emission current"), result.sensitivity_per_pa, "1/Pa"
        ),
        relative("correction_factor", _("Multiply the indication by"), result.correction_factor, ""),
        Quantity(
            "linearity", _("Largest deviation of a point"), result.linearity_percent, "%", conformity=linear
        ),
        Quantity("exponent", _("Exponent n in I ∝ pⁿ"), result.exponent),
        Quantity("range", pgettext("of measurement", "Range"), list(result.range_pa), "Pa"),
    ]
    points = [
        Quantity(REFERENCE, _("Rise in pressure"), each("pressure_pa"), "Pa"),
        Quantity("sensitivities", _("Sensitivity"), each("sensitivity_a_per_pa"), "A/Pa"),
        Quantity("deviations", _("Deviation"), each("deviation_percent"), "%"),
    ]
    return [Result("sensitivity", _("Sensitivity"), whole), Result("points", _("Points"), points)]


def _change_result(
    evaluation: Evaluation, stage: Stage, in_use: float, change: float, expanded: float
) -> Result:
    """Compare K with the sensitivity that was in use at this stage."""
    inputs, judged = evaluation.inputs, None
    spread = Uncertainty(expanded, evaluation.result.coverage_factor)
    if (tolerance := inputs.tolerance_percent) and (stage is Stage.AS_LEFT or evaluation.was_calibrated):
        decision = inputs.decide(change, expanded, spread.k, tolerance)
        judged = within(tolerance, decision, risk_target=inputs.risk_target)
    quantities = [
        Quantity("sensitivity_in_use", _("Sensitivity in use"), in_use, "A/Pa"),
        Quantity("change", _("Change of sensitivity"), change, "%", spread, judged),
    ]
    return Result("change", _("Change of the sensitivity from the one in use"), quantities, stage)


def results(evaluation: Evaluation) -> Results:
    inputs, result, applied = evaluation.inputs, evaluation.result, evaluation.applied is not False
    found = (result.in_use_a_per_pa, result.change_percent, result.change_expanded_percent)
    left = (result.sensitivity_a_per_pa, 0.0, result.expanded_percent) if applied else found
    stages = {Stage.AS_FOUND: found, Stage.AS_LEFT: left}
    return Results(
        [
            *(_change_result(evaluation, stage, *figures) for stage, figures in stages.items() if figures[0]),
            *_sensitivity(inputs, result),
        ],
        [
            Quantity("gauge_temperature", _("Gauge temperature"), inputs.gauge_k, "K"),
            Quantity("chamber_temperature", _("Chamber temperature"), inputs.chamber_k, "K"),
            Quantity("emission_current", _("Emission current"), inputs.emission_current_a, "A"),
            Quantity("base_pressure", _("Base pressure"), inputs.base_reference_pa, "Pa"),
        ],
        adjusted=applied,
    )


def emission_results(inputs: EmissionInput, result: EmissionResult) -> Results:
    spread, judged = (
        Uncertainty(result.expanded_percent),
        within(inputs.limit_percent, _decision(result.status)),
    )
    quantities = [
        Quantity(
            "emission_currents",
            _("Emission current"),
            [each.emission_current_a for each in inputs.points],
            "A",
        ),
        Quantity("ion_currents", _("Ion current"), [each.ion_current_a for each in inputs.points], "A"),
        Quantity("deviations", _("Deviation"), result.deviations_percent, "%"),
        Quantity("largest_deviation", _("Largest deviation"), result.largest_percent, "%", spread, judged),
    ]
    return Results([Result("emission", _("Proportionality to the emission"), quantities, Stage.AS_FOUND)])


def cold_cathode_results(inputs: ColdCathodeInput, result: ColdCathodeResult) -> Results:
    results = []
    if worst := max(result.steps, key=lambda step: step.excess_percent, default=None):
        judged = at_most(inputs.excess_limit_percent, _decision(result.voltage_status))
        specified = [step.specified_change_percent for step in inputs.steps]
        quantities = [
            Quantity(
                "anode_voltages", _("Anode voltage"), [step.anode_voltage_v for step in inputs.steps], "V"
            ),
            Quantity("changes", _("Change"), [step.change_percent for step in result.steps], "%"),
            Quantity("specified_changes", _("Specified change"), specified, "%"),
            Quantity(
                "excess", _("Excess"), worst.excess_percent, "%", Uncertainty(worst.expanded_percent), judged
            ),
        ]
        results.append(Result("voltage", _("Change with the anode voltage"), quantities, Stage.AS_FOUND))
    if (share := result.background_percent) is not None:
        spread = Uncertainty(ratio_uncertainty(inputs.scatter_percent, share - 100))
        judged = at_most(inputs.background_limit_percent, _decision(result.background_status))
        quantities = [
            Quantity("background_current", _("Current without the magnet"), inputs.without_magnet_a, "A"),
            Quantity("background", _("Background"), share, "%", spread, judged),
        ]
        results.append(Result("background", _("Background without the magnet"), quantities, Stage.AS_FOUND))
    usual = [
        Quantity("anode_voltage", _("Anode voltage"), inputs.anode_voltage_v, "V"),
        Quantity("ion_current", _("Ion current"), inputs.ion_current_a, "A"),
    ]
    return Results(results, usual)


def timing_results(inputs: TimingInput, result: TimingResult) -> Results:
    """List the time, and the times of the two readings that bound it.

    Those bounds have no coverage factor, so they are not given as an uncertainty.
    """
    judged = at_most(inputs.limit_s, _decision(result.status))
    if result.settled:
        quantities = [
            Quantity("time", _("Time"), result.time_s, "s", conformity=judged),
            Quantity("between", _("Between the readings at"), list(result.between_s), "s"),
        ]
    else:
        quantities = [Quantity("least_time", _("Longer than"), result.time_s, "s", conformity=judged)]
    name = _("Recovery time") if inputs.test == "recovery" else _("Response time")
    return Results([Result(inputs.test, name, quantities, Stage.AS_FOUND)])


def modulator_results(inputs: ModulatorInput, result: ModulatorResult) -> Results:
    judged = at_most(inputs.limit_percent, _decision(result.status))
    quantities = [
        Quantity("modulation_factor", _("Modulation factor"), result.modulation_factor),
        Quantity("ion_current", _("Ion current"), result.ion_current_a, "A"),
        Quantity("residual_current", _("Residual current"), result.residual_a, "A"),
        Quantity("x_ray_limit", _("X-ray limit"), inputs.x_ray_limit_a, "A"),
        Quantity(
            "excess", _("Excess"), result.excess_percent, "%", Uncertainty(result.expanded_percent), judged
        ),
    ]
    return Results(
        [Result("modulator", _("Residual current over the X-ray limit"), quantities, Stage.AS_FOUND)]
    )


def discharge_results(inputs: DischargeInput, result: DischargeResult) -> Results:
    """List the two pressures that bound the dead zone's end. The one that decided the verdict carries it."""
    judged = at_most(inputs.limit_pa, _decision(result.status))
    has_passed = result.status is Verdict.IN_TOLERANCE
    quantities = [
        Quantity(
            REFERENCE, pgettext("gauge", "Reference"), [each.reference_pa for each in result.points], "Pa"
        ),
        Quantity("indications", _("Gauge"), [each.indicated_pa for each in result.points], "Pa"),
        Quantity(
            "dead_up_to",
            _("No response up to"),
            result.dead_up_to_pa,
            "Pa",
            conformity=None if has_passed else judged,
        ),
        Quantity(
            "responds_from",
            _("Responds from"),
            result.responds_from_pa,
            "Pa",
            conformity=judged if has_passed else None,
        ),
    ]
    return Results([Result("discharge", _("Discharge check"), quantities, Stage.AS_FOUND)])
