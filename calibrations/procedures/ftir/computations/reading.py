"""The two transmittances of one measurement, as typed or as found in its spectra."""

from dataclasses import dataclass

from calibrations.metrology.ftir import scales
from calibrations.metrology.ftir.band import Band, find_band, ratioed
from calibrations.metrology.ftir.scales import Declared, Scale
from calibrations.metrology.ftir.spectrum import Spectrum
from calibrations.metrology.rounding import roughly
from labqa.exceptions import InputError, gettext_noop

from .inputs import Measurement
from .recorded import as_fraction, errors_under, unknown_scale


@dataclass(frozen=True)
class Analysis:
    """The oxygen band that was found in a measurement's spectra."""

    #: The scale of the specimen's spectrum, and of the reference's if there is one.
    scales: tuple[Scale, ...]
    #: The ratioed spectrum, as a fraction.
    ratio: Spectrum
    band: Band


@dataclass(frozen=True)
class Reading:
    peak: float
    baseline: float
    found: Analysis | None = None


def _unratioed(level: float) -> InputError:
    text = gettext_noop(
        "The values lie near {level}, like a wafer's against air. A ratioed spectrum lies near 1, or 100 %. "
        "Add the reference's spectrum; or, if this one is ratioed, say which scale it has."
    )
    return InputError(text, field="scale", level=roughly(level))


def _single_beam_alone() -> InputError:
    text = gettext_noop("A single-beam spectrum needs the reference's, to be ratioed to.")
    return InputError(text, field="scale")


def detect_scales(windows: list[Spectrum], declared: list[Declared]) -> tuple[Scale, ...]:
    """Detect the scale of a ratioed spectrum, or those of a specimen's and a reference's.

    If they are in doubt, raises InputError, which asks the user.
    """
    level = scales.ends_level(windows[0])
    if len(windows) == 2:
        if detected := scales.of_pair(windows[0], windows[1], (declared[0], declared[1])):
            return detected
        text = gettext_noop(
            "The specimen's values lie near {level} and the reference's near {other}. "
            "Check that the two belong together, and say which scale they have."
        )
        other = scales.ends_level(windows[1])
        raise InputError(text, field="scale", level=roughly(level), other=roughly(other))
    if scale := scales.of_ratioed(windows[0], declared[0]):
        return (scale,)
    if declared[0] == "single beam":
        raise _single_beam_alone()
    raise _unratioed(level) if scales.looks_unratioed(windows[0], declared[0]) else unknown_scale(level)


def analyse(windows: list[Spectrum], known: tuple[Scale, ...]) -> Analysis:
    if known == (Scale.SINGLE_BEAM,):
        raise _single_beam_alone()
    if len({each is Scale.SINGLE_BEAM for each in known}) > 1:
        text = gettext_noop("A single-beam spectrum can be ratioed only to another one.")
        raise InputError(text, field="scale")
    fractions = [as_fraction(*each) for each in zip(windows, known, strict=True)]
    ratio = ratioed(*fractions) if len(fractions) == 2 else fractions[0]
    return Analysis(known, ratio, find_band(ratio))


def check_order(peak: float, baseline: float) -> None:
    if peak > baseline:
        text = gettext_noop(
            "The peak transmits more than the baseline, so there is no oxygen band. Are the two swapped?"
        )
        raise InputError(text, field="peak_transmittance")


def reading_of(measurement: Measurement) -> Reading:
    if measurement.peak_transmittance and measurement.baseline_transmittance:
        check_order(measurement.peak_transmittance, measurement.baseline_transmittance)
        return Reading(measurement.peak_transmittance, measurement.baseline_transmittance)
    windows, stated = [], []
    for name in ("spectrum", "reference_spectrum"):
        if recorded := getattr(measurement, name):
            with errors_under(name):
                windows.append(recorded.spectrum().window())
            stated.append(recorded.scale)
    with errors_under("spectrum"):
        # A scale that is stated for one of two spectra holds for both.
        either = next(filter(None, stated), None)
        known = (
            tuple(each or either for each in stated)
            if either
            else detect_scales(windows, [""] * len(windows))
        )
        found = analyse(windows, known)
    return Reading(found.band.peak, found.band.baseline, found)
