"""The forms of the steps after submission."""

from django import forms
from django.utils.translation import gettext_lazy as _

from calibrations.models import Nonconformity
from labqa.web.forms import Form, ModelForm, PastMomentField, reason_field


def password_field(required: bool = True) -> forms.CharField:
    return forms.CharField(
        label=_("Your password"),
        strip=False,
        required=required,
        widget=forms.PasswordInput({"autocomplete": "current-password"}),
        help_text=_("It stands for your signature."),
    )


class ReviewForm(Form):
    comment = reason_field(_("Comment"), required=False, help_text=_("A rejection needs one."))
    password = password_field()


class VoidForm(Form):
    comment = reason_field()
    password = password_field()


class ApplyForm(Form):
    effective_at = PastMomentField(label=_("Applied at"))
    note = reason_field(_("Note"), required=False)


class NonconformityForm(ModelForm):
    class Meta(ModelForm.Meta):
        model = Nonconformity
        fields = ["cause", "impact", "action"]


class SignForm(Form):
    password = password_field()
