"""The five checks, and the figure that each takes from its spectrum."""

from dataclasses import dataclass
from enum import StrEnum

from calibrations.metrology.ftir import checks, scales
from calibrations.metrology.ftir.scales import Declared, Scale
from calibrations.metrology.ftir.spectrum import BAND, Spectrum
from labqa.exceptions import InputError, gettext_noop

from .recorded import Spectrometer, as_fraction, unknown_scale

#: The source's 450–4000 cm⁻¹, and enough beyond to read a value at its end.
_WHOLE_RANGE = (440, 4010)


class Check(StrEnum):
    """In the source's order."""

    NOISE = "noise"
    ZERO = "zero"
    STRAY_LIGHT = "stray_light"
    LINEARITY = "linearity"
    THROUGHPUT = "throughput"


def checks_for(spectrometer: Spectrometer) -> list[Check]:
    return [
        each for each in Check if each is not (Check.ZERO if spectrometer == "ftir" else Check.THROUGHPUT)
    ]


@dataclass(frozen=True)
class CheckReading:
    """The figure that a check takes from its spectrum."""

    scale: Scale
    #: The spectrum in percent transmittance, or as recorded for the throughput.
    shown: Spectrum
    value: float
    #: Further figures from the spectrum, under their names in the result.
    details: dict[str, float]


def part_for(check: Check, spectrum: Spectrum) -> Spectrum:
    """Cut out the range that a check uses. Raises InputError if the spectrum does not cover it."""
    if check is Check.LINEARITY:
        checks.transparent_part(spectrum)
        return spectrum.between(*_WHOLE_RANGE)
    window = spectrum.window()
    return spectrum.between(*_WHOLE_RANGE) if check is Check.THROUGHPUT else window


def detect_scale(check: Check, spectrum: Spectrum, declared: Declared = "") -> Scale:
    """Detect the scale of a check's whole spectrum. If it is in doubt, raises InputError, which asks the user."""
    part = part_for(check, spectrum)
    if check is Check.THROUGHPUT:
        if declared not in ("", "single beam"):
            text = gettext_noop(
                "The throughput is read from a single-beam spectrum, and this one is ratioed."
            )
            raise InputError(text)
        return Scale.SINGLE_BEAM
    if check is Check.LINEARITY:
        scale, level = scales.of_silicon(checks.transparent_part(part), declared), checks.silicon(part)
    elif check is Check.NOISE:
        scale, level = scales.of_full_line(part, declared), part.level()
    else:
        scale, level = scales.of_dark_line(spectrum, declared), part.level()
    if scale is None:
        raise unknown_scale(level)
    return scale


def read_check(check: Check, spectrum: Spectrum, scale: Scale | None) -> CheckReading:
    scale, part = scale or detect_scale(check, spectrum), part_for(check, spectrum)
    if (scale is Scale.SINGLE_BEAM) != (check is Check.THROUGHPUT):
        text = gettext_noop(
            "The throughput takes a single-beam spectrum, and every other check a ratioed one."
        )
        raise InputError(text, field="scale")
    if check is Check.THROUGHPUT:
        return CheckReading(scale, part, checks.value_at(part, BAND) or 0.0, {})
    percent = Spectrum(part.x, 100 * as_fraction(part, scale).y)
    if check is Check.NOISE:
        line = checks.full_line(percent)
        details = {"mean_percent": line.mean, "rms_percent": line.root_mean_square}
        return CheckReading(scale, percent, line.peak_to_peak, details)
    if check is Check.LINEARITY:
        read = {f"at_{at:.0f}_percent": checks.value_at(percent, at) for at in (BAND, 4000)}
        details = {name: value for name, value in read.items() if value is not None}
        return CheckReading(scale, percent, checks.silicon(percent), details)
    value = checks.zero_line(percent) if check is Check.ZERO else checks.stray_light(percent)
    return CheckReading(scale, percent, value, {})
