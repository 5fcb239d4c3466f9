"""Converting readings, each a typed energy or a spectrum, to peak energies."""

from dataclasses import dataclass, field
from functools import lru_cache
from typing import Annotated

from pydantic import Discriminator, Tag

from calibrations.framework.computation import Finding, finding
from calibrations.metrology.control import exceeds
from calibrations.metrology.rounding import fixed, plain
from calibrations.metrology.xps.lines import REFERENCE_EV, Line, Source
from labqa.exceptions import InputError, gettext_noop

from .inputs import Energy
from .peak import PeakOptions, PeakResult, Spectrum, locate

#: No working spectrometer is this far off, so such a reading is more likely a typo.
FAR_EV = 1.0

Reading = Annotated[
    Annotated[Energy, Tag("<energy>")] | Annotated[Spectrum, Tag("<spectrum>")],
    Discriminator(lambda value: "<spectrum>" if isinstance(value, dict | Spectrum) else "<energy>"),
]


@dataclass
class Measured:
    energies_ev: dict[Line, list[float]] = field(default_factory=dict)
    #: The fit behind each energy, or None where the energy was typed.
    fits: dict[Line, list[PeakResult | None]] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)


def cell(line: Line, index: int) -> str:
    return f"readings_ev.{line}.{index}"


@lru_cache(maxsize=128)
def _locate_cached(
    scan: tuple[tuple[float, ...], tuple[float, ...], float | None],
    line: Line,
    options: PeakOptions,
    half_scan_ev: float,
) -> tuple[PeakResult, list[Finding]]:
    """Locate a peak. The result is cached, because the preview asks for the same fits at every keystroke."""
    spectrum = Spectrum(binding_energy_ev=list(scan[0]), counts=list(scan[1]), counts_per_unit=scan[2])
    return locate(spectrum, line, options, half_scan_ev)


def measure_one(
    reading: float | Spectrum, line: Line, index: int, options: PeakOptions
) -> tuple[float, PeakResult | None, list[Finding]]:
    fit: PeakResult | None = None
    found: list[Finding] = []
    if isinstance(reading, Spectrum):
        try:
            fit, found = _locate_cached(
                (tuple(reading.binding_energy_ev), tuple(reading.counts), reading.counts_per_unit),
                line,
                PeakOptions(**{name: getattr(options, name) for name in PeakOptions.model_fields}),
                half_scan_ev=0.5 if index else 1.0,
            )
        except InputError as error:
            raise error.at(cell(line, index)) from None
        reading = fit.peak_ev
    found = found + far_from_line(reading if fit is None else round(reading, 3), line, options.source)
    return reading, fit, [each.model_copy(update={"field": cell(line, index)}) for each in found]


def measure(readings: dict[Line, list[float | Spectrum]], options: PeakOptions) -> Measured:
    measured = Measured()
    for line in Line:
        for index, reading in enumerate(readings.get(line, [])):
            energy, fit, found = measure_one(reading, line, index, options)
            measured.energies_ev.setdefault(line, []).append(energy)
            measured.fits.setdefault(line, []).append(fit)
            measured.findings += found
    return measured


def far_from_line(energy_ev: float, line: Line, source: Source) -> list[Finding]:
    references = REFERENCE_EV[source]
    if not exceeds(abs(energy_ev - references[line]), FAR_EV):
        return []
    values = {"reading": plain(energy_ev), "line": line.label, "reference": fixed(references[line], 2)}
    shifted = [energy_ev * 10.0**power for power in range(-4, 5)]
    if meant := [value for value in shifted if abs(value - references[line]) <= FAR_EV]:
        text = gettext_noop("{reading} eV is far from {line} at {reference} eV. Did you mean {meant}?")
        values["meant"] = plain(meant[0])
    elif others := [other for other in Line if abs(energy_ev - references[other]) <= FAR_EV]:
        text = gettext_noop("{reading} eV is far from {line} at {reference} eV. Is it the {other} reading?")
        values["other"] = others[0].label
    else:
        text = gettext_noop("{reading} eV is more than 1 eV from {line} at {reference} eV. Is it right?")
    return [finding("far-from-line", "question", text, "", **values)]
