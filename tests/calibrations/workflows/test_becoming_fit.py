"""An unfit instrument becomes fit only by a passing run, or by a signed statement that the run was in error."""

import pytest

from calibrations.desk.labels.workflow import labels_for
from calibrations.export.verify_lab import verify_lab
from calibrations.models import CalibrationRun
from calibrations.state import state_of
from calibrations.state.advice import is_advice_current
from calibrations.workflows import corrections, review, submit
from instruments import workflows as register
from labqa import clock
from labqa.exceptions import Conflict
from tests.calibrations.procedures.ion_gauge.gauges import Gauge
from tests.lab import PASSWORD, at, check_readings


def condition(lab, when="2025-01-25"):
    return state_of(lab.combination, at(when)).condition


@pytest.fixture
def failure(lab):
    lab.initial("2025-01-10")
    return lab.check("2025-01-20", 0.3, approve=False)


@pytest.fixture
def manager(lab, client):
    client.force_login(lab.manager)
    return client


def test_applying_the_correction_of_a_failed_first_calibration_does_not_make_it_fit(lab):
    first = lab.initial("2025-01-10", 0.4, as_left="left")
    corrections.apply_later(lab.technician, first, at("2025-01-11"))
    assert condition(lab, "2025-01-12") == "out-of-tolerance"
    lab.check("2025-01-13", 0.4)
    assert condition(lab, "2025-01-14") == "calibrated"


def test_a_rejected_failure_stands_on_the_label_until_a_run_passes(lab, failure, client):
    review.reject(lab.signer, failure, "Please measure it again.")
    [label] = labels_for(lab.manager, [lab.instrument])
    with clock.set_to(at("2025-01-21")):
        assert (
            "Do not use it: “Mono Al, pass energy 20 eV” failed on 2025-01-20."
            in client.get(f"/q/{label.key}").text
        )
    lab.check("2025-01-22")
    assert (condition(lab, "2025-01-21"), condition(lab)) == ("out-of-tolerance", "calibrated")


@pytest.mark.parametrize("act", [review.reject, review.void])
@pytest.mark.parametrize("stated", ["at once", "later"])
def test_a_manager_can_sign_that_the_failing_run_was_in_error(lab, failure, act, stated):
    if act is review.void:
        lab.approve(failure)
    act(lab.signer, failure, "It was the wrong foil.", in_error=stated == "at once")
    if stated == "later":
        assert condition(lab) == "out-of-tolerance"
        review.declare_in_error(lab.signer, failure, "It was the wrong foil.")
    assert condition(lab) == "calibrated"
    assert failure.signatures.last().meaning == "in-error"
    assert verify_lab().problem == ""


def test_a_run_that_stands_cannot_be_signed_as_an_error(lab, failure):
    with pytest.raises(Conflict, match="not a rejected or voided run whose failure is still open"):
        review.declare_in_error(lab.signer, failure, "It was the wrong foil.")


def test_the_review_page_asks_and_takes_no_approval_with_the_statement(lab, failure, manager):
    assert "The run itself was in error" in manager.get(failure.get_absolute_url()).text
    posted = {"password": PASSWORD, "comment": "Wrong foil.", "in_error": "on"}
    address = f"/runs/{failure.pk}/review/"
    assert "cannot be approved" in manager.post(address, posted | {"decision": "approve"}).text
    manager.post(address, posted | {"decision": "reject"})
    assert condition(lab) == "calibrated"


def test_a_rejected_health_check_still_calls_for_recalibration(lab):
    gauge = Gauge(lab)
    gauge.calibrate("2025-01-10")
    check = review.reject(lab.signer, gauge.check_emission("2025-01-20", "13", approve=False), "Repeat it.")
    assert state_of(gauge.combination, at("2025-01-21")).condition == "needs-recalibration"
    review.declare_in_error(lab.signer, check, "The wrong range was read.")
    assert state_of(gauge.combination, at("2025-01-21")).condition == "calibrated"


@pytest.mark.parametrize("measured_at", ["2025-01-20T12:00", "2025-01-19T12:00"])
def test_a_pass_that_is_amended_to_a_failure_warns_from_the_submission(lab, measured_at):
    lab.initial("2025-01-10")
    lab.amend(lab.check("2025-01-20"), check_readings(0.3) | {"measured_at": measured_at}, approve=False)
    assert condition(lab) == "out-of-tolerance"


def test_approving_an_amendment_says_that_it_lifts_the_failure(lab, failure, manager):
    copy = lab.amend(failure, check_readings(), approve=False)
    assert (
        f"the failure in {failure}, as it was recorded, was an error"
        in manager.get(copy.get_absolute_url()).text
    )


