from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calibrations.desk.search.lookup import sources
from labqa.text import one_line
from labqa.web.forms import Form

from .search import source


class SearchTextField(forms.CharField):
    def __init__(self, **options: Any) -> None:
        super().__init__(max_length=source.MAX_LENGTH, **options)

    def clean(self, value: Any) -> str:
        text = one_line(super().clean(value))
        if len(source.split_query(text)) > source.MAX_WORDS:
            message = gettext("Search for {most} words or fewer, or put a phrase in quotation marks.")
            raise forms.ValidationError(message.format(most=source.MAX_WORDS))
        return text


class SearchForm(Form):
    q = SearchTextField(label=_("Words or a number"), required=False)
    kind = forms.ChoiceField(
        label=_("Among"),
        required=False,
        choices=lambda: [
            ("", _("Everything")),
            *((key, each.title) for key, each in sources().items()),
        ],
    )


def selected_sources(query: dict[str, Any]) -> list[source.Source]:
    return [each for key, each in sources().items() if query["kind"] in ("", key)]
