"""A sensitivity calibration's results for machines."""

from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from calibrations.framework.outcome import Evaluation
from calibrations.metrology.conformity import Decision, decide
from calibrations.reports.quantities import (
    REFERENCE,
    Quantity,
    Result,
    Results,
    Stage,
    Uncertainty,
    at_most,
    within,
)

from ..computations.calibration import CalibrationInput, CalibrationResult


def _sensitivity(given: CalibrationInput, result: CalibrationResult) -> list[Result]:
    def relative(key: str, name: str, value: float | None, unit: str) -> Quantity:
        expanded = (value or 0) * result.expanded_percent / 100
        return Quantity(key, name, value, unit, Uncertainty(expanded, result.coverage_factor))

    def each(name: str) -> list[float]:
        return [getattr(point, name) for point in result.points]

    linear = at_most(given.linearity_limit_percent, Decision.PASS if result.linear else Decision.FAIL)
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


def _against(evaluation: Evaluation, stage: Stage, in_use: float, change: float, expanded: float) -> Result:
    """K against the sensitivity in use at that stage."""
    given, judged = evaluation.given, None
    if (tolerance := given.tolerance_percent) and (stage is Stage.AS_LEFT or evaluation.was_calibrated):
        judged = within(
            tolerance, decide(change, expanded, tolerance, given.decision_rule, given.guard_factor)
        )
    spread = Uncertainty(expanded, evaluation.result.coverage_factor)
    quantities = [
        Quantity("sensitivity_in_use", _("Sensitivity in use"), in_use, "A/Pa"),
        Quantity("change", _("Change of K"), change, "%", spread, judged),
    ]
    return Result("change", _("Change of the sensitivity from the one in use"), quantities, stage)


def results(evaluation: Evaluation) -> Results:
    given, result, applied = evaluation.given, evaluation.result, evaluation.applied is not False
    found = (result.in_use_a_per_pa, result.change_percent, result.change_expanded_percent)
    left = (result.sensitivity_a_per_pa, 0.0, result.expanded_percent) if applied else found
    stages = {Stage.AS_FOUND: found, Stage.AS_LEFT: left}
    return Results(
        [
            *(_against(evaluation, stage, *figures) for stage, figures in stages.items() if figures[0]),
            *_sensitivity(given, result),
        ],
        [
            Quantity("gauge_temperature", _("Gauge temperature"), given.gauge_k, "K"),
            Quantity("chamber_temperature", _("Chamber temperature"), given.chamber_k, "K"),
            Quantity("emission_current", _("Emission current"), given.emission_current_a, "A"),
            Quantity("base_pressure", _("Base pressure"), given.base_reference_pa, "Pa"),
        ],
        adjusted=applied,
    )
