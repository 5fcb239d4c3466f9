"""A run of a lab's own test is a check, maintenance or a calibration, as its task says."""

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calibrations.framework.certified import CertifiedValue
from calibrations.framework.context import EntryContext, RawFile
from calibrations.framework.outcome import Evaluation, Outcome
from calibrations.framework.run_type import RunType
from calibrations.reports.blocks import Report
from calibrations.reports.quantities import Results

from .computations import LAB_CHECK, LAB_MAINTENANCE, LAB_TEST
from .computations.definition import Definition
from .definitions.catalogue import CATALOGUE
from .definitions.content import definition_of
from .definitions.questions import questions_of
from .entry.form import LabTestForm, RoutineForm
from .entry.versions import moved_answers
from .report import points, quantities
from .report.numbers import measurements
from .report.sections import report


def _definition_in(schedule: dict[str, str]) -> Definition:
    return definition_of(CATALOGUE.version_in(schedule).content)


class _LabTestRun(RunType):
    reads_custom_fields = True
    borrows_standards_of = ("comparison", *CATALOGUE.kind_keys)

    def carried_part(self, entry: dict[str, str]) -> dict[str, str]:
        """The next run starts with the same standards."""
        chosen = {name: text for name, text in entry.items() if name.endswith((".standard", ".pieces"))}
        return super().carried_part(entry) | chosen

    def moved_answers(
        self, entry: dict[str, str], old: dict[str, str], new: dict[str, str]
    ) -> dict[str, str]:
        return moved_answers(entry, _definition_in(old), _definition_in(new))

    def place_files(self, entry: dict[str, str], new: list[RawFile], context: EntryContext) -> dict[str, str]:
        """Put a new file in the one field that lacks a file. If several do, the technician chooses."""
        asked = questions_of(_definition_in(context.schedule))
        empty = [each.name for each in asked if each.kind == "file" and each.name not in entry]
        return entry | {empty[0]: new[0].key} if len(empty) == 1 else entry

    def without_file(self, entry: dict[str, str], file: RawFile) -> dict[str, str]:
        return {name: text for name, text in entry.items() if text != file.key}

    def outcome(self, evaluation: Evaluation) -> Outcome:
        result, stages = evaluation.result, measurements(evaluation.inputs, evaluation.result)
        plotted = [point for numbers in stages for point in points.drift_points(numbers)]
        if result.as_left is None:
            return Outcome(result.verdict, plotted)
        if result.as_left.verdict is None:  # the verdict as found must not stand in for it
            return Outcome(None, plotted)
        return Outcome(result.verdict, plotted, left=result.as_left.verdict, adjusted=True)

    def report(self, evaluation: Evaluation) -> Report:
        return report(evaluation.inputs, evaluation.result)


class LabCheck(_LabTestRun):
    computation = LAB_CHECK
    form = RoutineForm
    label = _("Lab-defined check")
    start_label = _("Do the check")


class LabMaintenance(_LabTestRun):
    computation = LAB_MAINTENANCE
    form = RoutineForm
    label = _("Lab-defined maintenance")
    start_label = _("Record the maintenance")


class LabCalibration(_LabTestRun):
    computation = LAB_TEST
    form = LabTestForm
    label = _("Lab-defined calibration")
    routine_label = _("Lab-defined check")
    document_title = _("Calibration certificate")
    measures_as_left = True

    def place_of(self, field_path: str) -> str:
        return gettext("As left") if field_path.partition(".")[0] == "as_left" else ""

    def results(self, evaluation: Evaluation) -> Results:
        return quantities.results(measurements(evaluation.inputs, evaluation.result))

    def certified_values(self, evaluation: Evaluation, has_fixed_values: bool) -> list[CertifiedValue]:
        as_left = measurements(evaluation.inputs, evaluation.result)[-1]
        return quantities.certified_values(as_left, has_fixed_values)
