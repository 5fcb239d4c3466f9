"""What an initial calibration and a routine check have in common (8.10, 8.11, 8.14, X2)."""

from statistics import fmean, stdev
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from calibrations.framework.computation import Finding, Schema, finding
from calibrations.metrology.control import Verdict, exceeds, judge
from calibrations.metrology.rounding import beside
from calibrations.metrology.xps import analysis, budget, scale
from calibrations.metrology.xps.lines import END_LINES, REFERENCE_EV, Line, Source
from calibrations.metrology.xps.scale import Strategy
from labqa.exceptions import gettext_noop

from .inputs import CorrectionValues, Energy, Tolerance, require_element
from .method_checks import Conditions, Settings, condition_findings, scope_findings
from .peak import PeakOptions, PeakResult
from .readings import Measured, Reading

#: 0 to 0.2 eV above unmonochromated Al (note X2.7).
XRAY_RANGE_EV = (1486.61, 1486.81)


class CalibrationInput(PeakOptions):
    tolerance_ev: Tolerance
    readings_ev: dict[Line, Annotated[list[Reading], Field(max_length=100)]]
    #: The correction in force when the readings were taken.
    correction: CorrectionValues | None = None
    #: The strategy and energy for the new correction. If left out, they are those of the correction in force.
    strategy: Strategy | None = None
    element_ev: Energy | None = None
    #: The correction that was really applied afterwards, where that may not be the new one.
    applied: CorrectionValues | None = None
    settings: Settings | None = None
    conditions: Conditions | None = None

    @property
    def new_strategy(self) -> tuple[Strategy, float | None]:
        old = self.correction
        strategy = self.strategy or (old.strategy if old else Strategy.POST_ACQUISITION)
        element_ev = old.element_ev if old and self.element_ev is None else self.element_ev
        return strategy, element_ev if strategy is Strategy.ELEMENT else None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        require_element(*self.new_strategy)
        return self


class LineResult(Schema):
    reference_ev: float
    readings_ev: list[float]
    fits: list[PeakResult | None]
    mean_ev: float
    sd_ev: float | None
    offset_ev: float


class CalibrationResult(Schema):
    peaks: dict[Line, LineResult]
    repeatability_ev: float
    linearity_error_ev: float
    repeats_required: budget.Repeats
    repeats: budget.Repeats
    u95_calibration_ev: float
    u95_ev: float
    #: The drift as found, against the correction in force if there is one.
    drift_ev: dict[Line, float]
    worst_ev: float
    status: Verdict
    #: The verdict as left, if the new correction is applied.
    status_after_correction: Verdict
    #: The error that `applied` left. It is set only if that is not the new correction.
    left_ev: dict[Line, float] | None = None
    #: Note 26: the drift is so small that the new correction may be left out.
    correction_optional: bool
    strategy: Strategy
    element_ev: float | None
    scale_error: float
    zero_offset_ev: float
    work_function_increase_ev: float
    xray_energy_ev: float | None = None
    xray_energy_shift_ev: float | None = None
    xray_energy_u95_ev: float | None = None

    @property
    def new_correction(self) -> CorrectionValues:
        return CorrectionValues(**{name: getattr(self, name) for name in CorrectionValues.model_fields})


def summarise(measured: Measured, source: Source) -> dict[Line, LineResult]:
    return {
        line: LineResult(
            reference_ev=REFERENCE_EV[source][line],
            readings_ev=energies,
            fits=measured.fits[line],
            mean_ev=fmean(energies),
            sd_ev=stdev(energies) if len(energies) > 1 else None,
            offset_ev=fmean(energies) - REFERENCE_EV[source][line],
        )
        for line, energies in measured.energies_ev.items()
    }


def calibrate(
    inputs: CalibrationInput,
    peaks: dict[Line, LineResult],
    repeatability_ev: float,
    linearity_error_ev: float,
    repeats: budget.Repeats,
) -> dict[str, Any]:
    """Compute the fields of a `CalibrationResult`."""
    source, tolerance = inputs.source, inputs.tolerance_ev
    a, b = scale.scale_and_zero(source, peaks[Line.AU].offset_ev, peaks[Line.CU].offset_ev)
    strategy, element_ev = inputs.new_strategy
    new = scale.Correction(source, strategy, a, b, element_ev)
    in_force = inputs.correction.on(source) if inputs.correction else None
    drift = {line: scale.drift(source, line, peaks[line].mean_ev, in_force) for line in END_LINES}
    largest = max(abs(value) for value in drift.values())
    u95 = budget.calibration_uncertainty(repeatability_ev, repeats, linearity_error_ev)
    fields: dict[str, Any] = {
        "peaks": peaks,
        "repeatability_ev": repeatability_ev,
        "linearity_error_ev": linearity_error_ev,
        "repeats_required": budget.repeats_required(repeatability_ev, tolerance),
        "repeats": repeats,
        "u95_calibration_ev": budget.measurement_uncertainty(repeatability_ev, repeats),
        "u95_ev": u95,
        "drift_ev": drift,
        "worst_ev": largest + u95,
        "status": judge(largest, u95, tolerance),
        "status_after_correction": judge(0, u95, tolerance),
        "correction_optional": exceeds(tolerance / 4, largest + u95),
        "strategy": strategy,
        "element_ev": element_ev,
        "scale_error": a,
        "zero_offset_ev": b,
        "work_function_increase_ev": new.work_function_increase_ev,
    }
    if inputs.applied and (done := inputs.applied.on(source)) != new:
        moved = {line: peaks[line].mean_ev - done.work_function_increase_ev for line in END_LINES}
        left = {line: scale.drift(source, line, reading, done) for line, reading in moved.items()}
        fields |= {
            "left_ev": left,
            "status_after_correction": judge(max(map(abs, left.values())), u95, tolerance),
        }
    if source is Source.AL_MONO and (auger := peaks.get(Line.CU_AUGER)):
        shift = analysis.xray_energy_shift(auger.mean_ev, a, b)
        auger_repeats = repeats if len(auger.readings_ev) > 1 else 1
        fields |= {
            "xray_energy_ev": analysis.monochromated_xray_energy(shift),
            "xray_energy_shift_ev": shift,
            "xray_energy_u95_ev": analysis.fresh_peak_uncertainty(
                repeatability_ev, auger_repeats, linearity_error_ev
            ),
        }
    return fields


def calibration_findings(
    inputs: CalibrationInput, result: CalibrationResult, used: set[Line]
) -> list[Finding]:
    found = []
    if result.left_ev:
        text = gettext_noop(
            "The correction applied was not the one that these readings give. The state as left is judged "
            "with the one applied; a new check will set the scale right."
        )
        found.append(finding("other-correction-applied", "warning", text))
    if (shift := result.xray_energy_shift_ev) is not None:
        used = used | {Line.CU_AUGER}
        if not 0 <= round(shift, 9) <= 0.2:
            text = gettext_noop(
                "The X-ray energy is {shift} eV from 1486.61 eV, outside 0 to 0.2 eV. "
                "The monochromator may need adjusting (note X2.7)."
            )
            shown = beside(shift, 3, 0, 0.2, signed=True)
            found.append(finding("xray-energy-shift", "warning", text, shift=shown))
    text = gettext_noop("The {line} readings are recorded, but play no part in this calculation.")
    found += [
        finding("line-not-used", "info", text, line=line.label) for line in result.peaks if line not in used
    ]
    return found + scope_findings(inputs.settings) + condition_findings(inputs.conditions)
