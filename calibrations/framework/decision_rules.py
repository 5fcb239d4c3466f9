"""The decision rule, as a schedule chooses it and a certificate states it."""

from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calibrations.metrology.conformity import Decision, Rule
from calibrations.metrology.risk import Interval, nonconformance_probability
from calibrations.metrology.rounding import percentage, plain
from labqa.web.forms import NumberField

from .rule_input import LEAST_RISK_PERCENT, MOST_RISK_PERCENT, USUAL_RISK_PERCENT, RuleInput

RULES = {
    Rule.BINARY.value: _("Pass or fail, with a guard band"),
    Rule.FOUR_OUTCOMES.value: _("Four outcomes, with a guard band"),
    Rule.SIMPLE.value: _("Simple acceptance, with no guard band"),
    Rule.RISK.value: _("Pass or fail, with a target for the consumer's risk"),
}
DECISIONS = {
    Decision.PASS: _("Pass"),
    Decision.CONDITIONAL_PASS: _("Conditional pass"),
    Decision.CONDITIONAL_FAIL: _("Conditional fail"),
    Decision.FAIL: _("Fail"),
}


def rule_field() -> forms.ChoiceField:
    """Make the field that a schedule form names `decision_rule`."""
    return forms.ChoiceField(
        label=_("Decision rule"), choices=RULES, help_text=_("By ILAC G8. It is printed with the verdict.")
    )


def guard_factor_field() -> NumberField:
    """Make the field that a schedule form names `guard_factor`."""
    hint = _("Left empty, the guard band is the expanded uncertainty U.")
    shown = forms.TextInput({"data-shown-when": f"decision_rule=|{Rule.BINARY}|{Rule.FOUR_OUTCOMES}"})
    return NumberField(
        label=_("Guard band"),
        unit="× U",
        near=1,
        least=0,
        most=5,
        required=False,
        help_text=hint,
        widget=shown,
    )


def risk_field() -> NumberField:
    """Make the field that a schedule form names `risk_percent`."""
    return NumberField(
        label=_("Consumer's risk, at most"),
        unit="%",
        near=2,
        least=LEAST_RISK_PERCENT,
        most=MOST_RISK_PERCENT,
        required=False,
        help_text=_(
            "The probability that a value which passes is in truth beyond its limits. Left empty, it is 2 %."
        ),
        widget=forms.TextInput({"data-shown-when": f"decision_rule={Rule.RISK}"}),
    )


def rule_input(schedule: dict[str, str]) -> dict[str, Any]:
    if schedule["decision_rule"] == Rule.RISK:
        return {
            "decision_rule": Rule.RISK.value,
            "risk_percent": float(schedule.get("risk_percent", USUAL_RISK_PERCENT)),
        }
    return {
        "decision_rule": schedule["decision_rule"],
        "guard_factor": float(schedule.get("guard_factor", 1)),
    }


def describe_risk_rule(percent: float) -> str:
    return gettext(
        "a value passes when the probability that it is beyond its limits is at most {percent} %, for a normal "
        "distribution with the standard uncertainty U / k (JCGM 106). That holds the consumer's risk to {percent} %."
    ).format(percent=plain(percent))


def risk_arithmetic(rule: RuleInput, error: float, expanded: float, k: float, tolerance: float) -> str:
    """Show how the rule with a target for the risk came to its decision."""
    risk = nonconformance_probability(error, expanded / k, Interval(-tolerance, tolerance))
    return gettext(
        "The probability that it is beyond the tolerance is {risk}, and the target is {percent} %"
    ).format(risk=percentage(risk, rule.risk_percent / 100), percent=plain(rule.risk_percent))


def describe_rule(rule: RuleInput, tolerance: str) -> str:
    guard_factor = rule.guard_factor
    text = {
        Rule.SIMPLE: gettext("simple acceptance. A value passes when its error is within T."),
        Rule.BINARY: gettext("a value passes when its error is within T − w, with the guard band w = {w}."),
        Rule.FOUR_OUTCOMES: gettext(
            "pass within T − w, conditional pass to T, conditional fail to T + w, fail beyond, "
            "with the guard band w = {w}. A conditional fail counts as out of tolerance."
        ),
        Rule.RISK: describe_risk_rule(rule.risk_percent),
    }[rule.decision_rule]
    return " ".join(
        [
            gettext("Decision rule (ILAC G8), with the tolerance T = {tolerance}:").format(
                tolerance=tolerance
            ),
            text.format(w="U" if guard_factor == 1 else f"{plain(guard_factor)} U"),
            gettext(
                "A value that is accepted gives a warning once its error plus its expanded uncertainty U reaches 0.7 T."
            ),
        ]
    )
