"""The verdict in sentences: its reason, its arithmetic, and what to do next."""

from django.utils.translation import gettext as _

from calibrations.framework.decision_rules import DECISIONS, describe_rule, risk_arithmetic
from calibrations.metrology import xrf
from calibrations.metrology.conformity import Decision, Rule
from calibrations.metrology.control import WARNING_FRACTION, Verdict, exceeds
from calibrations.metrology.rounding import (
    beside,
    fixed,
    places_for,
    places_in,
    plain,
    two_digits,
    with_uncertainty,
)

from ..computations.inputs import ThicknessInput
from ..computations.results import PointResult, ThicknessResult


def thickness(point: PointResult) -> str:
    """Format a certified thickness with all of the certificate's digits, and no fewer than the result has."""
    return fixed(point.standard_um, max(places_in(point.standard_um), places_for(point.expanded_um)))


def point_name(point: PointResult) -> str:
    return ", ".join(filter(None, [point.name, f"{thickness(point)} µm"]))


def mpe_text(inputs: ThicknessInput) -> str:
    return f"{plain(inputs.mpe_percent)} %" if inputs.mpe_percent else f"{plain(inputs.mpe_um or 0)} µm"


def _deciding_point(result: ThicknessResult) -> PointResult:
    def severity(point: PointResult) -> tuple[int, float]:
        if point.mpe_um is None:
            return 0, abs(point.error_percent)
        return list(Verdict).index(point.status), (abs(point.error_um) + point.expanded_um) / point.mpe_um

    return max(result.points, key=severity)


def summary(inputs: ThicknessInput, result: ThicknessResult) -> str:
    point = _deciding_point(result)
    error = f"{with_uncertainty(point.error_um, point.expanded_um, signed=True)} µm"
    if not inputs.mpe_um:
        error = f"{with_uncertainty(point.error_percent, point.expanded_percent, signed=True)} %"
    values = {"error": error, "thickness": thickness(point), "mpe": mpe_text(inputs)}
    if result.status is Verdict.RESULTS_ONLY:
        text = _("The largest relative error is at {thickness} µm: {error} (coverage factor k = 2).")
        return text.format_map(values)
    text = {
        Verdict.IN_TOLERANCE: _(
            "Every error is well within the maximum permissible error of "
            "±{mpe}. The closest is {error} at {thickness} µm."
        ),
        Verdict.RECALIBRATE: _(
            "Every error is accepted, but {error} at {thickness} µm is near the maximum permissible error of ±{mpe}."
        ),
        Verdict.OUT_OF_TOLERANCE: _(
            "The error of {error} at {thickness} µm is not accepted against the maximum permissible error of ±{mpe}."
        ),
    }[point.status]
    if result.stability_decision is not Decision.FAIL:
        return text.format_map(values)
    unstable = _(
        "Within the hour the readings moved by {range} µm, more than the maximum permissible error of ±{mpe}."
    )
    unstable = unstable.format(range=two_digits(result.stability_range_um or 0), **values)
    return f"{text.format_map(values)} {unstable}" if point.status is result.status else unstable


def advice(result: ThicknessResult) -> list[str]:
    deciding = [point for point in result.points if point.status is result.status]
    # An error within its own uncertainty gives nothing to adjust to.
    can_adjust = any(exceeds(abs(point.error_um), point.expanded_um) for point in deciding)
    by_uncertainty = _("The uncertainty decides this, not the error: use a better standard or more readings.")
    if result.status is Verdict.RESULTS_ONLY:
        steps = [_("Compare the errors and their uncertainties with what your work needs.")]
    elif result.status is Verdict.IN_TOLERANCE:
        steps = [_("No adjustment is needed.")]
    elif result.status is Verdict.OUT_OF_TOLERANCE:
        steps = [_("Do not use these settings until a passing calibration is approved.")]
        if can_adjust:
            steps.append(_("Adjust the gauge's program on the standards, then calibrate it again."))
        elif deciding:
            steps.append(by_uncertainty)
    elif can_adjust:
        steps = [
            _("The gauge can stay in use. Adjust its program on the standards soon, then calibrate it again.")
        ]
    else:
        steps = [_("The gauge can stay in use as it is."), by_uncertainty]
    if result.stability_decision is Decision.FAIL:
        steps.append(_("Check the warm-up, the room temperature and the X-ray tube."))
    if exceeds(result.repeatability_percent, xrf.REPEATABILITY_GUIDE_PERCENT):
        steps.append(_("A longer measuring time or a wider collimator would lower the scatter."))
    return steps


def decision_rule(inputs: ThicknessInput, result: ThicknessResult) -> str:
    if result.decision is None:
        return ""
    rule = describe_rule(inputs, mpe_text(inputs))
    if inputs.stability is None:
        return f"{rule} {_('Stability was not measured, so the verdict excludes it.')}"
    return f"{rule} {_('Stability passes when the range of the group means is within T.')}"


def _point_arithmetic(inputs: ThicknessInput, point: PointResult) -> tuple[str, str, str]:
    assert point.decision and point.mpe_um  # noqa: PT018
    size, limit = abs(point.error_um), point.mpe_um
    guard = 0 if inputs.decision_rule is Rule.SIMPLE else inputs.guard_factor * point.expanded_um
    places = places_for(point.expanded_um) + 1  # so that a close call can be followed

    def against(value: float, name: str, bound: float, sign: str = "") -> str:
        sign = sign or (">" if exceeds(value, bound) else "≤")
        return f"{beside(value, places, bound)} µm {sign} {name} = {beside(bound, places, value)} µm"

    steps = [f"{'|E| + w' if guard else '|E|'} = {against(size + guard, 'T', limit)}"]
    if inputs.risk_target:
        steps = [risk_arithmetic(inputs, size, point.expanded_um, xrf.COVERAGE_FACTOR, limit)]
    if inputs.decision_rule is Rule.FOUR_OUTCOMES and point.decision is not Decision.PASS:
        steps.append(f"|E| = {against(size, 'T', limit)}")
        if exceeds(size, limit):
            steps.append(f"|E| = {against(size, 'T + w', limit + guard)}")
    elif point.status is Verdict.RECALIBRATE:
        steps.append(f"|E| + U = {against(size + point.expanded_um, '0.7 T', WARNING_FRACTION * limit, '≥')}")
    return point_name(point), str(DECISIONS[point.decision]), "; ".join(steps)


def arithmetic(inputs: ThicknessInput, result: ThicknessResult) -> list[tuple[str, str, str]]:
    rows = [_point_arithmetic(inputs, point) for point in result.points]
    if decision := result.stability_decision:
        range_um, limit = result.stability_range_um or 0, result.stability_mpe_um or 0
        places = places_for(limit) + 2
        text = _("Range = {range} µm {sign} T = {limit} µm").format(
            range=beside(range_um, places, limit),
            sign="≤" if decision is Decision.PASS else ">",
            limit=beside(limit, places, range_um),
        )
        rows.append((_("Stability"), str(DECISIONS[decision]), text))
    return rows
