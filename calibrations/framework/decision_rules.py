"""The decision rule, as a schedule chooses it and a certificate states it."""

from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calibrations.metrology.conformity import Decision, Rule
from calibrations.metrology.rounding import plain
from labqa.web.forms import NumberField

RULES = {
    Rule.BINARY.value: _("Pass or fail, with a guard band"),
    Rule.FOUR_OUTCOMES.value: _("Four outcomes, with a guard band"),
    Rule.SIMPLE.value: _("Simple acceptance, with no guard band"),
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
    return NumberField(
        label=_("Guard band"), unit="× U", near=1, least=0, most=5, required=False, help_text=hint
    )


def rule_input(schedule: dict[str, str]) -> dict[str, Any]:
    return {
        "decision_rule": schedule["decision_rule"],
        "guard_factor": float(schedule.get("guard_factor", 1)),
    }


def describe_rule(rule: Rule, guard_factor: float, tolerance: str) -> str:
    text = {
        Rule.SIMPLE: gettext("simple acceptance. A value passes when its error is within T."),
        Rule.BINARY: gettext("a value passes when its error is within T − w, with the guard band w = {w}."),
        Rule.FOUR_OUTCOMES: gettext(
            "pass within T − w, conditional pass to T, conditional fail to T + w, fail beyond, "
            "with the guard band w = {w}. A conditional fail counts as out of tolerance."
        ),
    }[rule]
    return " ".join(
        [
            gettext("Decision rule (ILAC G8), with the tolerance T = {tolerance}:").format(
                tolerance=tolerance
            ),
            text.format(w="U" if guard_factor == 1 else f"{plain(guard_factor)} U"),
            gettext("A value that is accepted gives a warning once its error plus U reaches 0.7 T."),
        ]
    )
