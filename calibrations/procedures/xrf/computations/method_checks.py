"""Departures from the specification's conditions (5.1, 6.1), counts and timing (6.2-6.4), and standards (B.1)."""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import Any

from calibrations.framework.computation import Finding, finding
from calibrations.metrology import xrf
from calibrations.metrology.conformity import Decision
from calibrations.metrology.control import exceeds
from calibrations.metrology.rounding import beside, fixed, plain, two_digits
from labqa.exceptions import gettext_noop

from .inputs import Conditions, Purity, ThicknessInput
from .results import ThicknessResult

SPACING_SLACK_MIN = 3
#: "About half the range" is taken as the middle half of it.
MID_RANGE = (0.25, 0.75)

_CONDITIONS: dict[str, tuple[Callable[[Any], bool], str, str]] = {
    "temperature_c": (
        lambda value: 15 <= value <= 25,
        "temperature",
        gettext_noop("The room was at {value} °C; the specification asks for 20 ± 5 °C (5.1.1)."),
    ),
    "humidity_percent": (
        lambda value: value <= 75,
        "humidity",
        gettext_noop("The humidity was {value} %RH; the specification allows 75 %RH (5.1.2)."),
    ),
    "warm_up_min": (
        lambda value: value >= 30,
        "short-warm-up",
        gettext_noop("The warm-up was {value} min; the specification asks for 30 min or more (6.1)."),
    ),
    "measuring_time_s": (
        lambda value: value >= 30,
        "short-measuring-time",
        gettext_noop("A reading took {value} s; the specification asks for 30 s or more (6.2)."),
    ),
    "visual_check": (
        bool,
        "no-visual-check",
        gettext_noop("The visual and safety check is not recorded as done (6.1)."),
    ),
    "reference_spectrum": (
        bool,
        "no-reference-spectrum",
        gettext_noop("The reference spectrum is not recorded as calibrated (6.4)."),
    ),
}


def _check_conditions(conditions: Conditions) -> Iterator[Finding]:
    for name, (allowed, code, text) in _CONDITIONS.items():
        if (value := getattr(conditions, name)) is not None and not allowed(value):
            yield finding(code, "warning", text, f"conditions.{name}", value=plain(float(value)))
    if None in (conditions.temperature_c, conditions.humidity_percent, conditions.warm_up_min):
        text = gettext_noop("Temperature, humidity or warm-up was not recorded (5.1, 6.1).")
        yield finding("conditions-not-recorded", "info", text)


def spacing_findings(started_min: Sequence[float | None]) -> Iterator[Finding]:
    for number, (earlier, later) in enumerate(pairwise(started_min), start=1):
        if earlier is None or later is None:
            continue
        if exceeds(abs(later - earlier - xrf.GROUP_SPACING_MIN), SPACING_SLACK_MIN):
            yield finding(
                "group-spacing",
                "warning",
                gettext_noop("Group {later} began {gap} min after group {earlier}, and not 15 min (6.3)."),
                f"stability.started_min.{number}",
                earlier=number,
                later=number + 1,
                gap=plain(later - earlier),
            )


def _check_counts(inputs: ThicknessInput) -> Iterator[Finding]:
    if (count := len(inputs.repeatability_um)) < xrf.REPEATS:
        text = gettext_noop("The repeatability rests on {count} readings, and not 10 (6.2).")
        yield finding("too-few-readings", "warning", text, "repeatability_um", count=count)
    groups = inputs.stability.groups_um if inputs.stability else []
    if not groups:
        text = gettext_noop("The stability was not measured (6.3).")
        yield finding("stability-not-measured", "warning", text, "stability")
    elif len(groups) < xrf.GROUPS:
        text = gettext_noop("The stability rests on {count} groups, and not 5 (6.3).")
        yield finding("too-few-groups", "warning", text, "stability.groups_um", count=len(groups))
    for index, group in enumerate(groups):
        if len(group) < xrf.REPEATS:
            text = gettext_noop("Group {number} has {count} of its 10 readings (6.3).")
            field = f"stability.groups_um.{index}"
            yield finding("too-few-readings", "warning", text, field, number=index + 1, count=len(group))
    for index, point in enumerate(inputs.points):
        if (count := len(point.readings_um)) < xrf.READINGS_PER_POINT:
            text = gettext_noop("Point {number} has {count} of its 3 readings (6.4).")
            field = f"points.{index}.readings_um"
            yield finding("too-few-readings", "warning", text, field, number=index + 1, count=count)


