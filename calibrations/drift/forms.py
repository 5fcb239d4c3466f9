from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from labqa.web.forms import Form, PastMomentField, reason_field

from .models import MAX_BASELINE_POINTS, MIN_BASELINE_POINTS


class AcceptForm(Form):
    days = forms.IntegerField(
        widget=forms.HiddenInput,
        min_value=1,
        help_text=_("The recommended interval as you saw it. If it has changed since, nothing is saved."),
    )


class BaselineForm(Form):
    starts_at = PastMomentField(
        label=_("Starts"), help_text=_("Earlier results are left out, and give no signals.")
    )
    points = forms.IntegerField(
        label=_("Points in the baseline"),
        min_value=MIN_BASELINE_POINTS,
        max_value=MAX_BASELINE_POINTS,
        help_text=_(
            "This many results show what is usual: their mean and their standard deviation. Signals begin "
            "after them. Twenty is customary; with fewer, false signals are more common."
        ),
    )
    reason = reason_field()


class NoteForm(Form):
    note = reason_field(_("Note"), help_text=_("What was found, and what is done about it."))


class _SignalKeysField(forms.MultipleChoiceField):
    """A list of signals' keys. It accepts any key, because the workflow checks that the signals still exist."""

    def valid_value(self, value: Any) -> bool:
        return True


class AcknowledgeForm(NoteForm):
    signals = _SignalKeysField(required=False)
