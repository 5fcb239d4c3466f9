"""`xps-initial`: repeatability, linearity and the first correction, from seven rounds (8.7-8.9)."""

from calibrations.framework.computation import Computation, Finding, finding
from calibrations.metrology.control import exceeds
from calibrations.metrology.rounding import beside, fixed
from calibrations.metrology.xps import budget, scale
from calibrations.metrology.xps.lines import END_LINES, Line, Source
from calibrations.metrology.xps.stability import trend_through_seven
from labqa.exceptions import InputError, gettext_noop

from .budget import tolerance_findings
from .calibration import CalibrationInput, CalibrationResult, calibrate, calibration_findings, summarise
from .readings import measure

ROUNDS = 7
HEALTHY_SD_EV = 0.05


class InitialResult(CalibrationResult):
    linearity_line: Line
    linearity_limit_ev: float
    linear: bool


def linearity_line(inputs: CalibrationInput) -> Line:
    """Choose the line for linearity: silver with a monochromator, and otherwise Cu L₃VV or silver in its place (7.2)."""
    only_silver = inputs.readings_ev.get(Line.AG) and not inputs.readings_ev.get(Line.CU_AUGER)
    return Line.AG if inputs.source is Source.AL_MONO or only_silver else Line.CU_AUGER


def compute(inputs: CalibrationInput) -> tuple[InitialResult, list[Finding]]:
    middle = linearity_line(inputs)
    lines = (*END_LINES, middle)
    for line in lines:
        if (count := len(inputs.readings_ev.get(line, []))) != ROUNDS:
            text = gettext_noop("An initial calibration takes seven readings of {line}, not {count} (8.7.7).")
            raise InputError(text, field=f"readings_ev.{line}", line=line.label, count=count)
    measured = measure(inputs.readings_ev, inputs)
    peaks = summarise(measured, inputs.source)
    sd = max(peaks[line].sd_ev or 0.0 for line in lines)
    error = scale.linearity_error(
        inputs.source, middle, peaks[middle].offset_ev, peaks[Line.AU].offset_ev, peaks[Line.CU].offset_ev
    )
    result = InitialResult(
        **calibrate(inputs, peaks, sd, error, budget.repeats_required(sd, inputs.tolerance_ev)),
        linearity_line=middle,
        linearity_limit_ev=budget.linearity_limit(sd),
        linear=not exceeds(abs(error), budget.linearity_limit(sd)),
    )
    return result, [
        *tolerance_findings(inputs.tolerance_ev, sd, error, result.u95_ev),
        *_findings(result, lines),
        *measured.findings,
        *calibration_findings(inputs, result, set(lines)),
    ]


def _findings(result: InitialResult, lines: tuple[Line, ...]) -> list[Finding]:
    found = []
    for line in lines:
        peak = result.peaks[line]
        if peak.sd_ev and exceeds(peak.sd_ev, HEALTHY_SD_EV):
            text = gettext_noop(
                "The standard deviation of {line} is {sd} eV, above 0.05 eV. "
                "Check the supply voltages, the earthing and the sample positioning (8.8.5)."
            )
            sd = beside(peak.sd_ev, 3, HEALTHY_SD_EV)
            found.append(finding("poor-repeatability", "warning", text, line=line.label, sd=sd))
        if line in END_LINES and (change := trend_through_seven(peak.readings_ev)) is not None:
            text = gettext_noop(
                "{line} moves by {change} eV through the seven rounds. "
                "Allow a longer warm-up, and repeat if it persists (8.8.4)."
            )
            found.append(
                finding("trend", "warning", text, line=line.label, change=fixed(change, 3, signed=True))
            )
    if result.repeatability_ev == 0:
        text = gettext_noop(
            "All seven rounds are identical, so the repeatability comes out as zero. Were enough digits entered?"
        )
        found.append(finding("no-scatter", "question", text))
    if not result.linear:
        text = gettext_noop(
            "The scale is not linear: the linearity error of {error} eV is above {limit} eV (8.9.3)."
        )
        error, limit = abs(result.linearity_error_ev), result.linearity_limit_ev
        shown = {"error": beside(error, 4, limit), "limit": beside(limit, 4, error)}
        found.append(finding("not-linear", "warning", text, "", **shown))
    return found


INITIAL = Computation("xps-initial", CalibrationInput, InitialResult, compute)
