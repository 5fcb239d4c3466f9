"""`xps-peak`: one line's position from one spectrum (8.8.1)."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from calibrations.framework.computation import Computation, Finding, Number, Schema, finding
from calibrations.metrology.control import exceeds
from calibrations.metrology.rounding import beside, fixed, plain
from calibrations.metrology.xps import peak as peaks
from calibrations.metrology.xps.lines import REFERENCE_EV, Line, Source
from calibrations.metrology.xps.peak import Method, Shape
from labqa.exceptions import InputError, gettext_noop

MIN_COUNTS = 40_000
END_POINT_PERCENT = (87, 95)
STEPS_EV = ((0.045, 0.055), (0.09, 0.11))  # note 12 prints 0.9 for 0.09


class Spectrum(Schema):
    binding_energy_ev: Annotated[
        list[Annotated[float, Field(strict=True, ge=-1e7, le=1e7)]], Field(min_length=6, max_length=5_000_000)
    ]
    counts: list[Annotated[float, Field(strict=True, ge=-1e15, le=1e15)]]
    #: Dwell × scans where `counts` holds a rate; null where that is not known.
    counts_per_unit: Annotated[Number, Field(gt=0, le=1e9)] | None = 1.0

    @model_validator(mode="after")
    def _same_length(self) -> Self:
        if len(self.counts) != len(self.binding_energy_ev):
            raise InputError(
                gettext_noop("There are {counts} counts for {energies} energies."),
                field="counts",
                counts=len(self.counts),
                energies=len(self.binding_energy_ev),
            )
        return self


class PeakOptions(Schema):
    source: Source
    method: Method = Method.PARABOLA
    #: For `lineshape`.
    shape: Shape = Shape.GAUSSIAN
    #: For `chords`: the width of a Savitzky-Golay filter.
    smoothing_points: Annotated[int, Field(ge=5, le=99)] | None = None

    @model_validator(mode="after")
    def _odd_smoothing(self) -> Self:
        if self.smoothing_points and self.smoothing_points % 2 == 0:
            raise InputError(gettext_noop("Smooth over an odd number of points."), field="smoothing_points")
        return self


class PeakInput(Spectrum, PeakOptions):
    line: Line


class PeakResult(Schema):
    peak_ev: float
    offset_ev: float
    method: Method
    max_counts: float | None
    step_ev: float
    fwhm_ev: float | None
    points_ev: list[float]
    points_counts: list[float]
    curve_ev: list[float]
    curve_counts: list[float]


def locate(
    spectrum: Spectrum, line: Line, options: PeakOptions, half_scan_ev: float = 1.0
) -> tuple[PeakResult, list[Finding]]:
    """Locate a line in a spectrum.

    `half_scan_ev` is how far the scan should reach on each side: 1 eV, or 0.5 eV in a repeat (8.7.7).
    """
    reference = REFERENCE_EV[options.source][line]
    peak = peaks.find_peak(spectrum.binding_energy_ev, spectrum.counts, reference)
    if options.method is Method.PARABOLA:
        fit = peaks.parabola(peak)
    elif options.method is Method.LINESHAPE:
        fit = peaks.lineshape(peak, options.shape)
    elif options.smoothing_points:
        counts = peaks.smoothed(peak, options.smoothing_points)
        fit = peaks.chords(peaks.find_peak(peak.energy_ev, counts, reference))
    else:
        fit = peaks.chords(peak)
    per_unit = spectrum.counts_per_unit
    result = PeakResult(
        peak_ev=fit.peak_ev,
        offset_ev=fit.peak_ev - reference,
        method=options.method,
        max_counts=None if per_unit is None else float(peak.counts[peak.top]) * per_unit,
        step_ev=peak.step_ev,
        fwhm_ev=peak.fwhm_ev,
        points_ev=fit.points_ev.tolist(),
        points_counts=fit.points_counts.tolist(),
        curve_ev=fit.curve_ev.tolist(),
        curve_counts=fit.curve_counts.tolist(),
    )
    return result, _scan_findings(result, peak, half_scan_ev) + _fit_findings(result, peak, options)


def _scan_findings(result: PeakResult, peak: peaks.Peak, half_scan_ev: float) -> list[Finding]:
    found = []
    if result.max_counts is None:
        text = gettext_noop("The counts were not checked: the file does not give dwell time and scans.")
        found.append(finding("counts-not-checked", "info", text))
    elif not exceeds(result.max_counts, MIN_COUNTS):
        text = gettext_noop("The peak has {counts} counts; the method asks for more than 40 000 (8.7.4).")
        found.append(finding("low-counts", "warning", text, counts=fixed(result.max_counts, 0)))
    if all(exceeds(low, result.step_ev) or exceeds(result.step_ev, high) for low, high in STEPS_EV):
        text = gettext_noop("The energy step is {step} eV; the method asks for 0.05 or 0.1 eV (note 12).")
        found.append(finding("energy-step", "warning", text, step=fixed(result.step_ev, 3)))
    reach = min(result.peak_ev - peak.energy_ev[0], peak.energy_ev[-1] - result.peak_ev)
    if exceeds(half_scan_ev, reach):
        text = gettext_noop("The scan ends {reach} eV from the peak; the method asks for {least} eV (8.7).")
        ends = {"reach": beside(reach, 2, half_scan_ev), "least": plain(half_scan_ev)}
        found.append(finding("short-scan", "warning", text, "", **ends))
    return found


def _fit_findings(result: PeakResult, peak: peaks.Peak, options: PeakOptions) -> list[Finding]:
    if options.method is Method.CHORDS:
        width = (options.smoothing_points or 0) * result.step_ev
        if result.fwhm_ev and exceeds(width, result.fwhm_ev / 2):
            text = gettext_noop("The smoothing spans {width} eV, over half the peak's width (note 14).")
            return [finding("wide-smoothing", "warning", text, width=fixed(width, 2))]
        return []
    low, high = END_POINT_PERCENT
    first, last = (100 * result.points_counts[end] / peak.counts[peak.top] for end in (0, -1))
    if any(exceeds(low, percent) or exceeds(percent, high) for percent in (first, last)):
        text = gettext_noop(
            "The fit ends at {first} % and {last} % of the maximum; the method asks for 87–95 % (8.8.1.1)."
        )
        ends = {"first": beside(first, 1, low, high), "last": beside(last, 1, low, high)}
        return [finding("end-points", "warning", text, "", **ends)]
    return []


def compute(inputs: PeakInput) -> tuple[PeakResult, list[Finding]]:
    try:
        return locate(inputs, inputs.line, inputs)
    except InputError as error:
        raise error.at("counts") from None


PEAK = Computation("xps-peak", PeakInput, PeakResult, compute)
