"""The kinds of instrument. Each procedure adds its own, so that this app need not know them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from django import forms
from django.utils import translation
from django.utils.translation import gettext_lazy as _

from labqa.accounts.models import Lab
from labqa.labels import Label
from labqa.languages import NAMES
from labqa.web.forms import Form, format_value

Facts = list[tuple[str, str]]


class ValuesForm(Form):
    """A form whose values are stored in JSON as text, with their digits as typed."""

    def values(self) -> dict[str, str]:
        return {name: str(value) for name, value in self.cleaned_data.items() if value not in (None, "")}

    @classmethod
    def describe(cls, values: dict[str, str]) -> Facts:
        """Return the label and the formatted value of each stored value, in the form's order."""
        facts = []
        for name, field in cls.base_fields.items():
            if name in values:
                unit = getattr(field, "unit", "")
                text = f"{format_value(field, values[name])}{unit if unit == '°' else f' {unit}'}"
                facts.append((str(field.label), text.strip()))
        return facts


class ScopeForm(ValuesForm):
    """The settings form for a kind that has no real settings."""

    scope = forms.CharField(
        label=_("What is calibrated"),
        max_length=120,
        initial=_("Whole instrument"),
        help_text=_("Name the range, probe or channel if each has a calibration of its own."),
    )


def interval_field() -> forms.IntegerField:
    """Make the `interval_days` field of a schedule form."""
    return forms.IntegerField(label=_("Days between calibrations"), min_value=1, max_value=3660, initial=365)


def _joined(settings: dict[str, str]) -> str:
    return ", ".join(settings.values())[:120]


@dataclass(frozen=True)
class Kind:
    key: str
    label: Label
    settings_form: type[ValuesForm]
    #: This form has `interval_days` and usually `tolerance`. Its other fields become the schedule's options.
    schedule_form: type[ValuesForm]
    #: Makes a short name for a combination from its settings.
    name_settings: Callable[[dict[str, str]], str] = _joined
    #: A sentence on which certified values this kind's runs read from a standard's certificate.
    certified_hint: Label = ""
    #: The link text and URL name of a page on which the schedule's choices are made.
    choices_page: tuple[Label, str] | None = None
    #: The symptoms that call for a recalibration. A user who reports one can tick them.
    signs: Sequence[Label] = ()

    def name_for(self, settings: dict[str, str], lab: Lab) -> str:
        with lab.use_record_language():
            return str(self.name_settings(settings))

    def is_generated(self, name: str, settings: dict[str, str]) -> bool:
        """Return whether `name_for` gave this name, in whatever language the lab had then."""
        for language in NAMES:
            with translation.override(language):
                if name == str(self.name_settings(settings)):
                    return True
        return False


KINDS: dict[str, Kind] = {}


def kind_choices() -> list[tuple[str, Label]]:
    return [(kind.key, kind.label) for kind in KINDS.values()]
