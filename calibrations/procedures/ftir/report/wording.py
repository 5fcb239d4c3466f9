"""A control specimen's verdict in words, with its arithmetic."""

from django.utils.translation import gettext as _

from calibrations.framework import decision_rules
from calibrations.metrology.conformity import Rule
from calibrations.metrology.control import Verdict
from calibrations.metrology.rounding import fixed, places_for, plain, two_digits, with_uncertainty
from calibrations.reports.blocks import Facts

from ..computations.inputs import Control
from ..computations.results import ControlResult


def deviation(judged: ControlResult) -> str:
    return f"{with_uncertainty(judged.deviation_percent, judged.expanded_percent, signed=True)} %"


def summary(control: Control, judged: ControlResult) -> tuple[str, list[str]]:
    """Return the sentence that gives the control specimen's verdict, and the advice that goes with it."""
    values = {"deviation": deviation(judged), "tolerance": plain(control.tolerance_percent or 0)}
    text = {
        Verdict.RESULTS_ONLY: _("That is {deviation} from its assigned value. The lab has set no tolerance."),
        Verdict.IN_TOLERANCE: _(
            "That is {deviation} from its assigned value, and within the lab's ±{tolerance} %."
        ),
        Verdict.RECALIBRATE: _(
            "That is {deviation} from its assigned value, and near the lab's ±{tolerance} %."
        ),
        Verdict.OUT_OF_TOLERANCE: _(
            "That is {deviation} from its assigned value, and fails the lab's ±{tolerance} %."
        ),
    }[judged.status].format_map(values)
    remedy = _("Etch the control and the reference, check their thicknesses, and make the instrument checks.")
    if judged.status is Verdict.OUT_OF_TOLERANCE:
        return text, [_("Report no oxygen results until the control specimen passes."), remedy]
    if control.failed_checks:
        withheld = _("It does not make the instrument fit, because the instrument checks failed in {run}.")
        return f"{text} {withheld.format(run=control.failed_checks)}", [
            _("Make the instrument checks again.")
        ]
    advice = [remedy] if judged.status is Verdict.RECALIBRATE else []
    if control.checks_due:
        withheld = _("It does not make the instrument fit, because the instrument checks are due.")
        return f"{text} {withheld}", [_("Make the instrument checks."), *advice]
    if control.interrupted:
        withheld = _("It does not make the instrument fit, because it was begun before a failure or service.")
        return f"{text} {withheld}", [_("Measure the control specimen again."), *advice]
    return text, advice


def _against_tolerance(control: Control, judged: ControlResult, tolerance: float) -> str:
    deviation, expanded = judged.deviation_percent, judged.expanded_percent
    if control.risk_target:
        return decision_rules.risk_arithmetic(control, deviation, expanded, judged.coverage_factor, tolerance)
    guard = 0 if control.decision_rule is Rule.SIMPLE else control.guard_factor * expanded
    size, sign = (
        fixed(abs(deviation) + guard, places_for(expanded)),
        "≤" if judged.decision == "pass" else ">",
    )
    return f"{'|D| + w' if guard else '|D|'} = {size} % {sign} T = {plain(tolerance)} %"


def arithmetic(control: Control, judged: ControlResult) -> Facts:
    assigned, uncertainty = control.absorption_per_cm, control.standard_uncertainty_per_cm
    stated = _("Standard uncertainty {u} cm⁻¹").format(u=two_digits(uncertainty))
    rows = [
        (
            _("Assigned value"),
            f"{fixed(assigned, 3)} cm⁻¹",
            stated if uncertainty else _("No uncertainty is stated"),
        ),
        (
            _("Deviation D"),
            deviation(judged),
            _("The conversion factor cancels, so the uncertainty leaves it out"),
        ),
    ]
    if judged.decision and control.tolerance_percent:
        comparison = _against_tolerance(control, judged, control.tolerance_percent)
        rows.append((_("Decision"), str(decision_rules.DECISIONS[judged.decision]), comparison))
    return Facts(rows)


def decision_rule(control: Control) -> str:
    if not control.tolerance_percent:
        return ""
    return decision_rules.describe_rule(control, f"{plain(control.tolerance_percent)} %")
