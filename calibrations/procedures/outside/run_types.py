from typing import Any

from django import forms
from django.utils.translation import gettext, gettext_noop
from django.utils.translation import gettext_lazy as _

from calibrations.framework.computation import finding
from calibrations.framework.context import EntryContext
from calibrations.framework.entry import EntryForm, Group, Incomplete
from calibrations.framework.outcome import Evaluation, Outcome
from calibrations.framework.run_type import RunType
from calibrations.metrology.control import Verdict
from calibrations.reports.blocks import Facts, Report, Section
from labqa.exceptions import InputError

from .computations import OUTSIDE

_RESULTS = {
    Verdict.IN_TOLERANCE.value: _("In tolerance"),
    Verdict.OUT_OF_TOLERANCE.value: _("Out of tolerance"),
}


class OutsideForm(EntryForm):
    files_hint = _("Drop the laboratory's certificate here, as a PDF.")
    uses_standards = False

    def add_fields(self) -> None:
        self.add("laboratory", forms.CharField(label=_("Laboratory"), max_length=200))
        self.add("certificate_number", forms.CharField(label=_("Their certificate number"), max_length=80))
        for name, label in (("as_found", _("As found")), ("as_left", _("As left"))):
            self.add(name, forms.ChoiceField(label=label, choices=_RESULTS, widget=forms.RadioSelect))
        self.add(
            "adjusted", forms.BooleanField(label=_("They adjusted it, so our correction no longer applies"))
        )
        results = forms.Textarea({"rows": 3})
        self.add("results", forms.CharField(label=_("Main results, if any"), max_length=2000, widget=results))

    def clean(self) -> None:
        """Approval makes the instrument fit, so a correction from before their work must not stay by oversight."""
        given = self.cleaned_data
        stated = given.get("as_found"), given.get("as_left")
        put_right = stated == (Verdict.OUT_OF_TOLERANCE, Verdict.IN_TOLERANCE)
        if put_right and self.context.correction and not given.get("adjusted"):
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
                self.needed(name)
        return {name: self.cleaned_data[name] for name in OUTSIDE.input.model_fields}


class OutsideRun(RunType):
    computation = OUTSIDE
    form = OutsideForm
    label = _("Outside calibration")
    start_label = _("Record an outside calibration")
    carried_over = ()
    measures_as_left = True

    def accept_file(self, content: bytes, context: EntryContext) -> None:
        if b"%PDF-" not in content[:1024]:
            raise InputError(gettext_noop("This is not a PDF."))

    def outcome(self, evaluation: Evaluation) -> Outcome:
        return Outcome(
            evaluation.result.as_found, left=evaluation.result.as_left, adjusted=evaluation.result.adjusted
        )

    def report(self, evaluation: Evaluation) -> Report:
        result = evaluation.result
        rows = [
            (gettext("Laboratory"), result.laboratory),
            (gettext("Their certificate number"), result.certificate_number),
            (gettext("As found"), str(_RESULTS[result.as_found])),
            (gettext("As left"), str(_RESULTS[result.as_left])),
            (gettext("Adjusted"), gettext("Yes") if result.adjusted else gettext("No")),
            (gettext("Main results"), result.results or "–"),
        ]
        summary = gettext("As stated by {laboratory} in its certificate {certificate_number}.")
        advice = []
        if result.as_left is Verdict.OUT_OF_TOLERANCE:
            advice = [gettext("Do not use the instrument until a passing run is approved.")]
        if result.as_found is Verdict.OUT_OF_TOLERANCE:
            advice.append(
                gettext("What was measured with it since its last good calibration must be assessed.")
            )
        section = Section(gettext("Their result"), [Facts(rows)], restates_entry=True)
        return Report(summary.format(**result.model_dump()), advice, [section])


OUTSIDE_CALIBRATION = OutsideRun()
