"""The forms of a study's settings and exclusions."""

import re
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from labqa.labels import Label
from labqa.web.forms import Form, ModelForm, NumberField, reason_field

from .computations.inputs import LARGEST, MAX_NAME, SMALLEST
from .contents import Contents, Scope
from .models import Study
from .models.results import Method
from .workflows.drafts import SETTINGS

_SPAN = re.compile(r"([0-9]{1,2}) ?[-–] ?([0-9]{1,2})")


class PositiveText(NumberField):
    """An optional positive number, which is cleaned to text so that it keeps its digits."""

    def __init__(self, **options: Any) -> None:
        super().__init__(required=False, **options)

    def clean(self, value: Any) -> str:
        number = super().clean(value)
        if number is not None and not SMALLEST <= float(number) <= LARGEST:
            raise forms.ValidationError(gettext("Enter a number above zero, and of a usable size."))
        return "" if number is None else str(number)


class SetsField(forms.CharField):
    """The names of test sets, with commas between them. A range such as 2–6 stands for five names."""

    def prepare_value(self, value: Any) -> Any:
        return ", ".join(value) if isinstance(value, list) else value

    def clean(self, value: Any) -> list[str]:
        names: list[str] = []
        for part in re.split("[,;，]", super().clean(self.prepare_value(value))):
            span = _SPAN.fullmatch(part.strip())
            counted = [str(each) for each in range(int(span[1]), int(span[2]) + 1)] if span else []
            names += counted or [" ".join(part.split())]
        names = list(dict.fromkeys(filter(None, names)))
        if len(names) > 100 or any(len(each) > MAX_NAME for each in names):
            raise forms.ValidationError(gettext("Name at most 100 test sets, with commas between them."))
        return names


class StudyForm(ModelForm):
    range_limit = PositiveText(
        label=_("Largest range of replicates"),
        help_text=_("In the test method's unit. A wider range is flagged."),
    )
    consensus_sets = SetsField(
        label=_("Test sets of the consensus"),
        required=False,
        max_length=1000,
        help_text=_(
            "Such as 2–6. Their laboratories make each material's level. Leave it empty to use every result."
        ),
    )
    second_unit_factor = PositiveText(
        label=_("Factor to the second unit"),
        help_text=_("How many of the second unit make one of the reference method's."),
    )

    class Meta(ModelForm.Meta):
        model = Study
        fields = [
            "title",
            "description",
            "by_code",
            "quantity",
            "unit",
            "range_limit",
            "consensus_sets",
            "reference_quantity",
            "reference_unit",
            "second_unit",
            "second_unit_factor",
        ]
        help_texts = {
            "description": _(
                "Purpose, materials, and credit for the data. It is printed in the report as typed."
            ),
            "by_code": _(
                "On pages and charts, and in the report, downloads, API and export. QA managers keep the key."
            ),
        }

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["quantity"].heading = _("Test method")  # type: ignore[attr-defined]
        self.fields["reference_quantity"].heading = _("Reference method, if there is one")  # type: ignore[attr-defined]

    def clean(self) -> None:
        pair = {"second_unit", "second_unit_factor"}
        if (
            not pair & set(self.errors)
            and len(empty := [name for name in pair if not self.cleaned_data[name]]) == 1
        ):
            self.add_error(empty[0], gettext("Give both the second unit and its factor, or neither."))

    def settings(self) -> dict[str, Any]:
        return {name: value for name, value in self.cleaned_data.items() if name in SETTINGS}


def _choice(label: Label, choices: list[tuple[str, str]], empty: str) -> forms.ChoiceField:
    return forms.ChoiceField(label=label, required=False, choices=[("", empty), *choices])


def _as_choices(names: list[str]) -> list[tuple[str, str]]:
    return [(name, name) for name in names]


class ReferenceSetsForm(Form):
    """The choice of each reference laboratory's test set. Each field is named by the laboratory's code."""

    def __init__(self, *args: Any, contents: Contents, **kwargs: Any) -> None:
        super().__init__(*args, initial=contents.study.reference_sets, **kwargs)
        sets = _as_choices(contents.distinct("test_set", Method.TEST))
        for code, name in contents.labs.choices(contents.distinct("lab", Method.REFERENCE)):
            label = gettext("Laboratory {name}").format(name=name)
            self.fields[code] = _choice(label, sets, gettext("Specimens of its own"))

    def chosen(self) -> dict[str, str]:
        return {code: name for code, name in self.cleaned_data.items() if name}


class ScopeForm(Form):
    """A form that selects results. It offers only the names that the study has."""

    def __init__(self, *args: Any, contents: Contents, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        everything = gettext("All")
        methods = [(value, str(label)) for value, label in Method.choices if contents.distinct("lab", value)]
        self.fields["method"] = _choice(_("Method"), methods, everything)
        self.fields["lab"] = _choice(
            _("Laboratory"), contents.labs.choices(contents.distinct("lab")), everything
        )
        self.fields["materials"] = forms.MultipleChoiceField(
            label=_("Materials"), required=False, choices=_as_choices(contents.distinct("material"))
        )
        for name, label in (("test_set", _("Test set")), ("session", _("Session"))):
            if names := contents.distinct(name):
                self.fields[name] = _choice(label, _as_choices(names), everything)

    def scope(self) -> Scope:
        return Scope(
            **{name: each for name, each in self.cleaned_data.items() if name in Scope.__annotations__}
        )


class _OneOrMore(forms.SelectMultiple):
    """A drop-down list for one choice, which still accepts the several values that a link may name."""

    allow_multiple_selected = False

    def value_from_datadict(self, data: Any, files: Any, name: str) -> list[str]:
        return list(filter(None, super().value_from_datadict(data, files, name) or []))


class ResultFilter(ScopeForm):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        materials: Any = self.fields["materials"]
        chosen = self["materials"].value() or []
        materials.widget = forms.CheckboxSelectMultiple() if len(chosen) > 1 else _OneOrMore()
        materials.choices = (
            _as_choices(chosen) if len(chosen) > 1 else [("", gettext("All")), *materials.choices]
        )
        self.fields["standing"] = _choice(
            _("Standing"), [("kept", gettext("Kept")), ("excluded", gettext("Excluded"))], gettext("All")
        )


class ExclusionForm(ScopeForm):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        materials: Any = self.fields["materials"]
        materials.widget = forms.CheckboxSelectMultiple(choices=materials.choices)
        materials.help_text = _("With none ticked, all are meant.")
        self.fields["reason"] = reason_field(
            help_text=_(
                "A flag alone is no reason: say what went wrong. It goes in the audit trail and the report."
            )
        )