def _check_ranges(inputs: ThicknessInput, mean_um: float, low: float, high: float) -> Iterator[Finding]:
    span = f"{plain(low)}–{plain(high)}"
    least, most = (low + fraction * (high - low) for fraction in MID_RANGE)
    middles = [inputs.repeatability_standard_um or float(f"{mean_um:.3g}")]
    middles += [inputs.stability.standard_um] if inputs.stability else []
    for each in dict.fromkeys(middles):
        if exceeds(least, each) or exceeds(each, most):
            text = gettext_noop(
                "The {thickness} µm standard is not near the middle of the range, {span} µm (6.2, 6.3)."
            )
            yield finding("not-mid-range", "warning", text, thickness=plain(each), span=span)
    for index, point in enumerate(inputs.points):
        if not low <= point.standard_um <= high:
            text = gettext_noop("The {thickness} µm standard is outside the range, {span} µm (6.4).")
            field = f"points.{index}.standard_um"
            yield finding(
                "outside-range", "warning", text, field, thickness=plain(point.standard_um), span=span
            )


def _check_purities(purities: Sequence[Purity]) -> Iterator[Finding]:
    for each in purities:
        if each.percent is not None and exceeds(xrf.LEAST_PURITY_PERCENT, each.percent):
            text = gettext_noop(
                "{standard} has a purity of {percent} %; the specification asks for 99 % or more (table B.1)."
            )
            yield finding("low-purity", "warning", text, standard=each.name, percent=plain(each.percent))
    if unknown := [each.name for each in purities if each.percent is None]:
        text = gettext_noop("No purity in % is on record for {standards} (table B.1).")
        yield finding("purity-not-recorded", "info", text, standards=", ".join(unknown))


def _check_results(result: ThicknessResult) -> Iterator[Finding]:
    if exceeds(result.repeatability_percent, xrf.REPEATABILITY_GUIDE_PERCENT):
        text = gettext_noop("The repeatability is {value} %, above the guide value of 3 % (4.1).")
        value = beside(result.repeatability_percent, 2, xrf.REPEATABILITY_GUIDE_PERCENT)
        yield finding("repeatability-above-3-percent", "warning", text, "repeatability_um", value=value)
    if result.stability_decision is Decision.FAIL:
        text = gettext_noop(
            "The group means span {value} % of the thickness, more than the maximum permissible error (4.2)."
        )
        value = fixed(result.stability_percent or 0, 2)
        yield finding("stability-above-mpe", "warning", text, "stability", value=value)
    for index, point in enumerate(result.points):
        if point.mpe_um and exceeds(point.expanded_um, point.mpe_um):
            yield finding(
                "uncertainty-above-mpe",
                "warning",
                gettext_noop(
                    "At {thickness} µm, the uncertainty of {expanded} µm alone exceeds the maximum "
                    "permissible error. A better standard or more readings would lower it."
                ),
                f"points.{index}",
                thickness=plain(point.standard_um),
                expanded=two_digits(point.expanded_um),
            )


def check_method(inputs: ThicknessInput, result: ThicknessResult) -> list[Finding]:
    found = [*_check_results(result), *_check_counts(inputs), *_check_purities(inputs.purities)]
    if inputs.stability and (started := inputs.stability.started_min):
        found += spacing_findings(started)
        if None in started:
            text = gettext_noop("Not every group has a start time, so the 15 min spacing is not shown (6.3).")
            found.append(finding("group-times-not-recorded", "info", text))
    if inputs.range_um:
        found += _check_ranges(inputs, result.repeatability_mean_um, *inputs.range_um)
    return found + list(_check_conditions(inputs.conditions) if inputs.conditions else [])
