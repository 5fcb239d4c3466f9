import re
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from labqa.numbers import to_ascii
from labqa.web.forms import Form, ManyFilesField, ModelForm, NumberField, reason_field

from .kinds import KINDS, ValuesForm, kind_choices, role_choices
from .models import ReferenceStandard, ServiceEvent, SettingsCombination, StandardCertificate, Status
from .value_roles import ROLES_AT_A_READING
from .workflows import voidable_tasks

CERTIFIED_VALUE_ROWS = 50
CHOOSE = ("", _("Choose…"))


class ReasonForm(Form):
    reason = reason_field()


class StatusForm(Form):
    status = forms.ChoiceField(label=_("Status"), choices=Status.choices, widget=forms.RadioSelect)
    reason = reason_field()


class _TasksField(forms.ModelMultipleChoiceField):
    def label_from_instance(self, task: SettingsCombination) -> str:
        return task.name


class ServiceForm(ModelForm):
    kind = forms.ChoiceField(label=_("Kind"), choices=[CHOOSE, *ServiceEvent.Kind.choices])
    attachments = ManyFilesField(
        label=_("Attachments"), required=False, help_text=_("Such as a service report.")
    )

    voids_only = _TasksField(
        SettingsCombination.objects.all(),
        label=_("It voids only these tasks"),
        required=False,
        widget=forms.CheckboxSelectMultiple,
        help_text=_("If none is ticked, service that voids the calibration voids them all."),
    )
    field_order = ["kind", "occurred_at", "description", "voids_calibration", "voids_only"]

    class Meta(ModelForm.Meta):
        model = ServiceEvent
        fields = ["kind", "occurred_at", "description", "voids_calibration"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        """A page knows the instrument, and offers its tasks if there are several to choose from."""
        super().__init__(*args, **kwargs)
        if self.instance.instrument_id:
            field: Any = self.fields["voids_only"]
            offered = [task.pk for task in voidable_tasks(self.instance.instrument)]
            field.queryset = field.queryset.filter(pk__in=offered)
            if len(offered) < 2:
                del self.fields["voids_only"]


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


_NO_ROLE = ("", _("By its name"))


class CertifiedValueForm(ValuesForm):
    quantity = forms.CharField(label=_("Quantity"), max_length=80)
    value = NumberField(label=_("Value"))
    uncertainty = NumberField(label=_("Expanded uncertainty"), least=0, required=False)
    k = NumberField(label=_("Coverage factor k"), near=2, least=1, most=20, required=False)
    unit = forms.CharField(label=_("Unit"), max_length=20, required=False)
    role = forms.ChoiceField(label=_("Role"), choices=lambda: [_NO_ROLE, *role_choices()], required=False)
    at = NumberField(label=_("At the reading"), required=False)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        """Let the row's unit be typed after its numbers too, unless it could be taken for their last digits."""
        super().__init__(*args, **kwargs)
        unit = str(self["unit"].data or "").strip()
        for field in (self.fields["value"], self.fields["uncertainty"], self.fields["at"]):
            if isinstance(field, NumberField) and not _STARTS_AS_DIGITS.match(to_ascii(unit)):
                field.unit = unit

    def clean(self) -> None:
        if self.cleaned_data.get("uncertainty") is not None and not self.cleaned_data.get("k", True):
            self.add_error("k", gettext("An uncertainty needs its coverage factor."))
        if (
            self.cleaned_data.get("at") is not None
            and self.cleaned_data.get("role") not in ROLES_AT_A_READING
        ):
            self.add_error(
                "at", gettext("Only a correction or an error can be given for a reading. Choose its role.")
            )

    def offer_roles_of(self, kind: str) -> None:
        """Offer the roles for one kind of instrument, and none if its runs read no certified values."""
        if kind and not KINDS[kind].certified_hint:
            del self.fields["role"], self.fields["at"]
        else:
            self.fields["role"].choices = [_NO_ROLE, *role_choices(kind)]  # type: ignore[attr-defined]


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
        for row in self.rows if self.instance.standard_id else []:
            row.offer_roles_of(self.instance.standard.kind)

    def sheet(self) -> list[list[forms.BoundField]]:
        return [list(row) for row in self.rows]

    def clean(self) -> None:
        super().clean()
        if not all([row.is_valid() for row in self.rows]):  # noqa: C419 - a list, so that every row is checked
            raise forms.ValidationError(gettext("Check the certified values."))
        self.instance.values = [row.values() for row in self.rows if row.has_changed()]
