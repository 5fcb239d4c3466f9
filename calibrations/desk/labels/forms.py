from typing import Any

from django import forms
from django.utils.translation import gettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from calibrations.desk.forms import SearchTextField
from instruments.models import Instrument
from labqa.web.forms import Form

from .formats import FORMATS

#: The most labels that one PDF may have.
MAX_LABELS = 1000


class InstrumentFilterForm(Form):
    q = SearchTextField(label=_("Number, name or location"), required=False)
    unlabelled = forms.BooleanField(label=_("Only those without a label"), required=False)


class InstrumentsField(forms.ModelMultipleChoiceField):
    def clean(self, value: Any) -> Any:
        if len(value or ()) > MAX_LABELS:
            raise forms.ValidationError(
                gettext("Choose {most} instruments or fewer.").format(most=MAX_LABELS)
            )
        return super().clean(value)


class SheetForm(Form):
    instruments = InstrumentsField(
        Instrument.objects.all(), error_messages={"required": _("Choose at least one instrument.")}
    )
    paper = forms.ChoiceField(
        label=pgettext_lazy("of labels", "Sheet"),
        choices=[(key, each.title) for key, each in FORMATS.items()],
    )
    first = forms.IntegerField(
        label=_("First free position"),
        min_value=1,
        initial=1,
        help_text=_("On a used sheet. Count along the rows, from the top left."),
    )

    def clean_first(self) -> int:
        first, paper = self.cleaned_data["first"], FORMATS.get(self.cleaned_data.get("paper", ""))
        if paper and first > paper.per_sheet:
            raise forms.ValidationError(gettext("This sheet has {n} labels.").format(n=paper.per_sheet))
        return first
