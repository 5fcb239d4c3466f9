"""Trying a definition with sample values. Nothing is stored, and no standard or instrument is needed."""

import re
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any

from django import forms
from django.utils.translation import gettext

from calibrations.framework.remarks import Remark, remarks
from calibrations.metrology.control import Verdict
from calibrations.models.choices import PassChoice, ShownVerdict, VerdictChoice
from calibrations.reports.blocks import Report
from labqa import canonical
from labqa.web.forms import Form

from ..computations import LAB_TEST
from ..computations.definition import MAX_READINGS, ChoiceField, Definition, TableField
from ..definitions.form_fields import ValueField
from ..definitions.questions import Question, row_titles
from ..labels import YES_NO
from ..report.sections import report

PREFIX = "trial"
_SEPARATORS = re.compile(r"[\s;±]+")


class NumbersField(forms.CharField):
    """A few numbers, with spaces or semicolons between them."""

    def __init__(self, *, unit: str, most: int, placeholder: str, **options: Any) -> None:
        self.unit, self.most = unit, most
        super().__init__(max_length=4000, widget=forms.TextInput({"placeholder": placeholder}), **options)

    def clean(self, value: Any) -> list[Decimal]:
        numbers = [ValueField().clean(each) for each in _SEPARATORS.split(super().clean(value)) if each]
        if len(numbers) > self.most:
            raise forms.ValidationError(gettext("Give at most {max_length}.").format(max_length=self.most))
        return numbers


def _input_for(field: Any, label: str) -> forms.Field | None:
    options: dict[str, Any] = {"label": label, "required": False}
    match field.kind:
        case "number" | "instrument":
            return ValueField(unit=field.unit, **options)
        case "constant" if field.value is None:
            return ValueField(unit=field.unit, **options)
        case "readings":
            ask = gettext("{count} values, spaces between").format(count=field.count)
            return NumbersField(
                unit=field.unit, most=min(field.count, MAX_READINGS), placeholder=ask, **options
            )
        case "standard" | "correction":
            return NumbersField(
                unit=field.unit,
                most=2,
                placeholder=gettext("Value, then its expanded uncertainty (k = 2)"),
                **options,
            )
        case "yes-no" | "choice":
            choices = {each: each for each in field.options} if isinstance(field, ChoiceField) else YES_NO
            return forms.ChoiceField(choices={"": "–", **choices}, **options)
    return None


def _places(definition: Definition) -> list[Question]:
    """List each field and each cell. A column of corrections comes once, since one certificate gives them all."""
    places: list[Question] = []
    for field in definition.fields:
        if not isinstance(field, TableField):
            places.append(Question(field))
            continue
        for column in field.columns:
            cells = [Question(column, field, row, title) for row, title in enumerate(row_titles(field))]
            places += [Question(column)] if column.kind == "correction" else cells
    return places


@dataclass(frozen=True)
class Trial:
    verdict: ShownVerdict | None
    report: Report
    remarks: list[Remark]


class TrialForm(Form):
    def __init__(self, definition: Definition, posted: dict[str, str]) -> None:
        super().__init__(posted, prefix=PREFIX, use_required_attribute=False)
        self.definition, self._asked = definition, dict[str, Question]()
        for place in _places(definition):
            if field := _input_for(place.field, place.label):
                name = place.field.name if place.row is None else f"{place.field.name}.{place.row}"
                self.fields[name], self._asked[name] = field, place

    def add_prefix(self, field_name: str) -> str:
        return f"{PREFIX}.{field_name}"

    @cached_property
    def layout(self) -> str:
        """This hash changes when the pane needs other inputs."""
        shape = [
            [
                name,
                str(each.label),
                getattr(each, "unit", ""),
                str(getattr(each, "choices", "")),
                str(each.widget.attrs),
            ]
            for name, each in self.fields.items()
        ]
        return canonical.digest(shape)[:8]

    def _unasked(self) -> dict[str, Any]:
        """Stand in for the texts and the files, which have no bearing on the result."""
        fields: list[Any] = self.definition.fields
        return {
            "texts": {each.name: "–" for each in fields if each.kind == "text"},
            "files": {each.name: ["–"] for each in fields if each.kind == "file"},
        }

    def _input(self) -> dict[str, Any]:
        whole: dict[str, Any] = {"definition": self.definition, **self._unasked()}
        for name, place in self._asked.items():
            if (value := self.cleaned_data.get(name)) in (None, "", []):
                continue
            entries = whole
            if table := place.table:
                entries = whole.setdefault("tables", {}).setdefault(table.name, [{} for _row in table.rows])[
                    place.row
                ]
            part, given = _entry(place.field, value)
            entries.setdefault(part, {})[place.field.name] = given
        return whole

    def mistakes(self) -> list[str]:
        return [f"{self.fields[name].label}: {errors[0]}" for name, errors in self.errors.items()]

    def trial(self) -> Trial | None:
        """Compute the sample values, if there are any. Raise InputError if the computation refuses them."""
        if self.errors or (self.fields and not self.has_changed()):
            return None
        inputs = LAB_TEST.parse(self._input())
        result, findings = LAB_TEST.function(inputs)
        return Trial(_worded(result.verdict), report(inputs, result), remarks(findings))


def _worded(verdict: Verdict | None) -> ShownVerdict | None:
    if verdict is None:
        return None
    return (PassChoice if verdict.value in PassChoice.values else VerdictChoice)(verdict.value)


def _entry(field: Any, value: Any) -> tuple[str, Any]:
    """Give the part of the computation's input that takes a sample value, and the value as it takes it."""
    match field.kind:
        case "readings":
            return "readings", value
        case "standard":
            return "pieces", [dict(zip(("value", "expanded"), value, strict=False))]
        case "correction":
            return "corrections", [dict(zip(("correction", "expanded"), value, strict=False))]
        case "yes-no":
            return "answers", value == "yes"
    return "texts" if field.kind == "choice" else "numbers", value
