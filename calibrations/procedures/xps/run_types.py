"""The three XPS runs: initial calibration, routine check and stability study."""

import re
from typing import Any, ClassVar

from django.utils.translation import gettext_lazy as _
from django.utils.translation import gettext_noop

from calibrations import readers
from calibrations.framework.context import EntryContext, RawFile
from calibrations.framework.outcome import Evaluation, Outcome, Point, Proposal
from calibrations.framework.run_type import RunType
from calibrations.metrology.control import Verdict, judge
from calibrations.metrology.rounding import fixed
from calibrations.metrology.xps.lines import REFERENCE_EV, Line, Source
from calibrations.reports.blocks import Report
from calibrations.reports.quantities import Results
from labqa.exceptions import InputError

from . import simulation
from .computations import CHECK, INITIAL, STABILITY
from .computations.calibration import XRAY_RANGE_EV, CalibrationResult
from .computations.inputs import CorrectionValues
from .computations.readings import cell
from .entry import files
from .entry.base_form import ReadingsForm, place, source_field
from .entry.calibration_form import CheckForm, InitialForm
from .entry.header_checks import source_findings
from .entry.stability_form import StabilityForm
from .report import calibration, quantities, stability, wording

XRAY_SERIES = "xray_energy"
_CELL = re.compile(r"readings_ev\.(\w+)\.(\d+)")


class XpsRun(RunType):
    form: ClassVar[type[ReadingsForm]]
    carried_over = (*RunType.carried_over, "peak_method", "conditions.foil_purity_percent")

    def accept_file(self, content: bytes, context: EntryContext) -> None:
        source = Source(context.settings["source"])
        regions = readers.read(content, photon_energy_ev=files.nominal_photon_ev(source)).regions
        lines = self.form({}, EntryContext(context.settings, context.schedule)).lines()
        references = REFERENCE_EV[source]
        if not any(files.covers(region, references[line]) for region in regions for line in lines):
            for region in regions:
                for mismatch in source_findings(region, source, files.nominal_photon_ev(source), ""):
                    if mismatch.severity == "question":  # another photon energy, which moves the whole axis
                        raise InputError(mismatch.template, field="", **mismatch.values)
            kinetic_ev = [files.nominal_photon_ev(source) - references[line] for line in lines]
            unconverted = [each for each in regions if not each.photon_energy_ev]
            if any(files.covers(region, each) for region in unconverted for each in kinetic_ev):
                text = gettext_noop(
                    "Its energies fit no line as binding energies, but would as kinetic energies. "
                    "Export it with binding energies, or as VAMAS."
                )
                raise InputError(text)
            spans = [
                f"{fixed(each.x.min(), 0)}–{fixed(each.x.max(), 0)} {each.x_unit}".strip() for each in regions
            ]
            raise InputError(
                gettext_noop("It covers {spans}, which holds none of {lines}."),
                spans=", ".join(list(dict.fromkeys(spans))[:6]),
                lines=", ".join(f"{line.label} ({fixed(references[line], 0)} eV)" for line in lines),
            )

    def place_files(self, entry: dict[str, str], new: list[RawFile], context: EntryContext) -> dict[str, str]:
        """Fill each line's empty rounds from the top. What is typed or matched already stays."""
        form, placed = self.form({}, context), dict(entry)
        for line in form.lines():
            free = [
                index
                for index in range(form.rounds)
                if not {cell(line, index), source_field(line, index)} & entry.keys()
            ]
            matches = files.best_matches(new, line, form.source)
            placed |= {
                source_field(line, index): match.key for index, match in zip(free, matches, strict=False)
            }
        return placed

    def without_file(self, entry: dict[str, str], file: RawFile) -> dict[str, str]:
        return {
            name: value
            for name, value in entry.items()
            if not (name.startswith("spectra.") and value.startswith(file.key))
        }

    def place_of(self, field_path: str) -> str:
        found = _CELL.fullmatch(field_path)
        return place(Line(found[1]), int(found[2])) if found else ""


class XpsCalibration(XpsRun):
    document_title = _("Calibration certificate")

    def initial_entry(self, schedule: dict[str, str]) -> dict[str, str]:
        return {name: schedule[name] for name in ("strategy", "element_ev") if name in schedule}

    def sample_files(self, context: EntryContext) -> dict[str, bytes]:
        form = self.form({}, context)
        return simulation.sample_files(context, list(form.lines()), form.rounds)

    def outcome(self, evaluation: Evaluation) -> Outcome:
        result: CalibrationResult = evaluation.result
        tolerance, u95 = evaluation.inputs.tolerance_ev, result.u95_ev
        # A first calibration has no drift: its chart starts from the scale as it was left.
        starts_chart = not evaluation.was_calibrated and evaluation.applied is not False
        drifts = result.left_ev or dict.fromkeys(result.drift_ev, 0.0) if starts_chart else result.drift_ev
        points = [
            Point(line.value, drift, u95, tolerance, judge(drift, u95, tolerance))
            for line, drift in drifts.items()
        ]
        if result.xray_energy_ev is not None and result.xray_energy_u95_ev is not None:
            low, high = XRAY_RANGE_EV
            outside = any(each.code == "xray-energy-shift" for each in evaluation.findings)
            verdict = Verdict.RECALIBRATE if outside else Verdict.IN_TOLERANCE
            half, centre = round((high - low) / 2, 9), round((low + high) / 2, 9)
            points.append(
                Point(XRAY_SERIES, result.xray_energy_ev, result.xray_energy_u95_ev, half, verdict, centre)
            )
        values = (evaluation.inputs.applied or result.new_correction).model_dump(
            mode="json", exclude_none=True
        )
        proposal = Proposal(values, if_applied=result.status_after_correction, if_left=result.status)
        return Outcome(calibration.as_found(evaluation), points, proposal)

    def results(self, evaluation: Evaluation) -> Results:
        return quantities.calibration_results(evaluation)

    def report(self, evaluation: Evaluation) -> Report:
        return calibration.report(evaluation)

    def describe_correction(self, values: dict[str, Any], settings: dict[str, str]) -> list[tuple[str, str]]:
        return wording.correction_facts(CorrectionValues(**values).on(Source(settings["source"])))


class RoutineCheck(XpsCalibration):
    computation = CHECK
    form = CheckForm
    label = _("Routine check")
    start_label = _("Start a check")
    needs_baseline = True


class InitialCalibration(XpsCalibration):
    computation = INITIAL
    form = InitialForm
    label = _("Initial calibration")
    start_label = _("Start an initial calibration")
    is_baseline = True

    def baseline_figures(self, result: CalibrationResult) -> list[float]:
        return [result.repeatability_ev, result.linearity_error_ev]


class StabilityStudy(XpsRun):
    computation = STABILITY
    form = StabilityForm
    label = _("Stability study")
    start_label = _("Start a stability study")
    document_title = _("Stability report")

    def outcome(self, evaluation: Evaluation) -> Outcome:
        return Outcome(None)

    def results(self, evaluation: Evaluation) -> Results:
        return quantities.stability_results(evaluation)

    def report(self, evaluation: Evaluation) -> Report:
        return stability.report(evaluation)
