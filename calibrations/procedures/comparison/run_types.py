"""The one run type of a comparison."""

from django.utils.translation import gettext_lazy as _

from calibrations.framework.certified import CertifiedValue
from calibrations.framework.outcome import Evaluation, Outcome, Point
from calibrations.framework.run_type import RunType
from calibrations.reports.blocks import Report
from calibrations.reports.quantities import Results
from instruments.value_roles import ValueRole

from .computations import COMPARISON
from .computations.inputs import MAX_POINTS
from .definitions.catalogue import CATALOGUE
from .entry.field_names import pieces_field
from .entry.form import ComparisonForm
from .entry.versions import moved_answers
from .labels import STAGE_NAMES
from .report import quantities
from .report.sections import report


class Comparison(RunType):
    computation = COMPARISON
    form = ComparisonForm
    label = _("Comparison with a standard")
    routine_label = _("Check against a standard")
    document_title = _("Calibration certificate")
    measures_as_left = True
    carried_over = ("standards.", "standard", "customer", *map(pieces_field, range(MAX_POINTS)))

    def place_of(self, field_path: str) -> str:
        return next((str(name) for stage, name in STAGE_NAMES.items() if stage in field_path.split(".")), "")

    def moved_answers(
        self, entry: dict[str, str], old: dict[str, str], new: dict[str, str]
    ) -> dict[str, str]:
        return moved_answers(entry, CATALOGUE.version_in(old).content, CATALOGUE.version_in(new).content)

    def outcome(self, evaluation: Evaluation) -> Outcome:
        result, unit = evaluation.result, evaluation.inputs.unit
        points = [
            Point(f"{stage}:{unit}:{point.name}", point.error, point.expanded, point.tolerance, point.status)
            for stage, judged in result.measured().items()
            for point in judged.points
        ]
        if result.undecided:
            return Outcome(None, points)
        return Outcome(result.as_found.status, points, left=result.as_left.status, adjusted=result.adjusted)

    def results(self, evaluation: Evaluation) -> Results:
        return quantities.results(evaluation.inputs, evaluation.result)

    def report(self, evaluation: Evaluation) -> Report:
        return report(evaluation.inputs, evaluation.result)

    def certified_values(self, evaluation: Evaluation, has_fixed_values: bool) -> list[CertifiedValue]:
        """An item with fixed values, such as a weight, has those that were read from the standard."""
        unit, points = evaluation.inputs.unit, evaluation.result.as_left.points
        if has_fixed_values:
            measured = [each for each in points if each.correction is not None]
            return [
                CertifiedValue(each.name, ValueRole.VALUE, each.standard, unit, each.expanded, each.k)
                for each in measured
            ]
        return [
            CertifiedValue(each.name, ValueRole.ERROR, each.error, unit, each.expanded, each.k, at=each.mean)
            for each in points
        ]
