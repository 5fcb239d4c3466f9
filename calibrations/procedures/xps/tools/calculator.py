"""Correcting a user's energies with the correction in force on a date (8.11.2, X1, X2)."""

import math
import re
from datetime import datetime
from decimal import Decimal
from itertools import pairwise
from typing import Any

from django import forms
from django.utils import timezone
from django.utils.translation import gettext, gettext_noop, pgettext
from django.utils.translation import gettext_lazy as _

from calibrations.evaluation.submitted import stored_result
from calibrations.framework.computation import Finding, finding
from calibrations.framework.procedure import Answer, Tool
from calibrations.metrology.rounding import fixed, places_for, two_digits, with_uncertainty
from calibrations.metrology.xps.budget import DAYS_PER_MONTH
from calibrations.metrology.xps.scale import Strategy
from calibrations.models import CalibrationRun, Correction
from calibrations.procedures.xps.computations.calculator import CALCULATOR, CalculatorResult
from calibrations.procedures.xps.report import wording
from calibrations.procedures.xps.run_types import XRAY_SERIES
from calibrations.reports.blocks import Facts, Section, Table, Text
from calibrations.state import State, history, state_of
from calibrations.state.reliance import NOT_COVERED, FitnessHistory, Span
from instruments.models import SettingsCombination
from labqa import clock
from labqa.exceptions import InputError
from labqa.labels import Label
from labqa.web.forms import Form, NumberField, PastMomentField

from .records import initial_calibration, observed_drift


def _energy_field(label: Label, help_text: Label = "") -> NumberField:
    return NumberField(
        label=label, unit="eV", near=500, least=-100, most=10_000, required=False, help_text=help_text
    )


class CalculatorForm(Form):
    measured_at = PastMomentField(
        label=_("Measured at"), required=False, help_text=_("Left empty, it is now.")
    )
    energies_ev = forms.CharField(
        label=_("Binding energies as read, in eV"),
        required=False,
        max_length=10_000,
        widget=forms.Textarea({"rows": 4}),
        help_text=_("One to a line, or pasted from a spreadsheet."),
    )
    photoelectron_ev = _energy_field(
        _("Photoelectron peak"), _("With the Auger peak, it gives the Auger parameter.")
    )
    auger_ev = _energy_field(_("Auger peak, on the binding-energy scale"))
    peak_sd_ev = NumberField(
        label=_("Your peak's own standard deviation"),
        unit="eV",
        near=0.03,
        least=0,
        most=10,
        required=False,
        help_text=_("Left empty, the instrument's repeatability is assumed."),
    )
    peak_measurements = forms.IntegerField(label=_("Measurements behind it"), min_value=2, required=False)

    def clean_energies_ev(self) -> list[Decimal]:
        cells = re.split(r"[\n\t;]|,\s|(?<=\d) +(?=[-−\d])", self.cleaned_data["energies_ev"])
        return [_energy_field("").clean(each) for each in cells if each.strip()]


def _xray_energy(
    combination: SettingsCombination, since: datetime, at: datetime
) -> tuple[float | None, float | None]:
    """Return the latest measured hν, and its uncertainty between calibrations (X2.5.7).

    That uncertainty is the measurement's own, plus the largest change seen from one measurement to the next.
    """
    points = list(combination.points.effective().filter(series=XRAY_SERIES, measured_at__range=(since, at)))
    if not points:
        return None, None
    change = max(
        (abs(later.value - earlier.value) for earlier, later in pairwise(points)),
        default=0,
    )
    return points[-1].value, points[-1].uncertainty + change


def _proven_tolerance(state: State) -> float:
    """Return the δ that can be cited. A tighter one counts only once a run has passed under it."""
    shown = state.good.schedule if state.good else None
    return max(float(each.tolerance) for each in (state.schedule, shown) if each)


def _moved_by_other_settings(state: State) -> Correction | None:
    """Find a change of work function that was made for the instrument's other settings since these were last measured."""
    combination = state.combination
    last = (
        CalibrationRun.objects.standing()
        .filter(combination=combination, measured_at__lte=state.at)
        .exclude(verdict="")
        .last()
    )
    others = combination.instrument.combinations.exclude(pk=combination.pk) if last else []
    for other in others:
        for each in Correction.objects.applied().filter(
            combination=other, effective_at__range=(last and last.measured_at, state.at)
        ):
            if each.values and each.values["strategy"] != Strategy.POST_ACQUISITION:
                return each
    return None


def _warnings(state: State) -> list[Finding]:
    found = []
    if _proven_tolerance(state) > float(state.schedule.tolerance):
        text = gettext_noop(
            "No run has passed under the tolerance of {tolerance} eV yet, so the earlier tolerance is used."
        )
        found.append(finding("tolerance-unproven", "warning", text, tolerance=state.schedule.tolerance))
    if moved := _moved_by_other_settings(state):
        text = gettext_noop(
            "The work function was changed for “{other}” after these settings were last checked. "
            "If they share it, this correction no longer holds."
        )
        found.append(finding("work-function-changed", "warning", text, other=moved.run.combination.name))
    return found


def _coverage_findings(state: State, runs: list[CalibrationRun]) -> list[Finding]:
    """Warn if the instrument was not fit at the time.

    That finding gets the code `not-in-calibration`, by which this tool's API clients know it.
    """
    found = FitnessHistory(state.combination, state.lab).warnings([Span.at(state.at)], runs)
    return [
        each.model_copy(update={"code": "not-in-calibration"}) if each.code == NOT_COVERED else each
        for each in found
    ]


