"""The two FTIR run types. A failure of either is lifted only by a pass of the same type."""

from datetime import date
from functools import partial

from django.utils.translation import gettext_lazy as _

from calibrations.framework.context import EntryContext, RawFile
from calibrations.framework.outcome import Evaluation, Outcome, Point
from calibrations.framework.run_type import RunType
from calibrations.metrology.control import Verdict
from calibrations.metrology.ftir.budget import MEASUREMENTS, THERMOMETER_LIMIT_K
from calibrations.metrology.ftir.spectrum import Spectrum
from calibrations.reports.blocks import Report
from calibrations.reports.quantities import Results

from . import simulation
from .computations import CHECKS, OXYGEN
from .computations.check_spectra import Check, part_for
from .computations.checks import ChecksInput, ChecksResult
from .computations.inputs import THICKNESS_LIMIT_MM
from .entry import field_names, files, placement
from .entry.checks_form import ChecksForm, checks_due
from .entry.oxygen_form import OxygenForm
from .labels import TEMPERATURES
from .report import checks, oxygen, quantities

CONTROL_SERIES, SIGNAL_SERIES = "control:", "signal"


def _counted_verdict(verdict: Verdict, *, may_pass: bool) -> Verdict | None:
    """Return the verdict that counts for the instrument's state.

    A failure always counts. A pass counts only if `may_pass`, which is false while the other run type has
    failed or is due.
    """
    return verdict if may_pass or verdict is Verdict.OUT_OF_TOLERANCE else None


class SpectraRun(RunType):
    def without_file(self, entry: dict[str, str], file: RawFile) -> dict[str, str]:
        return files.without_file(entry, file)

    def place_of(self, field_path: str) -> str:
        return field_names.place_of(field_path)


class InstrumentChecks(SpectraRun):
    computation = CHECKS
    form = ChecksForm
    label = _("Instrument checks")
    start_label = _("Check the instrument")
    document_title = _("Instrument check report")
    follows = OXYGEN.name

    def accept_file(self, content: bytes, context: EntryContext) -> None:
        files.accept(content, Spectrum.window, partial(part_for, Check.LINEARITY))

    def place_files(self, entry: dict[str, str], new: list[RawFile], context: EntryContext) -> dict[str, str]:
        return placement.place_check_spectra(entry, new, checks_due(context.settings))

    def sample_files(self, context: EntryContext) -> dict[str, bytes]:
        return simulation.sample_checks(checks_due(context.settings))

    def outcome(self, evaluation: Evaluation) -> Outcome:
        inputs: ChecksInput = evaluation.inputs
        result: ChecksResult = evaluation.result
        if result.status is None:
            return Outcome(None)
        points = [
            Point(SIGNAL_SERIES, each.value, 0, None, each.status)
            if each.deviation is None
            else Point(check.value, each.deviation, 0, each.limit, each.status)
            for check, each in result.checks.items()
        ]
        points += [
            Point(name, celsius, THERMOMETER_LIMIT_K, None, Verdict.RESULTS_ONLY)
            for name in TEMPERATURES
            if (celsius := getattr(inputs, name)) is not None
        ]
        return Outcome(_counted_verdict(result.status, may_pass=not inputs.failed_control), points)

    def results(self, evaluation: Evaluation) -> Results:
        return quantities.checks_results(evaluation.inputs, evaluation.result)

    def report(self, evaluation: Evaluation) -> Report:
        return checks.report(evaluation)


class OxygenMeasurement(SpectraRun):
    computation = OXYGEN
    form = OxygenForm
    label = _("Oxygen measurement")
    start_label = _("Measure oxygen")
    has_own_button = True
    document_title = _("Test report")
    follows = CHECKS.name
    rests_on_followed = True
    side_by_side = True
    subject_field = "specimen"
    carried_over = ("reference_standard", "reference_thickness_mm", "thickness_limit_mm")

    def initial_entry(self, schedule: dict[str, str]) -> dict[str, str]:
        return {"count": str(MEASUREMENTS), "thickness_limit_mm": str(THICKNESS_LIMIT_MM)}

    def measures_sample(self, entry: dict[str, str]) -> bool:
        return "control_standard" not in entry

    def days_measured(self, entry: dict[str, str]) -> list[date]:
        return field_names.days_in(entry)

    def subject_of(self, entry: dict[str, str]) -> str:
        return str(_("Control specimen")) if "control_standard" in entry else super().subject_of(entry)

    def accept_file(self, content: bytes, context: EntryContext) -> None:
        files.accept(content, Spectrum.window)

    def place_files(self, entry: dict[str, str], new: list[RawFile], context: EntryContext) -> dict[str, str]:
        return placement.place_oxygen_spectra(entry, new, context.files)

    def sample_files(self, context: EntryContext) -> dict[str, bytes]:
        return simulation.sample_wafers()

    def outcome(self, evaluation: Evaluation) -> Outcome:
        control, judged = evaluation.inputs.control, evaluation.result.control
        if control is None:
            return Outcome(None)
        series = CONTROL_SERIES + evaluation.inputs.specimen
        point = Point(
            series,
            judged.deviation_percent,
            judged.expanded_percent,
            control.tolerance_percent,
            judged.status,
        )
        may_pass = not (control.failed_checks or control.checks_due or control.interrupted)
        return Outcome(_counted_verdict(judged.status, may_pass=may_pass), [point])

    def results(self, evaluation: Evaluation) -> Results:
        return quantities.oxygen_results(evaluation.inputs, evaluation.result)

    def report(self, evaluation: Evaluation) -> Report:
        return oxygen.report(evaluation)
