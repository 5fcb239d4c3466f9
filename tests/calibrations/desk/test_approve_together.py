"""One signing for several passing runs."""

import re

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from calibrations.export.verify_lab import verify_lab
from calibrations.models import CalibrationRun, Certificate, Signature
from calibrations.workflows import review
from calibrations.workflows.approve_together import approve_together
from instruments import workflows as register
from labqa.exceptions import Conflict
from tests.equipment import add_check, add_item, do_check
from tests.lab import PASSWORD


@pytest.fixture
def task(lab):
    return add_check(lab, add_item(lab))


def checks(lab, task, *days):
    return [do_check(lab, task, f"2025-03-{day:02}") for day in days]


def ids(runs):
    return [run.pk for run in runs]


@pytest.mark.quick
@pytest.mark.postgresql
def test_one_password_gives_each_chosen_run_its_own_signature(lab, task, manager):
    *chosen, left = checks(lab, task, 3, 4, 5)
    for _click in range(2):
        assert manager.post("/review/", {"runs": ids(chosen), "password": PASSWORD}).status_code == 302
    assert [(each.run, each.record_hash) for each in Signature.objects.all()] == [
        (run, run.record_hash) for run in chosen
    ]
    assert (list(CalibrationRun.objects.waiting()), Certificate.objects.count()) == ([left], 0)
    assert verify_lab().problem == ""


def test_a_wrong_password_signs_nothing_and_keeps_the_choice(lab, task, manager):
    first, _second = checks(lab, task, 3, 4)
    page = manager.post("/review/", {"runs": [first.pk], "password": "wrong"}).text
    assert re.findall(r'value="(\d+)"[^>]* checked', page) == [str(first.pk)]
    assert not Signature.objects.exists()


def test_failures_and_findings_stand_apart_and_are_never_swept_along(lab, task, manager):
    (plain,) = checks(lab, task, 3)
    questioned, amended = checks(lab, task, 3, 4)
    amendment = lab.amend(amended, {"reading": "5.1"}, approve=False)
    failure = do_check(lab, task, "2025-03-05", reading="9")
    (repeat,) = checks(lab, task, 6)
    page = manager.get("/review/").text
    assert re.findall(r'name="runs" value="(\d+)"', page) == [str(plain.pk), str(repeat.pk)]
    assert re.findall(r'value="(\d+)"[^>]* data-with-all', page) == [str(plain.pk)]
    for run in (questioned, amendment, failure):
        with pytest.raises(Conflict, match=f"{run} must be reviewed by itself"):
            approve_together(lab.signer, ids([plain, run]))
    assert not Signature.objects.exists()


def test_a_run_that_was_rejected_or_flagged_since_the_page_was_drawn_stops_the_signing(lab, task):
    standard = lab.add_standard()
    initial = lab.initial(entry={f"standards.{standard.pk}": "on"}, approve=False)
    plain, rejected = checks(lab, task, 3, 4)
    review.reject(lab.signer, rejected, "Nobody was in.")
    register.withdraw(lab.manager, standard.certificates.get(), "It was for another foil.")
    for run, message in ((rejected, "Rejected"), (initial, "by itself")):
        with pytest.raises(Conflict, match=message):
            approve_together(lab.signer, ids([plain, run]))
    assert not CalibrationRun.objects.approved()


def test_nobody_approves_their_own_work_along_with_the_rest(lab, task):
    own = lab.submit(lab.draft("check", {"reading": "5"}, combination=task, by=lab.manager), approve=False)
    with pytest.raises(Conflict, match="your own work"):
        approve_together(lab.signer, ids([*checks(lab, task, 3), own]))


def test_calibrations_get_their_certificates_in_order_and_only_with_what_they_rest_on(lab):
    initial = lab.initial(approve=False)
    check = lab.check("2025-01-20", approve=False)
    with pytest.raises(Conflict, match=f"relies on {initial}"):
        approve_together(lab.signer, [check.pk])
    approve_together(lab.signer, ids([check, initial]))
    assert [(each.serial, each.run) for each in Certificate.objects.all()] == [(1, initial), (2, check)]
    assert verify_lab().problem == ""


def test_neither_the_queue_nor_the_signing_takes_more_queries_for_more_checks(lab, task, manager):
    def count(runs):
        signer = lab.signer
        with CaptureQueriesContext(connection) as queries:
            manager.get("/review/")
            approve_together(signer, ids(runs))
        return len(queries)

    count(checks(lab, task, 1))
    assert count(checks(lab, task, 2, 3)) == count(checks(lab, task, 4, 5, 6, 7))
