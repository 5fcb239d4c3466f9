"""The form for a new version."""

from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from instruments.models import SettingsCombination
from labqa.web.forms import reason_field

from ..models import Definition
from .form import DefinitionForm
from .uses import uses


class RevisionForm(DefinitionForm):
    reason = reason_field(_("Reason for the change"))
    combinations = forms.MultipleChoiceField(
        label=_("Put it in force now for"),
        required=False,
        widget=forms.CheckboxSelectMultiple,
        help_text=_("An instrument that is not ticked keeps the version that it has."),
    )

    def __init__(self, definition: Definition, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.uses, wording = uses(definition), gettext("{combination} (has version {number})")
        self.fields["combinations"].choices = [  # type: ignore[attr-defined]
            (use.combination.pk, wording.format(combination=use.combination, number=use.version.number))
            for use in self.uses
        ]
        self.initial["combinations"] = [use.combination.pk for use in self.uses if not use.is_behind]

    def chosen_combinations(self) -> list[SettingsCombination]:
        ticked = self.cleaned_data["combinations"]
        return [use.combination for use in self.uses if str(use.combination.pk) in ticked]