def _sections(
    result: CalculatorResult, typed: list[Decimal], rate: float | None, xray_u95: float | None
) -> list[Section]:
    each, sections = result.uncertainty, []
    places = places_for(each.soon_after_calibration_ev)
    if result.energies:
        rows = [
            [
                f"{text:f}",
                fixed(energy.correction_ev, places, signed=True),
                fixed(energy.corrected_ev, places),
            ]
            for text, energy in zip(typed, result.energies, strict=True)
        ]
        columns = [gettext("As read / eV"), gettext("Correction / eV"), gettext("Corrected / eV")]
        sections.append(Section(gettext("Corrected energies"), [Table(columns, rows, numbers_from=0)]))
    auger = [
        (label, f"{fixed(value, 2)} eV")
        for label, value in (
            (gettext("Auger parameter α"), result.auger_parameter_ev),
            (gettext("Modified Auger parameter α′"), result.modified_auger_parameter_ev),
            (gettext("Auger kinetic energy"), result.kinetic_energy_ev),
        )
        if value is not None
    ]
    if auger and result.xray_energy_ev is not None:
        energy = (
            with_uncertainty(result.xray_energy_ev, xray_u95) if xray_u95 else fixed(result.xray_energy_ev, 2)
        )
        auger.append((gettext("X-ray energy hν"), f"{energy} eV"))
    if auger:
        sections.append(Section(gettext("Auger energies"), [Facts(auger)]))
    cases = [
        (gettext("Shift between two states in one spectrum"), "X1.4", each.same_spectrum_ev),
        (gettext("Shift between two consecutive spectra"), "X1.5", each.two_spectra_ev),
        (
            gettext("The same, with charge referencing (at least)"),
            "X1.5",
            each.two_spectra_charge_referenced_ev,
        ),
        (gettext("One peak, soon after a calibration"), "X1.6", each.soon_after_calibration_ev),
        (gettext("One peak, between calibrations"), "X1.7", each.between_calibrations_ev),
    ]
    table = Table(
        [gettext("Case"), gettext("Clause"), "± eV"],
        [[case, clause, two_digits(u)] for case, clause, u in cases],
        2,
    )
    note = Text(
        gettext(
            "These come from the calibration alone. Peak fitting, counting noise and charging add to them."
        )
    )
    if result.uncorrected_range_ev:
        low, high = math.ceil(result.uncorrected_range_ev[0]), math.floor(result.uncorrected_range_ev[1])
        span = gettext(
            "From {low} to {high} eV, readings stay within the tolerance without the correction."
        ).format(low=low, high=high)
    else:
        span = gettext(
            "There is no range in which readings stay within the tolerance without the correction."
        )
    allowance = gettext(
        "This allows for the calibration's uncertainty, but not for drift, whose rate is not known yet."
    )
    if rate is not None:
        allowance = gettext(
            "This allows for the calibration's uncertainty and for one interval of drift at {rate} eV a month."
        ).format(rate=two_digits(rate))
    return [
        *sections,
        Section(gettext("Analytical uncertainty at 95 %"), [table, note]),
        Section(gettext("Where no correction is needed"), [Text(f"{span} {allowance}")]),
    ]


def answer(combination: SettingsCombination, asked: dict[str, Any]) -> Answer:
    at = asked["measured_at"] or clock.now()
    initial = initial_calibration(combination, at)
    correction, state = history.correction_in_force(combination, at), state_of(combination, at)
    doubts = _coverage_findings(state, [initial])
    if correction is None:
        text = gettext_noop(
            "No correction was in force at that time: none was applied, or service voided it. {doubts}"
        )
        raise InputError(text, doubts=" ".join(each.text(gettext) for each in doubts))
    # The correction's run has a copy of σ_R and ε, but they may have been amended or measured again since.
    baseline, schedule = stored_result(initial), combination.schedule_at(at)
    rate, _checks = observed_drift(combination, initial.moment[0], at)
    xray, xray_u95 = _xray_energy(combination, initial.moment[0], at)
    optional = ("photoelectron_ev", "auger_ev", "peak_sd_ev", "peak_measurements")
    inputs = CALCULATOR.parse(
        {
            "source": combination.settings["source"],
            "tolerance_ev": _proven_tolerance(state),
            "repeatability_ev": baseline.repeatability_ev,
            "linearity_error_ev": baseline.linearity_error_ev,
            "repeats": stored_result(correction.run).repeats,
            "correction": correction.values,
            "energies_ev": asked["energies_ev"],
            "expected_drift_ev": (rate or 0) * schedule.interval_days / DAYS_PER_MONTH,
            "xray_energy_ev": xray,
            **{name: asked[name] for name in optional},
        }
    )
    result, findings = CALCULATOR.function(inputs)
    since = f"{timezone.localtime(correction.effective_at):%Y-%m-%d %H:%M}"
    in_force = [
        (
            pgettext("source", "From"),
            f"{correction.run}, {since} ({correction.run.get_state_display().lower()})",
        ),
        (gettext("Add to a reading E"), wording.formula(inputs.correction.on(inputs.source))),
        (gettext("Repeatability σ_R"), f"{two_digits(baseline.repeatability_ev)} eV ({initial})"),
    ]
    sections = [
        Section(gettext("Correction in force"), [Facts(in_force)]),
        *_sections(result, asked["energies_ev"], rate, xray_u95),
    ]
    return Answer(inputs, result, doubts + _warnings(state) + findings, sections)


TOOL = Tool(
    "calculator",
    _("Calculator"),
    _(
        "Corrects your own readings with the correction in force when you took them, and gives the uncertainty to cite."
    ),
    CalculatorForm,
    answer,
)
