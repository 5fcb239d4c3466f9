"""Correcting one reading."""

from django.utils.translation import gettext_noop

from calibrations.state.reliance import FitnessHistory, Span
from instruments.models import SettingsCombination
from labqa.accounts.models import Lab
from labqa.exceptions import InputError

from ..logs.marks import is_beyond_any_gauge
from .basis import basis_at, degassings, next_calibration_findings
from .forms import ReadingForm
from .result import Corrected, Period


def correct_reading(combination: SettingsCombination, form: ReadingForm) -> Corrected:
    at, reading, unit = (form.cleaned_data[name] for name in ("measured_at", "reading", "unit"))
    if is_beyond_any_gauge(float(reading), unit):
        text = gettext_noop(
            "No ionization gauge reads this high. Is it the controller's code for over range?"
        )
        raise InputError(text, field="reading")
    basis = basis_at(combination, at)
    inputs = basis.reading_input(float(reading), unit, form)
    if events := degassings(combination, at, at):
        inputs["since_degas_s"] = (at - events[-1].occurred_at).total_seconds()
    period = Period.of(at, basis, float(reading), inputs)
    reliance, doubts = FitnessHistory(combination, Lab.current()).assess([Span.at(at)], basis.checks)
    findings = [
        *(each.finding for each in doubts),
        *period.findings,
        *basis.findings(),
        *next_calibration_findings(combination, at),
    ]
    return Corrected(periods=[period], findings=findings, reliance=reliance)
