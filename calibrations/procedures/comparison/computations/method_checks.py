"""Departures from the definition or the certificate, which stay on the record as findings."""

from collections.abc import Iterator

from calibrations.framework.computation import Finding, Severity, finding
from calibrations.metrology.comparison import exact
from calibrations.metrology.control import Verdict, exceeds
from labqa.exceptions import gettext_noop

from .inputs import Checked, ComparisonInput
from .measured import Measured, measured_at
from .numerals import numeral, point_name
from .results import ComparisonResult, PointResult

#: How far a standard may be read beyond its certificate's ends, as a percentage of their distance.
MARGIN_PERCENT = 2

_CHECKS: dict[Checked, tuple[str, Severity, str]] = {
    Checked.FAIL: ("check-failed", "warning", gettext_noop("The check “{item}” failed.")),
    Checked.MENDED: (
        "check-mended",
        "warning",
        gettext_noop("The check “{item}” failed, and was put right."),
    ),
    Checked.NOT_APPLICABLE: (
        "check-not-applicable",
        "info",
        gettext_noop("The check “{item}” did not apply."),
    ),
}


def _is_beyond_certificate(measured: Measured) -> bool:
    places = [exact(each.at) for each in measured.inputs.corrections if each.at is not None]
    if not places:
        return False
    margin = max(measured.tolerance, (max(places) - min(places)) * MARGIN_PERCENT / 100)
    return not min(places) - margin <= measured.shown_by_standard <= max(places) + margin


def _check_point(measured: Measured, result: PointResult) -> Iterator[Finding]:
    def warn(code: str, text: str, **values: object) -> Finding:
        field = f"points.{measured.index}.{measured.stage}"
        return finding(code, "warning", text, field, point=result.name, **values)

    if result.count < (asked := measured.point.readings_asked or 0):
        text = gettext_noop("{point} has {count} of its {asked} readings.")
        yield warn("too-few-readings", text, count=result.count, asked=asked)
    if result.status is not Verdict.OUT_OF_TOLERANCE and max(map(abs, measured.errors)) > measured.tolerance:
        text = gettext_noop("At {point} the mean is accepted, but a single reading is outside the tolerance.")
        yield warn("reading-outside-tolerance", text)
    if exceeds(result.expanded, result.tolerance):
        yield warn(
            "uncertainty-above-tolerance",
            gettext_noop("At {point}, the uncertainty alone exceeds the tolerance."),
        )
    if _is_beyond_certificate(measured):
        text = gettext_noop(
            "At {point} the standard shows {value}, beyond its certificate. The nearest correction was used."
        )
        yield warn("beyond-certificate", text, value=numeral(measured.series.references[0]))


def _check_standard(inputs: ComparisonInput) -> Iterator[Finding]:
    bare = {
        piece.name or numeral(piece.value)
        for point in inputs.points
        for piece in point.certified
        if not piece.expanded
    }
    if bare:
        text = gettext_noop(
            "No uncertainty is certified for {pieces}, so the run's uncertainty leaves it out."
        )
        yield finding("standard-without-uncertainty", "warning", text, pieces=", ".join(sorted(bare)))
    if not all(each.expanded for each in inputs.corrections):
        text = gettext_noop(
            "A correction of the standard has no certified uncertainty, so the run's uncertainty leaves it out."
        )
        yield finding("standard-without-uncertainty", "warning", text)


def unmeasured(inputs: ComparisonInput) -> list[str]:
    return [
        point_name(point.nominal, inputs.unit, point.label)
        for point in inputs.points
        if not point.series("as_left" if inputs.adjusted else "as_found") or not point.as_found
    ]


def check_method(inputs: ComparisonInput, result: ComparisonResult) -> list[Finding]:
    found = [
        finding(*_CHECKS[each.result], f"checklist.{index}", item=each.item)
        for index, each in enumerate(inputs.checklist)
        if each.result in _CHECKS
    ]
    if names := unmeasured(inputs):
        text = gettext_noop("Readings are missing at {points}.")
        found.append(finding("points-not-measured", "warning", text, points="; ".join(names)))
    for stage, judged in result.measured().items():
        for measured, point in zip(measured_at(inputs, stage), judged.points, strict=True):
            found += _check_point(measured, point)
    if any(
        stage.points and all(each.count == 1 for each in stage.points) for stage in result.measured().values()
    ):
        text = gettext_noop("No point was read twice, so the uncertainty includes no measured repeatability.")
        found.append(finding("no-repeatability", "info", text))
    if inputs.conditions and inputs.conditions.temperature_c is None:
        text = gettext_noop("The room temperature is not recorded.")
        found.append(finding("conditions-not-recorded", "info", text, "conditions.temperature_c"))
    return [*found, *_check_standard(inputs)]
