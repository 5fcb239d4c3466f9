"""The verdict in sentences."""

from django.utils.translation import gettext as _

from calibrations.framework import decision_rules
from calibrations.metrology.conformity import Decision
from calibrations.metrology.control import Verdict
from calibrations.metrology.rounding import fixed, places_for, plain, two_digits

from ..computations.inputs import ComparisonInput
from ..computations.results import ComparisonResult, PointResult, StageResult
from ..definitions.wording import describe_tolerance


def error_text(point: PointResult) -> str:
    return fixed(point.error, places_for(point.expanded), signed=True)


def tolerance_text(point: PointResult) -> str:
    """Format δ to at most one place more than the error, since a percentage of a reading has endless digits."""
    return plain(
        float(fixed(point.tolerance, max(places_for(point.expanded), places_for(point.tolerance)) + 1))
    )


def _describe_point(point: PointResult, unit: str) -> str:
    if point.status is Verdict.IN_TOLERANCE:
        text = _("every point passes. The point nearest its limit is {point}, with {figures}.")
    elif point.decision is Decision.PASS:
        text = _(
            "every point passes, but at {point} the error plus its uncertainty "
            "reaches the warning limit, with {figures}."
        )
    else:
        text = {
            Decision.CONDITIONAL_PASS: _("{point} passes only conditionally, with {figures}."),
            Decision.CONDITIONAL_FAIL: _("{point} fails conditionally, with {figures}."),
            Decision.FAIL: _("{point} fails, with {figures}."),
        }[point.decision]
    figures = _(
        "an error of {error} {unit} and an uncertainty of {expanded} {unit}, "
        "against a tolerance of ±{tolerance} {unit}"
    ).format(
        error=error_text(point),
        expanded=two_digits(point.expanded),
        tolerance=tolerance_text(point),
        unit=unit,
    )
    return text.format(point=point.name, figures=figures)


def _describe_stage(stage: StageResult, unit: str) -> str:
    deciding = stage.deciding
    failed = [point for point in stage.points if point.status is Verdict.OUT_OF_TOLERANCE]
    if deciding and not stage.failed_checks:
        text, failed = _describe_point(deciding, unit), [point for point in failed if point is not deciding]
    else:
        text = _("the checklist fails on “{items}”.").format(items="”, “".join(stage.failed_checks))
    others = _("Also out of tolerance: {points}.").format(points="; ".join(point.name for point in failed))
    return f"{text} {others}" if failed else text


def summary(inputs: ComparisonInput, result: ComparisonResult) -> str:
    sentences = [_("As found, {reason}").format(reason=_describe_stage(result.as_found, inputs.unit))]
    if result.adjusted or result.as_left != result.as_found:
        sentences.append(_("As left, {reason}").format(reason=_describe_stage(result.as_left, inputs.unit)))
    if 0 < (count := len(result.as_left.points)) < len(inputs.points):
        text = _("This covers only {count} of the {all} test points.")
        if result.undecided:
            text += " " + _("So this run does not change whether the instrument is fit for use.")
        sentences.append(text.format(count=count, all=len(inputs.points)))
    return " ".join(sentences)


def advice(result: ComparisonResult) -> list[str]:
    if result.undecided:
        return [
            _(
                "Measure every point. If the instrument is used over only a part of its range, "
                "a QA manager can give it a definition with fewer."
            )
        ]
    passes = _("As left, it passes. Nothing needs adjusting.")
    steps = [
        {
            Verdict.OUT_OF_TOLERANCE: _(
                "Do not use the instrument until it is put right and a passing run is approved."
            ),
            Verdict.RECALIBRATE: _("It is near its limit. Consider adjusting it and measuring it again."),
        }.get(result.as_left.status, passes)
    ]
    if result.as_found.status is Verdict.OUT_OF_TOLERANCE:
        steps.append(_("What was measured with it since its last good calibration must be assessed."))
    return steps


def decision_rule(inputs: ComparisonInput) -> str:
    rule = decision_rules.describe_rule(inputs, describe_tolerance(inputs))
    return f"{rule} {_('A failed checklist item fails the instrument.')}" if inputs.checklist else rule
