"""The one XRF run type: a calibration of repeatability, stability and indication error."""

import math

from django.utils.translation import gettext_lazy as _
from django.utils.translation import gettext_noop

from calibrations.framework.context import EntryContext, RawFile
from calibrations.framework.outcome import Evaluation, Outcome, Point
from calibrations.framework.run_type import RunType
from calibrations.metrology import xrf
from calibrations.metrology.conformity import Decision
from calibrations.metrology.control import Verdict
from calibrations.metrology.rounding import plain
from calibrations.reports.blocks import Report
from calibrations.reports.quantities import Results
from labqa.exceptions import InputError

from . import simulation
from .coatings.pairs import coating_of
from .computations import THICKNESS
from .computations.inputs import ThicknessInput
from .computations.results import PointResult, ThicknessResult
from .entry import field_names
from .entry.field_names import ITEMS, POINTS, REPEATABILITY, STABILITY, readings_per_point
from .entry.files import has_numbers
from .entry.form import ThicknessForm
from .entry.placement import place_columns
from .report import quantities, sections
from .settings import MICROMETRES, PERCENT


def series_family(unit: str) -> str:
    return f"error_{unit}:"


def stability_series(unit: str) -> str:
    return f"stability_{unit}"


def _drift_point(inputs: ThicknessInput, point: PointResult) -> Point:
    """Chart a point's error in the unit of the MPE, so that one pair of limits serves every standard."""
    name = point.name or f"{plain(point.standard_um)} µm"
    if inputs.mpe_um:
        return Point(
            series_family(MICROMETRES) + name, point.error_um, point.expanded_um, inputs.mpe_um, point.status
        )
    series = series_family(PERCENT) + name
    return Point(series, point.error_percent, point.expanded_percent, inputs.mpe_percent, point.status)


def _stability_points(inputs: ThicknessInput, result: ThicknessResult) -> list[Point]:
    """Chart the stability, if it was measured.

    The error bar is that of a difference of two group means, and has no part in the verdict.
    """
    if inputs.stability is None or result.stability_range_um is None:
        return []
    means, groups = result.group_means_um, inputs.stability.groups_um
    counts = [len(groups[means.index(end(means))]) for end in (min, max)]
    variance = sum(
        result.repeatability_sd_um**2 / count + (inputs.resolution_um or 0) ** 2 / 12 for count in counts
    )
    verdict = Verdict.RESULTS_ONLY
    if result.stability_decision:
        failed = result.stability_decision is Decision.FAIL
        verdict = Verdict.OUT_OF_TOLERANCE if failed else Verdict.IN_TOLERANCE
    unit, scale = (MICROMETRES, 1.0) if inputs.mpe_um else (PERCENT, 100 / inputs.stability.standard_um)
    value, expanded = scale * result.stability_range_um, scale * xrf.COVERAGE_FACTOR * math.sqrt(variance)
    return [Point(stability_series(unit), value, expanded, inputs.mpe_um or inputs.mpe_percent, verdict)]


class ThicknessCalibration(RunType):
    computation = THICKNESS
    form = ThicknessForm
    label = _("Thickness calibration")
    routine_label = _("Thickness check")
    document_title = _("Calibration certificate")
    carried_over = (
        "customer",
        "readings_per_point",
        REPEATABILITY.standard(),
        STABILITY.standard(),
        *map(POINTS.standard, range(POINTS.series)),
        *map(field_names.grade_field, range(POINTS.series)),
    )

    def accept_file(self, content: bytes, context: EntryContext) -> None:
        if not has_numbers(content):
            raise InputError(gettext_noop("It has no column of numbers in its first 500 rows."))

    def place_files(self, entry: dict[str, str], new: list[RawFile], context: EntryContext) -> dict[str, str]:
        return place_columns(entry, new, readings_per_point(entry), coating_of(context.settings))

    def without_file(self, entry: dict[str, str], file: RawFile) -> dict[str, str]:
        mapped = tuple(
            item.mapping("") for item in ITEMS if entry.get(item.mapping("column"), "").startswith(file.key)
        )
        return {name: value for name, value in entry.items() if not name.startswith(mapped)}

    def sample_files(self, context: EntryContext) -> dict[str, bytes]:
        return simulation.sample_files(context)

    def place_of(self, field_path: str) -> str:
        return field_names.place_of(field_path)

    def outcome(self, evaluation: Evaluation) -> Outcome:
        inputs, result = evaluation.inputs, evaluation.result
        errors = [_drift_point(inputs, point) for point in result.points]
        return Outcome(result.status, errors + _stability_points(inputs, result))

    def results(self, evaluation: Evaluation) -> Results:
        return quantities.results(evaluation.inputs, evaluation.result)

    def report(self, evaluation: Evaluation) -> Report:
        return sections.report(evaluation)
