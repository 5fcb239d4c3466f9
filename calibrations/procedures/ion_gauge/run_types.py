from typing import Any

from django.utils.translation import gettext, pgettext
from django.utils.translation import gettext_lazy as _

from calibrations.framework.outcome import Evaluation, Outcome, Point, Proposal
from calibrations.framework.run_type import RunType
from calibrations.metrology.control import Verdict
from calibrations.metrology.rounding import plain, scientific
from calibrations.reports.blocks import Report
from calibrations.reports.quantities import Results

from .computations import CALIBRATION
from .entry.calibration_form import CalibrationForm
from .report import calibration, quantities, wording
from .settings import controller_a_per_pa

CHANGE, FROM_CONTROLLER = "sensitivity_change", "from_controller"


def _correction(evaluation: Evaluation) -> dict[str, Any]:
    """All that a reading is later corrected with, and held against."""
    given, result = evaluation.given, evaluation.result
    return {
        "sensitivity_a_per_pa": result.sensitivity_a_per_pa,
        "expanded_percent": result.expanded_percent,
        "range_pa": list(result.range_pa),
        **given.model_dump(include={"gauge_k", "chamber_k", "background_current_a", "recovery_time_s"}),
    }


class SensitivityCalibration(RunType):
    computation = CALIBRATION
    form = CalibrationForm
    label = _("Sensitivity calibration")
    document_title = _("Calibration certificate")
    is_baseline = True
    carried_over = (
        "customer",
        "reference_standard",
        "reference_unit",
        "reference_expanded_percent",
        "unit",
        "background",
        "recovery_min",
        "half_widths.",
    )

    def place_of(self, field_path: str) -> str:
        return wording.point_number(field_path)

    def outcome(self, evaluation: Evaluation) -> Outcome:
        given, result = evaluation.given, evaluation.result
        verdict, change, expanded = result.as_found, result.change_percent, result.change_expanded_percent
        if not evaluation.was_calibrated:  # there is nothing to have changed from, so the chart starts here
            verdict, change, expanded = result.if_applied, 0.0, result.expanded_percent
        ratio = 1 / result.correction_factor
        points = [
            Point(CHANGE, change, expanded, given.tolerance_percent, verdict),
            Point(
                FROM_CONTROLLER,
                100 * (ratio - 1),
                ratio * result.expanded_percent,
                None,
                Verdict.RESULTS_ONLY,
            ),
        ]
        return Outcome(verdict, points, Proposal(_correction(evaluation), result.if_applied, result.as_found))

    def results(self, evaluation: Evaluation) -> Results:
        return quantities.results(evaluation)

    def report(self, evaluation: Evaluation) -> Report:
        return calibration.report(evaluation)

    def describe_correction(self, values: dict[str, Any], settings: dict[str, str]) -> list[tuple[str, str]]:
        k, expanded = values["sensitivity_a_per_pa"], values["expanded_percent"]
        factor = wording.factor(controller_a_per_pa(settings) / k, expanded)
        return [
            (gettext("Sensitivity K for nitrogen"), wording.sensitivity(k, expanded)),
            (gettext("Multiply the indication by"), factor),
            (
                pgettext("of measurement", "Range"),
                "{} – {} Pa".format(*(scientific(end, 2) for end in values["range_pa"])),
            ),
            (
                gettext("Gauge and chamber at"),
                f"{plain(values['gauge_k'])} K, {plain(values['chamber_k'])} K",
            ),
        ]
