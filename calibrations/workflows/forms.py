"""The forms of the steps after submission."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from calibrations.models import CalibrationRun
from instruments.models import Instrument, ReferenceStandard, SettingsCombination
from labqa.web.forms import Form, PastMomentField, reason_field


def _password_field(attrs: dict[str, Any] | None = None) -> forms.CharField:
    return forms.CharField(
        label=_("Your password"),
        strip=False,
        widget=forms.PasswordInput({"autocomplete": "current-password", **(attrs or {})}),
        help_text=_("Entering it is your signature."),
    )


class ReviewForm(Form):
    comment = reason_field(_("Comment"), required=False, help_text=_("A comment is needed if you reject it."))
    password = _password_field({"data-choose": _("You wrote a comment. Press Approve or Reject.")})


class ApproveTogetherForm(Form):
    runs = forms.ModelMultipleChoiceField(
        CalibrationRun.objects.only("pk"),
        label=_("Runs"),
        error_messages={"required": _("Choose at least one run.")},
    )
    comment = forms.CharField(label=_("Comment, if any"), max_length=2000, required=False)
    password = _password_field()

    def clean_runs(self) -> list[int]:
        return [run.pk for run in self.cleaned_data["runs"]]


class VoidForm(Form):
    comment = reason_field()
    password = _password_field()


def _in_error_field() -> forms.BooleanField:
    return forms.BooleanField(
        label=_("The run itself was in error, and says nothing about the instrument"),
        required=False,
        help_text=_(
            "Unless you state this, a rejected or voided failure keeps the instrument unfit until a passing run "
            "is approved."
        ),
    )


class ReviewFailureForm(ReviewForm):
    in_error = _in_error_field()
    field_order = ["comment", "in_error"]


class VoidFailureForm(VoidForm):
    in_error = _in_error_field()
    field_order = ["comment", "in_error"]


class ApplyForm(Form):
    effective_at = PastMomentField(label=_("Applied at"))
    note = reason_field(_("Note"), required=False)


class SignForm(Form):
    password = _password_field()


class _TaskField(forms.ModelChoiceField):
    def label_from_instance(self, task: SettingsCombination) -> str:
        return task.name


class StandardUseForm(Form):
    use = forms.ChoiceField(
        label=_("How it is used"),
        choices=[
            ("read", _("It is read, as a thermometer or a balance is")),
            ("fixed", _("It has fixed values, as weights or gauge blocks have")),
        ],
        widget=forms.RadioSelect,
    )

    @property
    def has_fixed_values(self) -> bool:
        return self.cleaned_data["use"] == "fixed"


class ServeAsStandardForm(StandardUseForm):
    task = _TaskField(
        SettingsCombination.objects.all(),
        label=_("The task whose runs certify it"),
        widget=forms.RadioSelect,
    )
    standard = forms.ModelChoiceField(
        ReferenceStandard.objects.filter(instrument=None, retired=False),
        label=_("Is it among the standards already?"),
        required=False,
        empty_label=_("No, add it under its asset number"),
        help_text=_("If it is, that standard keeps its certificates and its runs."),
    )
    field_order = ["task", "use", "standard"]

    def for_page_of(self, instrument: Instrument, tasks: list[SettingsCombination]) -> "ServeAsStandardForm":
        """Offer only these tasks, and suggest the standard that has the instrument's number."""
        task: Any = self.fields["task"]
        standard: Any = self.fields["standard"]
        task.queryset = task.queryset.filter(pk__in=[each.pk for each in tasks])
        task.initial = tasks[0].pk if len(tasks) == 1 else None
        standard.initial = standard.queryset.filter(code__iexact=instrument.asset_number).first()
        if not standard.queryset.exists():
            del self.fields["standard"]
        return self
