"""The XPS calculator takes its figures from the records in force, and warns of what is known against them."""

import pytest

from calibrations.procedures.xps.tools import calculator
from calibrations.workflows import review
from instruments import workflows as register
from labqa import clock
from labqa.exceptions import InputError
from tests.lab import REFERENCES, SCATTER, at


def answer(lab, day):
    form = calculator.TOOL.form({"measured_at": at(day).isoformat()})
    assert form.is_valid(), form.errors
    return calculator.TOOL.answer(lab.combination, form.cleaned_data)


def codes(lab, day):
    return [each.code for each in answer(lab, day).findings]


def scattered(sd_ev):
    """The small lab's readings have a standard deviation of 0.01 eV."""
    return {
        f"readings_ev.{line}.{index}": f"{reference + scatter * sd_ev / 0.01:.3f}"
        for line, reference in REFERENCES.items()
        for index, scatter in enumerate(SCATTER)
    }


@pytest.mark.parametrize("how", ["amended", "measured again"])
def test_the_uncertainty_follows_the_repeatability_in_force(lab, how):
    lab.combination = lab.add_combination("XPS-02", schedule={"tolerance": "0.3"})
    initial = lab.initial("2025-01-10", entry=scattered(0.022))
    lab.check("2025-01-15", as_left="applied")
    assert answer(lab, "2025-01-20").result.uncertainty.two_spectra_ev == pytest.approx(0.077)
    if how == "amended":
        lab.amend(initial, scattered(0.036))
    else:
        lab.initial("2025-01-17", as_left="left", entry=scattered(0.036))
    # X1.5 gives 3.5 σ_R for the shift between two spectra.
    assert answer(lab, "2025-01-20").result.uncertainty.two_spectra_ev == pytest.approx(0.126)


@pytest.mark.parametrize("then", ["out-of-service", "retired", "retired settings"])
def test_the_warning_of_a_failure_stays_when_the_instrument_is_taken_out_of_use(lab, then):
    lab.initial("2025-01-10")
    lab.check("2025-01-20", 0.3)
    with clock.set_to(at("2025-01-21")):
        if then == "retired settings":
            register.retire_combination(lab.manager, lab.combination, "No longer used.")
        else:
            register.set_status(lab.manager, lab.instrument, then, "It failed.")
    said = [each.message for each in answer(lab, "2025-01-22").findings]
    assert "The instrument was out of tolerance on 2025-01-22." in said


def test_the_warning_of_a_failure_stays_after_a_repair(lab):
    lab.initial("2025-01-10")
    lab.check("2025-01-20", 0.3)
    lab.service("repair", "2025-01-21")
    with pytest.raises(InputError, match="The instrument was out of tolerance on 2025-01-22"):
        answer(lab, "2025-01-22")


def test_the_suspect_period_reaches_back_past_an_uncorrected_warning(lab):
    lab.initial("2025-10-20")
    lab.check("2025-11-01")
    lab.check("2025-11-20", 0.12)
    lab.check("2025-12-10", 0.3)
    assert (codes(lab, "2025-10-25"), codes(lab, "2025-11-10")) == ([], ["suspect-period"])


def test_a_rejected_failure_casts_doubt_until_it_is_signed_as_an_error(lab):
    lab.initial("2025-01-10")
    failure = review.reject(lab.signer, lab.check("2025-01-20", 0.3, approve=False), "Measure it again.")
    assert codes(lab, "2025-01-15") == ["suspect-period"]
    review.declare_in_error(lab.signer, failure, "It was the wrong foil.")
    assert codes(lab, "2025-01-15") == []


@pytest.mark.quick
def test_it_warns_of_a_calibration_that_is_unapproved_or_flagged(lab):
    gold = lab.add_standard()
    initial = lab.initial("2025-01-10", approve=False, entry={f"standards.{gold.pk}": "on"})
    assert codes(lab, "2025-01-15") == ["not-in-calibration", "calibration-unapproved"]
    lab.approve(initial)
    register.withdraw(lab.manager, gold.certificates.get(), "Recalled.")
    assert codes(lab, "2025-01-15") == ["basis-flagged"]
