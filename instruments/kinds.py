"""The kinds of instrument. Each procedure adds its own, so that this app need not know them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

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


@dataclass(frozen=True)
class Kind:
    key: str
    label: Any
    settings_form: type[ValuesForm]
    #: Has `tolerance` and `interval_days`; its other fields become the schedule's options.
    schedule_form: type[ValuesForm]
    #: A short name for a combination, from its settings.
    name_settings: Callable[[dict[str, str]], str]
    #: Which certified values this kind's runs read from a standard's certificate, in a sentence.
    certified_hint: Any = ""


KINDS: dict[str, Kind] = {}


def kind_choices() -> list[tuple[str, Any]]:
    return [(kind.key, kind.label) for kind in KINDS.values()]
