"""The verdict in words: why, the arithmetic behind it, and what to do next."""

from django.utils.translation import gettext as _

from calibrations.framework import decision_rules
from calibrations.metrology.conformity import Rule
from calibrations.metrology.control import WARNING_FRACTION, Verdict, exceeds, reaches
from calibrations.metrology.rounding import beside, fixed, places_for, plain
from calibrations.reports.blocks import Facts

from ..computations.limits import EdgeConformity, JudgedResult, Limits
from ..computations.verification import MISALIGNMENT_LIMIT_DEG
from .edges import Edge, edges_of


def is_estimate(result: JudgedResult) -> bool:
    return bool(result.uncertainty and result.uncertainty.method == "linearised")


def _deciding_edge(result: JudgedResult) -> tuple[Edge, float]:
    """Return the edge that decides the verdict, and its tolerance.

    Of the edges that have the run's verdict, it is the one that uses most of its tolerance.
    """
    judged = [
        (edge, edge.judged.tolerance_angstrom)
        for edge in edges_of(result)
        if edge.judged and edge.judged.status is result.status
    ]
    return max(judged, key=lambda pair: _guarded_deviation(pair[0]) / pair[1])


def _guarded_deviation(edge: Edge, guard_factor: float = 1) -> float:
    return abs(edge.verified.deviation_angstrom) + guard_factor * edge.deviation_expanded_angstrom


def summary(result: JudgedResult) -> str:
    edge, tolerance = _deciding_edge(result)
    if result.status is Verdict.OUT_OF_TOLERANCE:
        text = _(
            "The lattice parameter {axis} is {deviation} Å from its certified value. With its uncertainty "
            "of {expanded} Å, that does not meet the tolerance of ±{tolerance} Å."
        )
    elif result.status is Verdict.RECALIBRATE:
        text = _(
            "The lattice parameter {axis} is {deviation} Å from its certified value. With its "
            "uncertainty of {expanded} Å, that is close to the tolerance of ±{tolerance} Å."
        )
    else:
        text = _(
            "The lattice parameter {axis} is {deviation} Å from its certified value. With its uncertainty "
            "of {expanded} Å, that is well within the tolerance of ±{tolerance} Å."
        )
    sentence = text.format(
        axis=edge.axis, deviation=edge.deviation, expanded=edge.deviation_expanded, tolerance=plain(tolerance)
    )
    if not is_estimate(result):
        return sentence
    caveat = _(
        "This is a quick estimate. The final uncertainty and verdict are computed by Monte Carlo after you submit."
    )
    return f"{sentence} {caveat}"


def _first_step(status: Verdict, edge: Edge, too_uncertain: bool) -> str:
    if status is Verdict.IN_TOLERANCE:
        return _("The instrument can be used. Verify it again when it is due.")
    if status is Verdict.RECALIBRATE:
        check = _("The instrument can be used. Have its alignment checked soon, and verify again.")
        return _("The instrument can be used.") if too_uncertain else check
    if too_uncertain and not exceeds(abs(edge.verified.deviation_angstrom), edge.deviation_expanded_angstrom):
        return _("Do not use these settings until a passing calibration is approved.")
    return _(
        "Do not measure lattice parameters with these settings. Remount the standard and scan it "
        "again; if that fails too, have the goniometer aligned."
    )


def advice(result: JudgedResult) -> list[str]:
    edge, tolerance = _deciding_edge(result)
    too_uncertain = reaches(edge.deviation_expanded_angstrom, WARNING_FRACTION * tolerance)
    steps = [_first_step(result.status, edge, too_uncertain)]
    if too_uncertain:
        text = _(
            "The uncertainty of the deviation in {axis} alone reaches the warning limit, so no "
            "alignment would give a clear pass. Add peaks at high angles, or ask the QA manager to "
            "review the tolerance, the standard and the uncertainty model."
        )
        steps.append(text.format(axis=edge.axis))
    if result.status is not Verdict.IN_TOLERANCE and not result.displacement_refined:
        steps.append(_("Refining the specimen displacement takes the mounting out of the result."))
    if result.zero_error_deg is not None and exceeds(abs(result.zero_error_deg), MISALIGNMENT_LIMIT_DEG):
        text = _(
            "The 2θ scale appears to be out by {error}°. The peak profile or a wrong absorption µ can give "
            "part of that, so have the goniometer's zero checked before it is changed."
        )
        steps.append(text.format(error=fixed(result.zero_error_deg, 3, signed=True)))
    return steps


def _steps(edge: Edge, judged: EdgeConformity, limits: Limits) -> str:
    guard_factor = 0 if limits.decision_rule is Rule.SIMPLE else limits.guard_factor
    tolerance, warning = judged.tolerance_angstrom, WARNING_FRACTION * judged.tolerance_angstrom
    name, size = f"|Δ{edge.axis}|", edge.deviation.lstrip("+−")

    def added_up(factor: float, *bounds: float) -> str:
        total = beside(
            _guarded_deviation(edge, factor), places_for(edge.deviation_expanded_angstrom), *bounds
        )
        if factor == 1:
            return f"{name} + U = {size} + {edge.deviation_expanded} ≈ {total} Å"
        return f"{name} + {plain(factor)} U = {total} Å" if factor else f"{name} = {total} Å"

    to_tolerance = f"{'>' if exceeds(_guarded_deviation(edge, guard_factor), tolerance) else '≤'} δ = {plain(tolerance)} Å"
    to_warning = f"{'≥' if reaches(_guarded_deviation(edge), warning) else '<'} 0.7δ = {plain(warning)} Å"
    if limits.risk_target:
        figures = (
            edge.verified.deviation_angstrom,
            edge.deviation_expanded_angstrom,
            edge.deviation_coverage_factor,
        )
        risk = decision_rules.risk_arithmetic(limits, *figures, tolerance)
        return (
            risk
            if judged.status is Verdict.OUT_OF_TOLERANCE
            else f"{risk}; {added_up(1, warning)} {to_warning}"
        )
    if judged.status is Verdict.OUT_OF_TOLERANCE:
        return f"{added_up(guard_factor, tolerance)} {to_tolerance}"
    if guard_factor == 1:
        return f"{added_up(1, tolerance, warning)} {to_tolerance}, {to_warning}"
    return f"{added_up(guard_factor, tolerance)} {to_tolerance}; {added_up(1, warning)} {to_warning}"


def arithmetic(limits: Limits, result: JudgedResult) -> Facts:
    rows = []
    for edge in edges_of(result):
        decision, steps = _("Not judged"), _("The task sets no tolerance for it.")
        if edge.judged:
            decision, steps = (
                str(decision_rules.DECISIONS[edge.judged.decision]),
                _steps(edge, edge.judged, limits),
            )
        rows.append((_("Deviation Δ{axis}").format(axis=edge.axis), decision, steps))
    return Facts(rows)


def decision_rule(limits: Limits, result: JudgedResult) -> str:
    tolerances = [
        _("{tolerance} Å for {axis}").format(tolerance=plain(each.tolerance_angstrom), axis=axis)
        for axis, each in sorted(result.conformity.items())
    ]
    rule = decision_rules.describe_rule(limits, f"δ = {', '.join(tolerances)}")
    meaning = _(
        "U is the root sum of squares of the measured and the certified value's expanded uncertainties."
    )
    return f"{rule} {meaning}"
