"""Correcting one reading."""

from django.utils.translation import gettext_noop

from calibrations.procedures.computation import finding
from calibrations.state import UNCOVERED, state_of
from instruments.models import SettingsCombination
from labqa.problems import InputError

from ..logs.marks import is_beyond_any_gauge
from .basis import basis_at, degassings, hindsight
from .forms import ReadingForm
from .result import Corrected, Period

NOT_COVERED = gettext_noop("The gauge had no valid calibration at the time. Its state was “{state}”.")


def correct_reading(combination: SettingsCombination, form: ReadingForm) -> Corrected:
    at, reading, unit = (form.cleaned_data[name] for name in ("measured_at", "reading", "unit"))
    if is_beyond_any_gauge(float(reading), unit):
        text = gettext_noop(
            "No ionization gauge reads this high. Is it the controller's code for over range?"
        )
        raise InputError(text, field="reading")
    basis = basis_at(combination, at)
    given = basis.reading_input(float(reading), unit, form)
    if events := degassings(combination, at, at):
        given["since_degas_s"] = (at - events[-1].occurred_at).total_seconds()
    period = Period.of(at, basis, float(reading), given)
    findings = [*period.findings, *basis.findings(), *hindsight(combination, at)]
    if (condition := state_of(combination, at).condition) in UNCOVERED:
        findings.insert(0, finding("not-covered", "warning", NOT_COVERED, state=condition.label))
    return Corrected(periods=[period], findings=findings)
