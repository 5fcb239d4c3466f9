"""The error budget and the calculator, on a lab's own records."""

import pytest

from calibrations.procedures.xps.tools import budget, calculator
from instruments import workflows as register
from labqa import clock
from labqa.exceptions import InputError
from tests.lab import SCHEDULE, SETTINGS, at


def ask(tool, lab, **asked):
    form = tool.TOOL.form(asked)
    assert form.is_valid(), form.errors
    return tool.TOOL.answer(lab.combination, form.cleaned_data)


def test_budget_takes_its_drift_rate_from_the_checks(lab):
    lab.initial("2025-01-10")
    lab.check("2025-01-10 14:00", 0.02)  # a confirmation, which says nothing about drift
    lab.check("2025-02-09", 0.03)
    assert ask(budget, lab).result.recommended_interval_months is None
    lab.check("2025-03-11", 0.06)
    answer = ask(budget, lab)
    assert answer.inputs.drift_ev_per_month == pytest.approx(0.001 * 365.25 / 12)
    assert answer.suggested_schedule == {"tolerance": "0.2", "interval_days": "103"}  # (0.14 − 0.037) / 0.001


def test_calculator_uses_the_correction_in_force_on_the_day(lab):
    lab.initial("2025-01-10", 0.05)
    lab.check("2025-01-20", 0.07, as_left="left")
    lab.check("2025-01-30", 0.09, as_left="applied")

    def corrected(day):
        answer = ask(
            calculator, lab, measured_at=at(day).isoformat(), energies_ev="285,00\n531.0 eV; 84.0 100"
        )
        return [each.corrected_ev for each in answer.result.energies]

    assert corrected("2025-01-25") == pytest.approx([284.95, 530.95, 83.95, 99.95])
    assert corrected("2025-02-01") == pytest.approx([284.91, 530.91, 83.91, 99.91])


def test_calculator_warns_of_a_suspect_period(lab):
    lab.initial("2025-01-10")
    lab.check("2025-01-20", 0.3)
    assert [each.code for each in ask(calculator, lab, measured_at="2025-01-15 12:00").findings] == [
        "suspect-period"
    ]
    assert [each.code for each in ask(calculator, lab, measured_at="2025-01-21 12:00").findings] == [
        "not-in-calibration"
    ]


@pytest.mark.parametrize(
    ("day", "why"), [("2025-01-05", "needs an initial calibration"), ("2025-01-25", "service voided it")]
)
def test_calculator_gives_nothing_without_a_correction(lab, day, why):
    lab.initial("2025-01-10")
    lab.service("repair", "2025-01-20")
    with pytest.raises(InputError, match=why):
        ask(calculator, lab, measured_at=at(day).isoformat())


@pytest.mark.quick
def test_calculator_claims_no_tolerance_that_no_run_has_passed(lab):
    lab.initial("2025-01-10")
    with clock.set_to(at("2025-01-12")):
        register.change_schedule(lab.manager, lab.combination, SCHEDULE | {"tolerance": "0.05"}, "Tighter.")
    answer = ask(calculator, lab, measured_at="2025-01-15 12:00")
    assert answer.result.uncertainty.between_calibrations_ev == pytest.approx(0.2 + 2.5 * 0.01)
    assert [each.code for each in answer.findings] == ["tolerance-unproven"]


def test_calculator_warns_when_other_settings_moved_the_work_function(lab):
    other = register.add_combination(
        lab.manager, lab.instrument, "Other", SETTINGS, SCHEDULE | {"strategy": "mid-scale"}
    )
    lab.initial("2025-01-10", 0.5)
    lab.initial("2025-01-12", 0.5, combination=other)
    found = [ask(calculator, lab, measured_at=f"2025-01-{day} 12:00").findings for day in (11, 13)]
    assert [[each.code for each in findings] for findings in found] == [[], ["work-function-changed"]]
