"""A gauge's run types: the sensitivity calibration and five health checks."""

from typing import Any, ClassVar

from django.utils.translation import gettext, gettext_noop, pgettext
from django.utils.translation import gettext_lazy as _

from calibrations.framework.context import EntryContext, RawFile
from calibrations.framework.outcome import Evaluation, Outcome, Point, Proposal
from calibrations.framework.run_type import RunType
from calibrations.metrology.control import Verdict
from calibrations.metrology.rounding import plain, scientific
from calibrations.readers.tables import read_table
from calibrations.reports.blocks import Report
from calibrations.reports.quantities import Results
from labqa.exceptions import InputError
from labqa.labels import Label

from . import simulation
from .computations import CALIBRATION, COLD_CATHODE, DISCHARGE, EMISSION, MODULATOR, TIMING
from .computations.checks import ratio_uncertainty
from .computations.timing import RECOVERY
from .entry.calibration_form import CalibrationForm
from .entry.cold_cathode_form import COLUMNS, STEPS, ColdCathodeForm
from .entry.discharge_form import DischargeForm
from .entry.emission_form import EmissionForm
from .entry.modulator_form import ModulatorForm
from .entry.timing_form import TimingForm, load_header
from .logs import columns
from .report import calibration, cold_cathode, discharge, emission, modulator, quantities, timing, wording
from .settings import controller_a_per_pa, is_hot

#: The series of the control charts. A timing check's series is the name of its test.
CHANGE, FROM_CONTROLLER = "sensitivity_change", "from_controller"
PROPORTIONALITY, VOLTAGE, BACKGROUND, RESIDUAL = "emission", "anode_voltage", "background", "residual"


def _correction(evaluation: Evaluation) -> dict[str, Any]:
    """Collect the values that later readings are corrected with and checked against."""
    inputs, result = evaluation.inputs, evaluation.result
    return {
        "sensitivity_a_per_pa": result.sensitivity_a_per_pa,
        "expanded_percent": result.expanded_percent,
        "range_pa": list(result.range_pa),
        **inputs.model_dump(include={"gauge_k", "chamber_k", "background_current_a", "recovery_time_s"}),
    }


