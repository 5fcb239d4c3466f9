"""Each failure has one nonconformity, which says when the records under it change."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils.html import strip_tags

from calibrations.imports import review as import_review
from calibrations.models import CalibrationRun, Nonconformity, Signature
from calibrations.state import state_of
from calibrations.state.reliance import Inquiry, flagged_by_combination
from calibrations.workflows import nonconformities, review
from labqa import clock
from labqa.exceptions import Conflict
from tests.calibrations.imports.files import bring_in, sign
from tests.equipment import add_check, add_item, do_check
from tests.lab import PASSWORD, at, check_readings
from tests.shared import shared_file


def filled(lab, nonconformity):
    return nonconformities.update(lab.technician, nonconformity, "A cause", "An impact", "An action")


def closed(lab, nonconformity):
    return nonconformities.close(lab.signer, filled(lab, nonconformity))


def flags(nonconformity):
    return [
        (flag.text, flag.about) for flag in Inquiry(Nonconformity.objects.get(pk=nonconformity.pk)).flags()
    ]


def imported(lab, name):
    with clock.set_to(at("2026-11-10")):
        return bring_in(lab, shared_file(f"data/field/{name}").read_bytes())


def test_voiding_the_last_good_check_flags_the_closed_nonconformity(lab, client):
    lab.initial("2025-01-10")
    good = lab.check("2025-01-20")
    nonconformity = closed(lab, lab.check("2025-01-30", 0.3).nonconformity)
    assert flags(nonconformity) == []
    review.void(lab.signer, good, "Wrong foil.")
    text = f"{good} is no longer the last good check, so the suspect period starts earlier than was signed."
    assert flags(nonconformity) == [(text, good)]
    assert flagged_by_combination()[lab.combination.pk].nonconformities == [nonconformity.pk]
    assert nonconformity.signatures.get().is_intact
    client.force_login(lab.auditor)
    assert text in strip_tags(client.get(nonconformity.get_absolute_url()).text)


def test_a_failure_that_is_amended_to_a_pass_is_no_longer_called_the_failure(lab, client):
    lab.initial("2025-01-10")
    failure = lab.check("2025-01-30", 0.3)
    passed = lab.amend(failure, check_readings())
    text = f"The failure is cleared: {passed} is not out of tolerance."
    assert flags(failure.nonconformity) == [(text, passed)]
    client.force_login(lab.auditor)
    page = client.get(failure.nonconformity.get_absolute_url()).text
    assert (passed.get_absolute_url() in page, ", the failure <a" in page) == (True, False)


def test_a_failure_that_returns_after_it_was_closed_as_a_slip_gets_a_new_one(lab):
    lab.initial("2025-01-10")
    failure = lab.check("2025-01-30", 0.3)
    passed = lab.amend(failure, check_readings())
    closed(lab, failure.nonconformity)
    again = lab.amend(passed, check_readings(0.3), approve=False)
    assert Nonconformity.objects.get(closed_at=None).run == again


def test_moving_a_closed_failure_in_time_flags_its_one_nonconformity(lab):
    lab.initial("2025-01-10")
    failure = lab.check("2025-01-30", 0.3)
    closed(lab, failure.nonconformity)
    moved = lab.amend(failure, {"measured_at": "2025-01-31T12:00"})
    assert [about for _text, about in flags(Nonconformity.objects.get())] == [moved]


def test_signing_is_refused_when_the_period_has_changed_since_the_page_was_opened(lab, client):
    first, good = lab.initial("2025-01-10"), lab.check("2025-01-20")
    address = filled(lab, lab.check("2025-01-30", 0.3).nonconformity).get_absolute_url()
    client.force_login(lab.manager)
    seen = client.get(address).context["inquiry"].version
    review.void(lab.signer, good, "Wrong foil.")

    refused = client.post(address, {"password": PASSWORD, "version": seen})
    assert "has changed since you opened it" in refused.text
    assert Nonconformity.objects.get().closed_at is None
    client.post(address, {"password": PASSWORD, "version": refused.context["inquiry"].version})
    assert Nonconformity.objects.exclude(closed_at=None).get().last_good_run == first


def test_a_nonconformity_of_an_unapproved_import_says_where_its_period_will_start(lab):
    record = imported(lab, "log_ends_in_failure.csv")
    nonconformity = Nonconformity.objects.get()
    [(text, _about)] = flags(nonconformity)
    assert "passed on 2026-07-01, and waits for review" in text
    closed(lab, nonconformity)
    sign(lab, record)
    [(text, _about)] = flags(nonconformity)
    assert "of 2026-07-01 is now the last good check" in text


@pytest.mark.parametrize("how", ["rejected", "voided", "repaired"])
def test_an_imported_failure_gets_its_nonconformity_when_the_pass_after_it_falls(lab, how):
    record = imported(lab, "log_fail_then_pass.csv")
    *_earlier, failure, passed = record.runs.all()
    assert not Nonconformity.objects.exists()
    with clock.set_to(at("2026-11-11")):
        if how == "rejected":
            review.reject(lab.signer, passed, "This row is from another instrument.")
        sign(lab, record)
        if how == "voided":
            review.void(lab.signer, passed, "This row is from another instrument.")
        if how == "repaired":
            lab.service("repair", "2026-10-15")
    assert Nonconformity.objects.get().run == failure


def test_a_log_that_is_rejected_and_imported_again_has_one_nonconformity(lab):
    sign(lab, imported(lab, "log_ends_in_failure.csv"), "rejected", "Import it again.")
    assert state_of(lab.combination, at("2026-11-11")).condition == "out-of-tolerance"
    again = imported(lab, "log_ends_in_failure.csv")
    sign(lab, again)
    inquiry = Inquiry(Nonconformity.objects.get())
    assert inquiry.failure == CalibrationRun.objects.get(imported_from=again, verdict="out-of-tolerance")
    assert inquiry.period[0].measured_at.date().isoformat() == "2026-07-01"


def test_a_failure_that_a_rejected_log_had_left_behind_goes_with_the_log(lab):
    sign(lab, imported(lab, "log_fail_then_pass.csv"), "rejected", "It is another instrument's.")
    assert state_of(lab.combination, at("2026-11-11")).condition == "uncalibrated"
    assert not Nonconformity.objects.exists()


def test_one_statement_of_error_covers_both_copies_of_a_failure(lab):
    sign(lab, imported(lab, "log_ends_in_failure.csv"), "rejected", "Import it again.")
    again = imported(lab, "log_ends_in_failure.csv")
    sign(lab, again)
    review.void(lab.signer, again.runs.last(), "It was the wrong foil.", in_error=True)
    assert state_of(lab.combination, at("2026-10-02")).failure is None


def test_an_amendment_that_would_lift_an_imported_failure_is_not_approved_with_the_rest(lab):
    record = imported(lab, "log_ends_in_failure.csv")
    copy = lab.amend(record.runs.last(), check_readings(), approve=False)
    sign(lab, record)
    assert CalibrationRun.objects.get(state="submitted") == copy
    assert state_of(lab.combination, at("2026-10-02")).condition == "out-of-tolerance"


def test_an_import_is_not_signed_over_flags_that_were_not_shown(lab):
    record = imported(lab, "log_ends_in_failure.csv")
    seen = import_review.version_of(record)
    lab.service("repair", "2026-06-01")
    with pytest.raises(Conflict, match="have changed"):
        import_review.decide(lab.signer, record, Signature.Meaning.APPROVED, "", seen)


def test_finding_the_flags_takes_no_more_queries_for_more_closed_nonconformities(lab):
    def queries_after_failures(*days):
        for day in days:
            failure = do_check(lab, task, f"2025-01-{day}", "9")
            do_check(lab, task, f"2025-01-{day + 1}", approve=True)
            closed(lab, failure.nonconformity)
        with CaptureQueriesContext(connection) as queries:
            assert flagged_by_combination()[task.pk].nonconformities == []
        return len(queries)

    task = add_check(lab, add_item(lab))
    do_check(lab, task, "2025-01-10")
    assert queries_after_failures(11) == queries_after_failures(13, 15, 17)
