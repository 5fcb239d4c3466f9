"""`xps-budget`: the lab's own table 2."""

import math
from typing import Annotated

from pydantic import BeforeValidator

from calibrations.framework.computation import Computation, Finding, Schema, finding, refuse_boolean
from calibrations.metrology.control import WARNING_FRACTION, exceeds, reaches
from calibrations.metrology.rounding import beside, plain, two_digits
from calibrations.metrology.xps import budget
from labqa.exceptions import gettext_noop

from .inputs import Deviation, Energy, Tolerance


class BudgetInput(Schema):
    tolerance_ev: Tolerance
    repeatability_ev: Deviation
    linearity_error_ev: Energy
    #: Left out, it is the number that 8.10.2 requires.
    repeats: Annotated[budget.Repeats, BeforeValidator(refuse_boolean)] | None = None
    drift_ev_per_month: Energy | None = None


class BudgetResult(Schema):
    repeats: budget.Repeats
    repeats_required: budget.Repeats
    u95_calibration_ev: float
    u95_ev: float
    allowed_drift_ev: float
    #: Null without a drift rate; the maximum also when the rate is zero.
    max_interval_months: float | None
    recommended_interval_months: float | None


def tolerance_findings(
    tolerance_ev: float, repeatability_ev: float, linearity_error_ev: float, u95_ev: float
) -> list[Finding]:
    """Check whether δ suits the instrument (7.6, 8.8.5, 8.9.4)."""
    found = []
    quarter = tolerance_ev / 4
    if exceeds(repeatability_ev, quarter):
        text = gettext_noop(
            "The repeatability of {sd} eV is above {limit} eV, a quarter of the "
            "tolerance. Reduce it, or widen the tolerance (8.8.5)."
        )
        code = "repeatability-above-quarter-tolerance"
        found.append(
            finding(code, "warning", text, sd=beside(repeatability_ev, 4, quarter), limit=plain(quarter))
        )
    if exceeds(abs(linearity_error_ev), quarter):
        text = gettext_noop(
            "The linearity error of {error} eV is above {limit} eV, a quarter of the tolerance. Review the "
            "operating procedure, widen the tolerance, or consult the maker (8.9.4)."
        )
        code = "linearity-above-quarter-tolerance"
        error = beside(abs(linearity_error_ev), 4, quarter)
        found.append(finding(code, "warning", text, error=error, limit=plain(quarter)))
    if reaches(u95_ev, WARNING_FRACTION * tolerance_ev):
        text = gettext_noop(
            "The expanded uncertainty of {u95} eV reaches the warning limit of {limit} eV "
            "before any drift, so this tolerance cannot be held. Measure two rounds, improve "
            "the sample positioning, or widen the tolerance (7.6)."
        )
        limit = plain(WARNING_FRACTION * tolerance_ev)
        found.append(
            finding("tolerance-not-achievable", "warning", text, u95=two_digits(u95_ev), limit=limit)
        )
    return found


def repeats_findings(repeats: int, required: int) -> list[Finding]:
    text = gettext_noop(
        "The repeatability is above an eighth of the tolerance, so each line "
        "should be measured twice, not once (8.10.2)."
    )
    return [finding("too-few-repeats", "warning", text)] if repeats < required else []


def compute(inputs: BudgetInput) -> tuple[BudgetResult, list[Finding]]:
    tolerance, sd, rate = inputs.tolerance_ev, inputs.repeatability_ev, inputs.drift_ev_per_month
    required = budget.repeats_required(sd, tolerance)
    repeats = inputs.repeats or required
    u95 = budget.calibration_uncertainty(sd, repeats, inputs.linearity_error_ev)
    longest = math.inf if rate is None else budget.maximum_interval_months(tolerance, u95, rate)
    recommended = None if rate is None else budget.recommended_interval_months(tolerance, u95, rate)
    result = BudgetResult(
        repeats=repeats,
        repeats_required=required,
        u95_calibration_ev=budget.measurement_uncertainty(sd, repeats),
        u95_ev=u95,
        allowed_drift_ev=tolerance - u95,
        max_interval_months=longest if math.isfinite(longest) else None,
        recommended_interval_months=recommended,
    )
    found = tolerance_findings(tolerance, sd, inputs.linearity_error_ev, u95)
    return result, found + repeats_findings(repeats, required)


BUDGET = Computation("xps-budget", BudgetInput, BudgetResult, compute)
