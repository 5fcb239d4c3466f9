"""The kinds of instrument. Each procedure adds its own, so that this app need not know them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from labqa.accounts.models import Lab
from labqa.languages import NAMES, use_language
from labqa.web.forms import Form, in_words

Facts = list[tuple[str, str]]


class ValuesForm(Form):
    """Values that are stored as JSON text, digits as typed."""

    def values(self) -> dict[str, str]:
        return {name: str(value) for name, value in self.cleaned_data.items() if value not in (None, "")}

    @classmethod
    def describe(cls, values: dict[str, str]) -> Facts:
        """Stored values in words, in the form's order."""
        facts = []
        for name, field in cls.base_fields.items():
            if name in values:
                unit = getattr(field, "unit", "")
                text = f"{in_words(field, values[name])}{unit if unit == '°' else f' {unit}'}"
                facts.append((str(field.label), text.strip()))
        return facts


class ScopeForm(ValuesForm):
    """The settings of a kind that has none to speak of."""

    scope = forms.CharField(
        label=_("What is calibrated"),
        max_length=120,
        initial=_("Whole instrument"),
        help_text=_("Name the range, probe or channel if each has a calibration of its own."),
    )


def interval_field() -> forms.IntegerField:
    """For a schedule form, as `interval_days`."""
    return forms.IntegerField(label=_("Days between calibrations"), min_value=1, max_value=3660, initial=365)


def _joined(settings: dict[str, str]) -> str:
    return ", ".join(settings.values())[:120]


@dataclass(frozen=True)
class Kind:
    key: str
    label: Any
    settings_form: type[ValuesForm]
    #: Has `interval_days` and usually `tolerance`; its other fields become the schedule's options.
    schedule_form: type[ValuesForm]
    #: A short name for a combination, from its settings.
    name_settings: Callable[[dict[str, str]], str] = _joined
    #: Which certified values this kind's runs read from a standard's certificate, in a sentence.
    certified_hint: Any = ""
    #: The words and route of a page where the schedule's choices are made.
    choices_page: tuple[Any, str] | None = None
    #: What a user may see on this kind that calls for a recalibration, offered for ticking.
    signs: Sequence[Any] = ()

    def name_for(self, settings: dict[str, str], lab: Lab) -> str:
        with lab.own_words():
            return str(self.name_settings(settings))

    def is_generated(self, name: str, settings: dict[str, str]) -> bool:
        """Whether `name_for` gave this name, in whatever language the lab had then."""
        for language in NAMES:
            with use_language(language):
                if name == str(self.name_settings(settings)):
                    return True
        return False


KINDS: dict[str, Kind] = {}


def kind_choices() -> list[tuple[str, Any]]:
    return [(kind.key, kind.label) for kind in KINDS.values()]
