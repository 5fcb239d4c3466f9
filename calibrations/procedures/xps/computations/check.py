"""`xps-check`: drift, verdict and the new correction, from gold and copper (8.10, 8.11, 8.14)."""

from calibrations.framework.computation import Computation, Finding, finding
from calibrations.metrology.control import exceeds
from calibrations.metrology.rounding import beside
from calibrations.metrology.xps import analysis
from calibrations.metrology.xps.budget import Repeats
from calibrations.metrology.xps.lines import END_LINES
from labqa.exceptions import InputError, gettext_noop

from .budget import repeats_findings, tolerance_findings
from .calibration import CalibrationInput, CalibrationResult, calibrate, calibration_findings, summarise
from .inputs import Deviation, Energy
from .readings import measure


class CheckInput(CalibrationInput):
    #: σ_R and ε of the initial calibration.
    repeatability_ev: Deviation
    linearity_error_ev: Energy


def compute(inputs: CheckInput) -> tuple[CalibrationResult, list[Finding]]:
    for line in END_LINES:
        if not inputs.readings_ev.get(line):
            text = gettext_noop("A routine check needs at least one reading of {line}.")
            raise InputError(text, field=f"readings_ev.{line}", line=line.label)
    measured = measure(inputs.readings_ev, inputs)
    peaks = summarise(measured, inputs.source)
    # The method has factors for m = 1 and 2 only, and the line measured less often decides.
    repeats: Repeats = 2 if all(len(peaks[line].readings_ev) > 1 for line in END_LINES) else 1
    sd, error = inputs.repeatability_ev, inputs.linearity_error_ev
    result = CalibrationResult(**calibrate(inputs, peaks, sd, error, repeats))
    return result, [
        *tolerance_findings(inputs.tolerance_ev, sd, error, result.u95_ev),
        *repeats_findings(repeats, result.repeats_required),
        *_disagreements(result),
        *measured.findings,
        *calibration_findings(inputs, result, set(END_LINES)),
    ]


def _disagreements(result: CalibrationResult) -> list[Finding]:
    """Warn of repeats that differ by more than eq. X1.2 allows, because U95 assumes that σ_R is still valid."""
    text = gettext_noop(
        "The {line} readings differ by {spread} eV. That is more than "
        "{limit} eV, which is 3.5 times the repeatability."
    )
    limit = analysis.two_spectra_uncertainty(result.repeatability_ev)
    spreads = {line: max(each := result.peaks[line].readings_ev) - min(each) for line in END_LINES}
    return [
        finding(
            "repeats-disagree",
            "warning",
            text,
            line=line.label,
            spread=beside(spread, 3, limit),
            limit=beside(limit, 3, spread),
        )
        for line, spread in spreads.items()
        if exceeds(spread, limit)
    ]


CHECK = Computation("xps-check", CheckInput, CalibrationResult, compute)
