"""Repeatability, stability and the indication errors, and their conformity if there is an MPE."""

from typing import Any

from calibrations.framework.computation import Computation, Finding
from calibrations.metrology import conformity, xrf
from calibrations.metrology.conformity import Decision
from calibrations.metrology.control import Verdict, exceeds, worst_verdict
from calibrations.metrology.statistics import mean, standard_deviation
from calibrations.metrology.uncertainty import Budget

from .inputs import Point, ThicknessInput
from .method_checks import departures
from .results import PointResult, ThicknessResult
from .typo_checks import slips


def budget_of(given: ThicknessInput, point: Point) -> Budget:
    repeats = given.repeatability_um
    return xrf.error_budget(
        standard_deviation(repeats),
        len(repeats),
        len(point.readings_um),
        given.resolution_um,
        point.standard_u_um,
    )


def _point(given: ThicknessInput, point: Point) -> PointResult:
    budget, mpe_um = budget_of(given, point), given.mpe_at(point.standard_um)
    error_um = xrf.indication_error_um(point.readings_um, point.standard_um)
    expanded_um = budget.expanded_uncertainty
    decision, status = None, Verdict.RESULTS_ONLY
    if mpe_um:
        decision = conformity.decide(error_um, expanded_um, mpe_um, given.decision_rule, given.guard_factor)
        status = conformity.verdict_for(decision, error_um, expanded_um, mpe_um)
    return PointResult(
        name=point.name,
        standard_um=point.standard_um,
        count=len(point.readings_um),
        mean_um=mean(point.readings_um),
        error_um=error_um,
        error_percent=100 * error_um / point.standard_um,
        contributions_um={row.name: row.contribution for row in budget.rows},
        combined_um=budget.standard_uncertainty,
        expanded_um=expanded_um,
        expanded_percent=100 * expanded_um / point.standard_um,
        mpe_um=mpe_um,
        decision=decision,
        status=status,
    )


def _stability(given: ThicknessInput) -> dict[str, Any]:
    """The specification gives the range no uncertainty, so it meets the MPE with no guard band (4.2)."""
    if given.stability is None:
        return {"group_means_um": []}
    groups, standard_um = given.stability.groups_um, given.stability.standard_um
    range_um, mpe_um = xrf.stability_range_um(groups), given.mpe_at(standard_um)
    decision = None if mpe_um is None else Decision.FAIL if exceeds(range_um, mpe_um) else Decision.PASS
    return {
        "group_means_um": [mean(group) for group in groups],
        "stability_range_um": range_um,
        "stability_percent": 100 * range_um / standard_um,
        "stability_mpe_um": mpe_um,
        "stability_decision": decision,
    }


def calibrate(given: ThicknessInput) -> tuple[ThicknessResult, list[Finding]]:
    points, stability = [_point(given, point) for point in given.points], _stability(given)
    steady = stability.get("stability_decision")
    decisions = [each for each in (steady, *(point.decision for point in points)) if each]
    status = worst_verdict(point.status for point in points)
    result = ThicknessResult(
        repeatability_mean_um=mean(given.repeatability_um),
        repeatability_sd_um=standard_deviation(given.repeatability_um),
        repeatability_percent=xrf.repeatability_percent(given.repeatability_um),
        **stability,
        points=points,
        coverage_factor=xrf.COVERAGE_FACTOR,
        decision=conformity.worst(decisions) if decisions else None,
        status=Verdict.OUT_OF_TOLERANCE if steady is Decision.FAIL else status,
    )
    return result, slips(given) + departures(given, result)


THICKNESS = Computation("xrf-thickness", ThicknessInput, ThicknessResult, calibrate)
