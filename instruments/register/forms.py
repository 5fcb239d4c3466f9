"""The forms of one instrument."""

from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from instruments.forms import CHOOSE
from instruments.kinds import KINDS, Purpose, kind_choices
from instruments.models import CustomField, Instrument, InstrumentType, Site
from labqa.web.forms import ModelForm

from .asset_numbers import next_asset_number
from .edits import is_voided_by_a_move, place_of
from .fields import SectionedForm, SuggestingInput, listed_field, locations_in_use, move_fields

#: A page must be told that an instrument has no kind, so this choice stands for the empty value.
ORDINARY = "ordinary"
_ORDINARY_LABEL = _("Ordinary equipment")


class InstrumentForm(ModelForm):
    """The fields that every lab has. Making this form needs no query."""

    kind = forms.ChoiceField(
        label=_("Kind"),
        choices=lambda: [("", _ORDINARY_LABEL), *kind_choices()],
        required=False,
        help_text=_(
            "Choose “Ordinary equipment” for a fridge, a balance or a pipette. The other kinds tie an instrument "
            "to one method of calibration. This cannot be changed later."
        ),
    )

    class Meta(ModelForm.Meta):
        model = Instrument
        fields = ["asset_number", "name", "kind", "maker", "model", "serial_number", "location", "owner"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["kind"].disabled = bool(self.instance.pk)


class _PageForm(SectionedForm, InstrumentForm):
    """A page has the inputs for sites, types and custom fields only if the lab has any."""

    class Meta(InstrumentForm.Meta):
        fields = [
            "asset_number",
            "name",
            "type",
            "kind",
            "maker",
            "model",
            "serial_number",
            "site",
            "location",
            "owner",
            "portable",
        ]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._offer(
            "type", listed_field(InstrumentType, self.instance.type_id, label=_("Type"), empty_label="—")
        )
        self._offer("site", listed_field(Site, self.instance.site_id, label=_("Site"), empty_label="—"))
        location = self.fields["location"]
        location.widget = SuggestingInput(locations_in_use(), **location.widget.attrs)
        self._custom_keys = []
        for field in CustomField.objects.filter(retired=False):
            current = self.instance.custom.get(field.key, "")
            self.fields[f"custom.{field.key}"] = field.form_field(current)
            self.initial[f"custom.{field.key}"] = current
            self._custom_keys.append(field.key)

    def _offer(self, name: str, field: forms.Field | None) -> None:
        if field:
            self.fields[name] = field
        else:
            del self.fields[name]

    @property
    def _has_lists(self) -> bool:
        return "type" in self.fields or "site" in self.fields

    def clean(self) -> None:
        """Hand the custom values over as they were typed, so that a number keeps its form."""
        super().clean()
        sent = {key: self.data[f"custom.{key}"] for key in self._custom_keys if f"custom.{key}" in self.data}
        self.instance.custom = self.instance.custom | sent


class _AddForm(_PageForm):
    def _let_the_type_decide(self) -> None:
        self.fields["asset_number"].required = self.fields["asset_number"].widget.is_required = False
        self.fields["portable"] = forms.NullBooleanField(
            label=_("Portable"),
            required=False,
            help_text=self.fields["portable"].help_text,
            widget=forms.Select(
                choices=[("", _("As its type says")), ("true", _("Yes")), ("false", _("No"))]
            ),
        )

    def clean(self) -> None:
        super().clean()
        #: The choice as `add_instrument` takes it, which leaves None to the type.
        self.portable = self.cleaned_data.pop("portable", None)


class NewInstrumentForm(_AddForm):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        kind: Any = self.fields["kind"]
        kind.choices = [CHOOSE, (ORDINARY, _ORDINARY_LABEL), *kind_choices()]
        kind.required = kind.widget.is_required = "type" not in self.fields
        if "type" in self.fields:
            self._let_the_type_decide()
            self.fields["asset_number"].help_text = _("Left empty, it is the next free one of its type.")
            kind.help_text = (
                f"{kind.help_text} {gettext('With a type and no kind, it is ordinary equipment.')}"
            )
        elif not self._has_lists:
            del self.fields["portable"]

    def clean(self) -> None:
        super().clean()
        if self.cleaned_data.get("kind") == ORDINARY:
            self.cleaned_data["kind"] = ""
        elif self.cleaned_data.get("kind") == "" and not self.cleaned_data.get("type"):
            self.add_error("kind", gettext("Choose a kind or a type."))


class NewOfTypeForm(_AddForm):
    """The short form for one more instrument of the type that its instance has."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        del self.fields["type"], self.fields["kind"]
        self._let_the_type_decide()
        self.fields["asset_number"].help_text = gettext(
            "Left empty, it is the next free one: {number}."
        ).format(number=next_asset_number(self.instance.type))
        self.fields["serial_number"].widget.attrs["autofocus"] = not self.is_bound
        self.folded = frozenset(self.fields) - {"name", "serial_number"}


class EditInstrumentForm(_PageForm):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        instrument = self.instance
        follows_a_method = instrument.kind and KINDS[instrument.kind].purpose is Purpose.METHOD
        if follows_a_method and not (self._has_lists or instrument.portable):
            del self.fields["portable"]
        if place_of(instrument) and (instrument.portable or is_voided_by_a_move(instrument)):
            self.fields |= move_fields()
