"""The entry form, which records another laboratory's certificate."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _
from django.utils.translation import gettext_noop

from calibrations.framework.computation import finding
from calibrations.framework.entry import EntryForm, Group, Incomplete
from calibrations.metrology.control import Verdict

from ..computations import OUTSIDE
from ..labels import VERDICTS


class OutsideForm(EntryForm):
    files_hint = _("Drop the laboratory's certificate here, as a PDF.")
    uses_standards = False

    def add_fields(self) -> None:
        self.add("laboratory", forms.CharField(label=_("Laboratory"), max_length=200))
        self.add("certificate_number", forms.CharField(label=_("Their certificate number"), max_length=80))
        for name, label in (("as_found", _("As found")), ("as_left", _("As left"))):
            self.add(name, forms.ChoiceField(label=label, choices=VERDICTS, widget=forms.RadioSelect))
        self.add(
            "adjusted", forms.BooleanField(label=_("They adjusted it, so our correction no longer applies"))
        )
        results = forms.Textarea({"rows": 3})
        self.add("results", forms.CharField(label=_("Main results, if any"), max_length=2000, widget=results))

    def clean(self) -> None:
        """Ask whether the other laboratory adjusted the instrument, if its two verdicts suggest that.

        Approval makes the instrument fit, so a correction from before their work must not stay in force by
        oversight.
        """
        cleaned = self.cleaned_data
        stated = cleaned.get("as_found"), cleaned.get("as_left")
        put_right = stated == (Verdict.OUT_OF_TOLERANCE, Verdict.IN_TOLERANCE)
        if put_right and self.context.correction and not cleaned.get("adjusted"):
            text = gettext_noop(
                "They found it out of tolerance and left it in tolerance. Unless you tick that they adjusted it, "
                "our correction from before stays in force."
            )
            self.record_findings.append(finding("put-right-without-adjustment", "question", text, "adjusted"))

    def groups(self) -> list[Group]:
        intro = _("Set “Measured at” to the day of their calibration: the next one is due from it.")
        return [Group(_("Their result"), self.bound(*OUTSIDE.input.model_fields), intro=intro)]

    def typed_input(self) -> dict[str, Any]:
        if not self.context.files:
            raise Incomplete(gettext_noop("Attach the laboratory's certificate."), field="files")
        for name, field in OUTSIDE.input.model_fields.items():
            if field.is_required():
                self.require_value(name)
        return {name: self.cleaned_data[name] for name in OUTSIDE.input.model_fields}
