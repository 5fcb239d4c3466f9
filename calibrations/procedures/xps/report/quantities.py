"""The XPS results for the machine-readable part of a certificate."""

from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from calibrations.framework.outcome import Evaluation
from calibrations.metrology.control import judge
from calibrations.metrology.xps.lines import END_LINES, Line
from calibrations.reports.quantities import (
    ERROR,
    MEASURED,
    REFERENCE,
    TEMPERATURE,
    Quantity,
    Result,
    Results,
    Stage,
    Uncertainty,
    ambient,
    decision_of,
    within,
)

from ..computations.calibration import CalibrationResult
from ..computations.method_checks import Conditions
from ..computations.stability import StabilityResult

#: The practice gives U₉₅ and no k. Its factors rest on Student's t for the seven readings behind σ_R.
COVERAGE_FACTOR = 2.447


def _conditions(conditions: Conditions | None) -> list[Quantity]:
    conditions = conditions or Conditions()
    return [
        *ambient(conditions),
        Quantity("warm_up", _("Warm-up"), conditions.warm_up_h, "h"),
        Quantity("foil_purity", _("Purity of the foils"), conditions.foil_purity_percent, "%"),
    ]


def _error(evaluation: Evaluation, error_ev: float, is_judged: bool) -> Quantity:
    u95, tolerance = evaluation.result.u95_ev, evaluation.inputs.tolerance_ev
    judged = within(tolerance, decision_of(judge(error_ev, u95, tolerance))) if is_judged else None
    return Quantity(ERROR, _("Error of the scale"), error_ev, "eV", Uncertainty(u95, COVERAGE_FACTOR), judged)


def _as_found(evaluation: Evaluation, line: Line) -> Result:
    """List one line's results as found. Only gold and copper are judged, and only if a calibration was in force."""
    peak, drift = evaluation.result.peaks[line], evaluation.result.drift_ev.get(line)
    quantities = [
        Quantity(REFERENCE, pgettext("value", "Reference"), peak.reference_ev, "eV"),
        Quantity("readings", _("Readings"), peak.readings_ev, "eV"),
        Quantity(MEASURED, _("Mean reading"), peak.mean_ev, "eV"),
        Quantity("standard_deviation", _("Standard deviation"), peak.sd_ev, "eV"),
        Quantity("offset", _("Offset Δ"), peak.offset_ev, "eV"),
    ]
    if drift is not None:
        quantities += [
            Quantity("correction_in_force", _("Correction in force"), drift - peak.offset_ev, "eV"),
            _error(evaluation, drift, evaluation.was_calibrated),
        ]
    return Result(line.value, line.label, quantities, Stage.AS_FOUND)


def _scale(result: CalibrationResult) -> list[Result]:
    xray = Uncertainty(result.xray_energy_u95_ev or 0, COVERAGE_FACTOR)
    scale = [
        Quantity("repeatability", _("Repeatability σ_R"), result.repeatability_ev, "eV"),
        Quantity("linearity_error", _("Linearity error ε"), result.linearity_error_ev, "eV"),
        Quantity("xray_energy", _("X-ray energy hν"), result.xray_energy_ev, "eV", xray),
    ]
    line = [
        Quantity("scaling_error", _("Scaling error a"), result.scale_error),
        Quantity("zero_offset", _("Zero offset b"), result.zero_offset_ev, "eV"),
    ]
    return [
        Result("scale", _("Binding-energy scale"), scale),
        Result("correction_from_readings", _("Correction from these readings"), line),
    ]


def calibration_results(evaluation: Evaluation) -> Results:
    result: CalibrationResult = evaluation.result
    applied = evaluation.applied is not False
    left = (result.left_ev or dict.fromkeys(END_LINES, 0.0)) if applied else result.drift_ev
    as_left = [
        Result(line.value, line.label, [_error(evaluation, left[line], True)], Stage.AS_LEFT)
        for line in END_LINES
    ]
    as_found = [_as_found(evaluation, line) for line in Line if line in result.peaks]
    return Results([*as_found, *as_left, *_scale(result)], _conditions(evaluation.inputs.conditions), applied)


def stability_results(evaluation: Evaluation) -> Results:
    inputs = evaluation.inputs
    result: StabilityResult = evaluation.result
    rounds = [
        Quantity("elapsed", _("Time since switching on"), inputs.elapsed_h, "h"),
        Quantity(TEMPERATURE, _("Temperature"), inputs.temperature_c, "°C"),
        Quantity("settling_band", _("Band within which a line has settled"), result.band_ev, "eV"),
        Quantity("warm_up_needed", _("Warm-up needed"), result.warm_up_h, "h"),
    ]
    results = [Result("rounds", _("Rounds"), rounds)]
    for line in filter(result.peaks.__contains__, Line):
        peak = result.peaks[line]
        per_kelvin = peak.temperature_coefficient_ev_per_k
        quantities = [
            Quantity("readings", _("Readings"), peak.readings_ev, "eV"),
            Quantity("settled_level", _("Settled level"), peak.settled_ev, "eV"),
            Quantity("range", _("Range"), peak.range_ev, "eV"),
            Quantity("warm_up_drift", _("Drift during warm-up"), peak.warm_up_drift_ev, "eV"),
            Quantity("settled_after", _("Settled after"), peak.settled_after_h, "h"),
            Quantity("temperature_coefficient", _("Temperature coefficient"), per_kelvin, "eV/K"),
        ]
        results.append(Result(line.value, line.label, quantities))
    return Results(results, _conditions(inputs.conditions))