class SensitivityCalibration(RunType):
    computation = CALIBRATION
    form = CalibrationForm
    label = _("Sensitivity calibration")
    routine_label = _("Sensitivity check")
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
        inputs, result = evaluation.inputs, evaluation.result
        verdict, change, expanded = result.as_found, result.change_percent, result.change_expanded_percent
        if not evaluation.was_calibrated:  # there is nothing to have changed from, so the chart starts here
            verdict, change, expanded = result.if_applied, 0.0, result.expanded_percent
        ratio = 1 / result.correction_factor
        points = [
            Point(CHANGE, change, expanded, inputs.tolerance_percent, verdict),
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


class HealthCheck(RunType):
    """A health check is no calibration, but one beyond the lab's limit calls for one."""

    document_title = _("Health check report")
    moves_due_date = False
    #: What to do about a check that is beyond its limit.
    remedy: ClassVar[Label]

    def place_of(self, field_path: str) -> str:
        return wording.point_number(field_path)


class EmissionCheck(HealthCheck):
    computation = EMISSION
    form = EmissionForm
    label = _("Emission check")
    start_label = _("Check the emission's proportionality")
    remedy = _("The grid is probably dirty. Degas the gauge, let it recover, and calibrate it.")
    carried_over = ("unit", "scatter_percent")

    def applies_to(self, settings: dict[str, str]) -> bool:
        return is_hot(settings)

    def outcome(self, evaluation: Evaluation) -> Outcome:
        result, limit = evaluation.result, evaluation.inputs.limit_percent
        return Outcome(
            result.status,
            [Point(PROPORTIONALITY, result.largest_percent, result.expanded_percent, limit, result.status)],
        )

    def results(self, evaluation: Evaluation) -> Results:
        return quantities.emission_results(evaluation.inputs, evaluation.result)

    def report(self, evaluation: Evaluation) -> Report:
        return emission.report(evaluation, self.remedy)


class ColdCathodeCheck(HealthCheck):
    computation = COLD_CATHODE
    form = ColdCathodeForm
    label = _("Cold-cathode check")
    start_label = _("Check the anode voltage and background")
    remedy = _("The gauge may be contaminated. Bake it as its maker says and calibrate it, or replace it.")
    carried_over = (
        "unit",
        "scatter_percent",
        *(f"{step}.{name}" for step in STEPS for name in COLUMNS if name != "gauge"),
    )

    def applies_to(self, settings: dict[str, str]) -> bool:
        return not is_hot(settings)

    def outcome(self, evaluation: Evaluation) -> Outcome:
        inputs, result, points = evaluation.inputs, evaluation.result, []
        if worst := max(result.steps, key=lambda step: step.excess_percent, default=None):
            # The limit is on one side only: a change milder than specified is charted as none.
            excess = max(0.0, worst.excess_percent)
            points.append(
                Point(
                    VOLTAGE,
                    excess,
                    worst.expanded_percent,
                    inputs.excess_limit_percent,
                    result.voltage_status,
                )
            )
        if (share := result.background_percent) is not None:
            expanded = ratio_uncertainty(inputs.scatter_percent, share - 100)
            points.append(
                Point(BACKGROUND, share, expanded, inputs.background_limit_percent, result.background_status)
            )
        return Outcome(result.status, points)

    def results(self, evaluation: Evaluation) -> Results:
        return quantities.cold_cathode_results(evaluation.inputs, evaluation.result)

    def report(self, evaluation: Evaluation) -> Report:
        return cold_cathode.report(evaluation, self.remedy)


class TimingCheck(HealthCheck):
    computation = TIMING
    form = TimingForm
    label = _("Timing check")
    start_label = _("Find the recovery or response time")
    remedy = _("Vapour on the gauge's walls slows it (11.1.3). Bake it mildly, degas it, and calibrate it.")
    carried_over = ("test",)

    def accept_file(self, content: bytes, context: EntryContext) -> None:
        if read_table(content).width < 2:
            raise InputError(gettext_noop("A log needs a column of times and one of readings."))

    def place_files(self, entry: dict[str, str], new: list[RawFile], context: EntryContext) -> dict[str, str]:
        rest = {
            name: value
            for name, value in entry.items()
            if name not in columns.layout_fields(None) and not name.startswith("read.")
        }
        try:
            return rest | columns.guess_layout(load_header(new[-1].sha256, ()))
        except InputError:  # the form says why, beside the options that may mend it
            return rest

    def after_edit(self, entry: dict[str, str], before: dict[str, str]) -> dict[str, str]:
        """Clear the chosen columns if the sheet or the separator changed, because the columns are then other ones."""
        if all(entry.get(name) == before.get(name) for name in ("read.sheet", "read.separator")):
            return entry
        chosen = [name for name in columns.layout_fields(None) if name.endswith("_column")]
        return {
            name: value for name, value in entry.items() if name not in chosen or value != before.get(name)
        }

    def sample_files(self, context: EntryContext) -> dict[str, bytes]:
        return {"simulated-degas-ends-at-120-s.csv": simulation.recovery_log()}

    def outcome(self, evaluation: Evaluation) -> Outcome:
        inputs, result = evaluation.inputs, evaluation.result
        per, (start, end) = 60 if inputs.test == RECOVERY else 1, result.between_s
        point = Point(
            inputs.test,
            result.time_s / per,
            (end - start) / per,
            inputs.limit_s and inputs.limit_s / per,
            result.status,
        )
        return Outcome(result.status, [point] if result.settled else [])

    def results(self, evaluation: Evaluation) -> Results:
        return quantities.timing_results(evaluation.inputs, evaluation.result)

    def report(self, evaluation: Evaluation) -> Report:
        return timing.report(evaluation, self.remedy)


class ModulatorCheck(HealthCheck):
    computation = MODULATOR
    form = ModulatorForm
    label = _("Modulator check")
    start_label = _("Check the residual current with the modulator")
    remedy = EmissionCheck.remedy
    carried_over = ("unit", "x_ray_limit", "modulation_factor", "scatter_percent")

    def applies_to(self, settings: dict[str, str]) -> bool:
        return is_hot(settings)

    def outcome(self, evaluation: Evaluation) -> Outcome:
        result, limit = evaluation.result, evaluation.inputs.limit_percent
        # The limit is on one side only: a residual current below the X-ray limit is charted as no excess.
        point = Point(
            RESIDUAL, max(0.0, result.excess_percent), result.expanded_percent, limit, result.status
        )
        return Outcome(result.status, [point])

    def results(self, evaluation: Evaluation) -> Results:
        return quantities.modulator_results(evaluation.inputs, evaluation.result)

    def report(self, evaluation: Evaluation) -> Report:
        return modulator.report(evaluation, self.remedy)


class DischargeCheck(HealthCheck):
    computation = DISCHARGE
    form = DischargeForm
    label = _("Discharge check")
    start_label = _("Check for an extinguished discharge")
    remedy = _(
        "Check the anode voltage and the magnet. Clean or bake the gauge as its maker says, and calibrate it."
    )
    carried_over = ("reference_unit", "unit")

    def applies_to(self, settings: dict[str, str]) -> bool:
        return not is_hot(settings)

    def outcome(self, evaluation: Evaluation) -> Outcome:
        """Nothing is charted, because the pressure that is found depends on the steps that were chosen."""
        return Outcome(evaluation.result.status)

    def results(self, evaluation: Evaluation) -> Results:
        return quantities.discharge_results(evaluation.inputs, evaluation.result)

    def report(self, evaluation: Evaluation) -> Report:
        return discharge.report(evaluation, self.remedy)
