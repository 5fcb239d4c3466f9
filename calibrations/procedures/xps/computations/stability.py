"""`xps-stability`: warm-up drift and its correlation with temperature over a working day (8.13.1)."""

from itertools import pairwise
from typing import Annotated

from pydantic import Field

from calibrations.framework.computation import Computation, Finding, Number, Schema, finding
from calibrations.metrology.regression import fit_line, student_t95
from calibrations.metrology.rounding import fixed, plain
from calibrations.metrology.xps.lines import END_LINES, Line
from calibrations.metrology.xps.stability import SETTLED_READINGS, settled_level, settling_time
from labqa.exceptions import InputError, gettext_noop

from .inputs import Tolerance
from .method_checks import Conditions, Settings, condition_findings, scope_findings
from .peak import PeakOptions, PeakResult
from .readings import Reading, measure

SHORTEST_STUDY_H = 6


class StabilityInput(PeakOptions):
    tolerance_ev: Tolerance
    #: Hours since the instrument was switched on, one for each round.
    elapsed_h: Annotated[list[Annotated[Number, Field(ge=0, le=1e5)]], Field(max_length=1000)]
    temperature_c: list[Annotated[Number, Field(ge=-100, le=1000)]] | None = None
    readings_ev: dict[Line, list[Reading]]
    settings: Settings | None = None
    conditions: Conditions | None = None


class LineStability(Schema):
    readings_ev: list[float]
    fits: list[PeakResult | None]
    settled_ev: float
    range_ev: float
    #: From the first reading to the settled level.
    warm_up_drift_ev: float
    settled_after_h: float | None
    temperature_coefficient_ev_per_k: float | None
    temperature_correlation: float | None
    correlated: bool


class StabilityResult(Schema):
    peaks: dict[Line, LineStability]
    #: The method sets no limit for "settled". This is δ/4, which it treats as negligible elsewhere.
    band_ev: float
    #: When both gold and copper have settled; null if either has not.
    warm_up_h: float | None


def _check_rounds(inputs: StabilityInput) -> None:
    rounds = len(inputs.elapsed_h)
    if rounds <= SETTLED_READINGS:
        raise InputError(gettext_noop("A stability study needs at least four rounds."), field="elapsed_h")
    for index, (earlier, later) in enumerate(pairwise(inputs.elapsed_h), start=1):
        if later - earlier < 1e-6:
            raise InputError(
                gettext_noop("The times must rise from round to round."), field=f"elapsed_h.{index}"
            )
    lengths = {
        f"readings_ev.{line}": len(inputs.readings_ev.get(line, []))
        for line in Line
        if line in END_LINES or inputs.readings_ev.get(line)
    }
    if inputs.temperature_c:
        lengths["temperature_c"] = len(inputs.temperature_c)
    for field, count in lengths.items():
        if count != rounds:
            text = gettext_noop("There are {count} values for {rounds} rounds.")
            raise InputError(text, field=field, count=count, rounds=rounds)


def compute(inputs: StabilityInput) -> tuple[StabilityResult, list[Finding]]:
    _check_rounds(inputs)
    measured = measure(inputs.readings_ev, inputs)
    band, temperatures = inputs.tolerance_ev / 4, inputs.temperature_c or []
    varies = bool(temperatures) and max(temperatures) - min(temperatures) > 1e-6
    peaks = {}
    for line, energies in measured.energies_ev.items():
        fit = fit_line(temperatures, energies) if varies else None
        peaks[line] = LineStability(
            readings_ev=energies,
            fits=measured.fits[line],
            settled_ev=settled_level(energies),
            range_ev=max(energies) - min(energies),
            warm_up_drift_ev=settled_level(energies) - energies[0],
            settled_after_h=settling_time(inputs.elapsed_h, energies, band),
            temperature_coefficient_ev_per_k=fit.slope if fit else None,
            temperature_correlation=fit.correlation if fit else None,
            correlated=fit is not None and fit.t > student_t95(fit.degrees_of_freedom),
        )
    settled = [hours for line in END_LINES if (hours := peaks[line].settled_after_h) is not None]
    warm_up = max(settled) if len(settled) == len(END_LINES) else None
    result = StabilityResult(peaks=peaks, band_ev=band, warm_up_h=warm_up)
    return result, [
        *_findings(inputs, result),
        *measured.findings,
        *scope_findings(inputs.settings),
        *condition_findings(inputs.conditions, require_all=False),
    ]


def _findings(inputs: StabilityInput, result: StabilityResult) -> list[Finding]:
    found = []
    if result.warm_up_h is None:
        text = gettext_noop("The scale was still moving at the end of the study (8.13.1).")
        found.append(finding("not-settled", "warning", text))
    elif result.warm_up_h > inputs.elapsed_h[0]:
        text = gettext_noop("The scale drifts for the first {hours} h after switching on (note 28).")
        found.append(finding("warm-up-drift", "warning", text, hours=plain(result.warm_up_h)))
    text = gettext_noop("{line} follows the room temperature by {slope} eV/K (r = {r}).")
    for line, peak in result.peaks.items():
        if peak.correlated:
            slope = fixed(peak.temperature_coefficient_ev_per_k or 0, 3, signed=True)
            r = fixed(peak.temperature_correlation or 0, 2)
            found.append(
                finding("temperature-correlation", "warning", text, line=line.label, slope=slope, r=r)
            )
    if not inputs.temperature_c:
        text = gettext_noop("No temperatures were recorded, so their effect was not checked (8.13.1).")
        found.append(finding("temperature-not-recorded", "warning", text))
    if (span := inputs.elapsed_h[-1] - inputs.elapsed_h[0]) < SHORTEST_STUDY_H:
        text = gettext_noop("The study spans {hours} h; the method asks for a working day (8.13.1).")
        found.append(finding("short-study", "warning", text, hours=plain(span)))
    return found


STABILITY = Computation("xps-stability", StabilityInput, StabilityResult, compute)
