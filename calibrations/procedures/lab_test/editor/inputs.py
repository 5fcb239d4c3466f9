"""The editor's inputs. Each is named as the value of the definition that it gives, wherever there is one."""

from collections.abc import Callable
from functools import partial
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from calibrations.framework.decision_rules import RULES
from calibrations.framework.rule_input import LEAST_RISK_PERCENT, MOST_RISK_PERCENT
from calibrations.metrology.conformity import Rule
from labqa.labels import Label

from ..computations.definition import MAX_READINGS, MAX_ROWS
from ..definitions.form_fields import FormulaField, ValueField
from ..labels import BOUNDS, CERTIFIES, SHAPES

Maker = Callable[[], forms.Field]


class LinesField(forms.CharField):
    """A list with one item on each line, into which a spreadsheet's column can be pasted."""

    def __init__(self, **options: Any) -> None:
        super().__init__(widget=forms.Textarea({"rows": 4}), max_length=20_000, strip=False, **options)

    def clean(self, value: Any) -> list[str]:
        return [line.strip() for line in super().clean(value).rstrip().splitlines()]


def _optional(kind: type[forms.Field], label: Label, help_text: Label = "", **options: Any) -> Maker:
    return partial(kind, label=label, help_text=help_text, required=False, **options)


def _select(label: Label, choices: dict[str, Label], help_text: Label = "") -> Maker:
    """The first choice is the usual one, and is taken if none is sent."""
    return _optional(forms.ChoiceField, label, help_text, choices=choices)


COMMON = {
    "label": _optional(forms.CharField, _("Label"), max_length=200),
    "name": _optional(
        forms.CharField,
        _("Name in formulas"),
        max_length=40,
        widget=forms.TextInput({"class": "formula", "spellcheck": "false"}),
    ),
    "hint": _optional(forms.CharField, _("Hint for the technician"), max_length=1000),
}
_OPTIONAL = {"optional": _optional(forms.BooleanField, _("It may be left empty"))}

#: The inputs that only some kinds of field have.
BY_KIND: dict[str, dict[str, Maker]] = {
    "number": _OPTIONAL,
    "readings": {
        "count": partial(
            forms.IntegerField, label=_("How many readings"), min_value=2, max_value=MAX_READINGS
        ),
        **_OPTIONAL,
    },
    "yes-no": {
        "passes": _select(
            _("Passes if"), {"yes": _("Yes"), "no": _("No"), "either": _("Either: it is only recorded")}
        ),
        **_OPTIONAL,
    },
    "choice": {
        "options": partial(LinesField, label=_("Options, one on each line")),
        "failing": _optional(LinesField, _("The options that fail, if any")),
        **_OPTIONAL,
    },
    "text": _OPTIONAL,
    "file": _OPTIONAL,
    "formula": {"formula": partial(FormulaField, label=_("Formula"))},
    "constant": {
        "value": _optional(ValueField, _("Value"), _("A task can set its own, and must if this is empty."))
    },
    "instrument": {
        "custom_field": partial(
            forms.CharField,
            label=_("Custom field of the instrument"),
            max_length=200,
            widget=forms.TextInput({"list": "custom-fields"}),
            help_text=_("A run takes the number that the register had at its time."),
        )
    },
    "standard": {
        "piece": _optional(
            forms.CharField, _("Row of the certificate"), _("Such as “100 g”."), max_length=200
        ),
        "nominal": _optional(
            FormulaField, _("Or the value nearest to"), _("With neither, the technician names it.")
        ),
    },
    "correction": {
        "at": partial(
            FormulaField,
            label=_("At the standard's reading"),
            help_text=_("Add this correction to that reading in a formula."),
        )
    },
    "fixed": {"values": partial(LinesField, label=_("Values or formulas, one on each line"))},
    "table": {
        "row_count": _optional(
            forms.IntegerField,
            _("Rows"),
            _("Left empty, there is one for each label or fixed value."),
            min_value=1,
            max_value=MAX_ROWS,
        ),
        "rows": _optional(LinesField, _("Labels of the rows, if any")),
    },
}
NOT_NUMERIC = ("yes-no", "choice", "text", "file", "table")

#: Limits are either of these two shapes, and the bounds of the other shape are hidden.
BOUNDS_BY_SHAPE = {
    "range": ("lower", "upper", "warning_lower", "warning_upper"),
    "target": ("target", "tolerance", "warning_tolerance"),
}
NUMERIC: dict[str, Maker] = {
    "unit": _optional(forms.CharField, _("Unit"), max_length=20),
    "limits.shape": _select(
        _("Limits"), {"range": _("Lower, upper or both"), "target": _("Target ± tolerance")}
    ),
    **{f"limits.{name}": _optional(FormulaField, label) for name, label in BOUNDS.items()},
    "limits.percent": _optional(forms.BooleanField, _("In per cent")),
    "limits.percent_of": _optional(FormulaField, _("Per cent of")),
    "limits.rule": _select(_("Decision rule"), {Rule.SIMPLE.value: RULES[Rule.SIMPLE], **RULES}),
    "limits.guard_factor": _optional(ValueField, _("Guard band"), unit="× U", near=1, least=0, most=5),
    "limits.risk_percent": _optional(
        ValueField,
        _("Consumer's risk, at most"),
        _("Left empty, it is 2 %."),
        unit="%",
        near=2,
        least=LEAST_RISK_PERCENT,
        most=MOST_RISK_PERCENT,
    ),
    "charted": _select(_("Control chart"), {"": _("If it has limits"), "yes": _("Yes"), "no": _("No")}),
    "decimals": _optional(forms.IntegerField, _("Decimals shown"), min_value=0, max_value=15),
    "states_uncertainty": _optional(
        forms.BooleanField,
        _("State its uncertainty"),
        _("It is worked out from the sources here, and from those of every field that it uses."),
    ),
    "certifies": _select(
        _("If the instrument serves as a standard, this is"), {"": _("Not certified"), **CERTIFIES}
    ),
    "certified_at": _optional(forms.CharField, _("At the reading named"), max_length=40),
}

COMPONENT: dict[str, Maker] = {
    "label": partial(forms.CharField, label=_("Source"), max_length=200),
    "size": partial(FormulaField, label=_("Size")),
    "percent": _optional(forms.BooleanField, _("In per cent")),
    "distribution": _select(_("Meaning"), SHAPES),
    "k": _optional(ValueField, _("Coverage factor k"), near=2, least=1, most=20),
    "degrees_of_freedom": _optional(FormulaField, _("Degrees of freedom")),
    "independent": _optional(forms.BooleanField, _("It differs from one reading or row to the next")),
}