@pytest.mark.parametrize("meanwhile", ["a correction is applied", "a certificate is withdrawn"])
def test_an_approval_covers_only_what_the_reviewer_saw(lab, manager, meanwhile):
    gold = lab.add_standard()
    lab.initial("2025-01-10")
    warning = lab.check("2025-01-20", 0.12, approve=False, entry={f"standards.{gold.pk}": "on"})
    posted = {"password": PASSWORD, "decision": "approve"}
    seen = manager.get(warning.get_absolute_url()).context["version"]
    if meanwhile == "a correction is applied":
        corrections.apply_later(lab.technician, warning, at("2025-01-21"))
    else:
        register.withdraw(lab.manager, gold.certificates.get(), "Recalled.")
    refused = manager.post(f"/runs/{warning.pk}/review/", posted | {"version": seen})
    assert "has changed since you opened it" in refused.text
    manager.post(f"/runs/{warning.pk}/review/", posted | {"version": refused.context["version"]})
    assert CalibrationRun.objects.get(pk=warning.pk).state == "approved"


def test_a_pass_that_waits_for_review_does_not_call_the_instrument_fit(lab, failure, manager):
    lab.approve(failure)
    page = manager.get(lab.check("2025-01-22", approve=False).get_absolute_url()).text
    assert ("earlier failure is not cleared yet" in page, "fit for use" in page.lower()) == (True, False)


def test_retired_settings_have_no_due_date_and_take_only_a_failure_or_an_amendment(lab):
    initial = lab.initial("2025-01-10")
    passing, failing = (
        lab.draft("xps-check", check_readings(offset) | {"as_left": "left"}, when="2025-01-20")
        for offset in (0, 0.3)
    )
    register.retire_combination(lab.manager, lab.combination, "No longer used.")
    assert state_of(lab.combination).due is None
    with pytest.raises(submit.NotReady) as refusal:
        lab.submit(passing)
    assert "retired" in refusal.value.assessment.form.non_field_errors()[0]
    assert lab.submit(failing).nonconformity
    assert lab.amend(initial, {"notes": "Added."}).state == "approved"


@pytest.mark.parametrize("recorded", ["before the approval", "after it"])
@pytest.mark.parametrize("was", ["out-of-tolerance", "uncalibrated"])
def test_only_a_correction_that_was_signed_for_makes_an_unfit_instrument_fit(lab, was, recorded):
    if was == "out-of-tolerance":
        lab.initial("2025-01-10")
        lab.check("2025-01-20", 0.3)
        warning = lab.check("2025-01-22", 0.13, approve=False)
    else:
        warning = lab.initial("2025-01-22", 0.13, as_left="left", approve=False)
    if recorded == "after it":
        lab.approve(warning)
    corrections.apply_later(lab.technician, warning, at("2025-01-23"))
    lab.approve(warning)
    assert condition(lab) == (was if recorded == "after it" else "calibrated")


def test_a_statement_on_an_amendment_does_not_lift_the_approved_failure_behind_it(lab, failure):
    copy = lab.amend(lab.approve(failure), check_readings(0.4), approve=False)
    review.reject(lab.signer, copy, "The amendment has a slip.", in_error=True)
    review.void(lab.signer, failure, "Please measure it again.")
    assert condition(lab) == "out-of-tolerance"


def test_a_statement_covers_the_version_that_its_run_replaced(lab, failure):
    copy = lab.amend(failure, {"notes": "Added."}, approve=False)
    review.reject(lab.signer, copy, "It was the wrong foil.", in_error=True)
    assert (condition(lab), failure.signatures.get().meaning) == ("calibrated", "in-error")


def test_an_approval_names_each_failure_that_it_lifts_or_moves(lab, failure):
    assert review.failures_lifted_by(
        lab.amend(failure, {"measured_at": "2025-01-11T12:00"}, approve=False)
    ) == [failure]
    passed = lab.check("2025-01-22")
    sibling = review.reject(
        lab.signer, lab.amend(passed, check_readings(0.3), approve=False), "Measure it again."
    )
    assert review.failures_lifted_by(lab.amend(passed, {"notes": "Added."}, approve=False)) == [sibling]


def test_a_manager_cannot_sign_away_their_own_failure(lab):
    lab.initial("2025-01-10")
    own = lab.check("2025-01-20", 0.3, approve=False, by=lab.manager)
    with pytest.raises(Conflict, match="another QA manager must sign"):
        review.reject(lab.signer, own, "It was the wrong foil.", in_error=True)
    assert CalibrationRun.objects.get(pk=own.pk).state == "submitted"


def test_a_rejected_failure_outdates_the_advice_before_it_and_is_named_in_the_state(lab):
    lab.initial("2025-01-10")
    warning = lab.check("2025-01-15", 0.12)
    rejected = review.reject(lab.signer, lab.check("2025-01-20", 0.3, approve=False), "Measure it again.")
    assert not is_advice_current(warning)
    assert f"in {rejected}. That run was set aside" in state_of(lab.combination).explanation
