import re
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from labqa.labels import Label
from labqa.numbers import to_ascii
from labqa.web.forms import Form, ManyFilesField, ModelForm, NumberField, reason_field

from .kinds import ValuesForm, kind_choices
from .models import Instrument, ReferenceStandard, ServiceEvent, StandardCertificate, Status

CERTIFIED_VALUE_ROWS = 50
_CHOOSE = ("", _("Choose…"))


class InstrumentForm(ModelForm):
    kind = forms.ChoiceField(
        label=_("Kind"),
        choices=lambda: [_CHOOSE, *kind_choices()],
        help_text=_("It decides the method of calibration, and cannot be changed later."),
    )

    class Meta(ModelForm.Meta):
        model = Instrument
        fields = ["asset_number", "name", "kind", "maker", "model", "serial_number", "location", "owner"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["kind"].disabled = bool(self.instance.pk)


class ReasonForm(Form):
    reason = reason_field()


class StatusForm(Form):
    status = forms.ChoiceField(label=_("Status"), choices=Status.choices, widget=forms.RadioSelect)
    reason = reason_field()


def _ask_for_a_choice(field: Any) -> None:
    """Add an empty choice to a required select. Without one, a browser sends the first as if it had been chosen."""
    if (
        isinstance(field.widget, forms.Select)
        and field.required
        and not (field.initial or field.valid_value(""))
    ):
        field.choices = [_CHOOSE, *field.choices]


class PartsForm(Form):
    """A form that also has the fields of a kind's forms, each under a prefix. The workflow validates those parts."""

    def add_part(
        self, prefix: str, form_class: type[ValuesForm], values: dict[str, str], title: Label
    ) -> None:
        for position, (name, field) in enumerate(form_class().fields.items()):
            self.fields[f"{prefix}.{name}"] = field
            setattr(field, "heading", "" if position else title)  # noqa: B010
            if values:
                self.initial[f"{prefix}.{name}"] = values.get(name)
            elif prefix == "settings":  # a run freezes the settings, so none may be chosen by accident
                _ask_for_a_choice(field)

    def part(self, prefix: str) -> dict[str, str]:
        return {
            name.removeprefix(f"{prefix}."): str(value)
            for name, value in self.cleaned_data.items()
            if name.startswith(f"{prefix}.") and value not in (None, "")
        }


class CombinationForm(PartsForm):
    name = forms.CharField(
        label=_("Name"),
        max_length=120,
        required=False,
        help_text=_("Left empty, it is made from the settings."),
    )


class ServiceForm(ModelForm):
    kind = forms.ChoiceField(label=_("Kind"), choices=[_CHOOSE, *ServiceEvent.Kind.choices])
    attachments = ManyFilesField(
        label=_("Attachments"), required=False, help_text=_("Such as a service report.")
    )

    class Meta(ModelForm.Meta):
        model = ServiceEvent
        fields = ["kind", "occurred_at", "description", "voids_calibration"]


class StandardForm(ModelForm):
    kind = forms.ChoiceField(
        label=_("Used for"),
        choices=lambda: [("", _("Any instrument")), *kind_choices()],
        required=False,
        help_text=_("It is offered on these instruments' entry pages."),
    )

    class Meta(ModelForm.Meta):
        model = ReferenceStandard
        fields = ["code", "name", "maker", "serial_number", "kind", "retired"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if not self.instance.pk:
            del self.fields["retired"]


#: Matches a unit that could be read as the end of a number, such as 1 and 1/Pa.
_STARTS_AS_DIGITS = re.compile(r"[eE]?[-+]?[\d.,]")


class CertifiedValueForm(ValuesForm):
    quantity = forms.CharField(label=_("Quantity"), max_length=80)
    value = NumberField(label=_("Value"))
    uncertainty = NumberField(label=_("Expanded uncertainty"), least=0, required=False)
    k = NumberField(label=_("Coverage factor k"), near=2, least=1, most=20, required=False)
    unit = forms.CharField(label=_("Unit"), max_length=20, required=False)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        """Let the row's unit be typed after its numbers too, unless it could be taken for their last digits."""
        super().__init__(*args, **kwargs)
        unit = str(self["unit"].data or "").strip()
        for field in (self.fields["value"], self.fields["uncertainty"]):
            if isinstance(field, NumberField) and not _STARTS_AS_DIGITS.match(to_ascii(unit)):
                field.unit = unit

    def clean(self) -> None:
        if self.cleaned_data.get("uncertainty") is not None and not self.cleaned_data.get("k", True):
            self.add_error("k", gettext("An uncertainty needs its coverage factor."))


class StandardCertificateForm(ModelForm):
    upload = forms.FileField(label=_("Scan of the certificate"), required=False)

    class Meta(ModelForm.Meta):
        model = StandardCertificate
        fields = ["number", "issuer", "traceability", "valid_from", "valid_until"]

    def __init__(self, data: Any = None, *args: Any, **kwargs: Any) -> None:
        super().__init__(data, *args, **kwargs)
        self.rows = [
            CertifiedValueForm(
                data, prefix=f"values-{row}", empty_permitted=True, use_required_attribute=False
            )
            for row in range(CERTIFIED_VALUE_ROWS)
        ]

    def sheet(self) -> list[list[forms.BoundField]]:
        return [list(row) for row in self.rows]

    def clean(self) -> None:
        super().clean()
        if not all([row.is_valid() for row in self.rows]):  # noqa: C419 - a list, so that every row is checked
            raise forms.ValidationError(gettext("Check the certified values."))
        self.instance.values = [row.values() for row in self.rows if row.has_changed()]
