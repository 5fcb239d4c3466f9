import io

import pytest
from pypdf import PdfReader

from calibrations.workflows import signing
from labqa.audit.models import AuditEvent
from labqa.jobs.models import Job
from tests.lab import PASSWORD, check_readings

SIGNED = {"password": PASSWORD, "comment": "A comment"}


@pytest.mark.parametrize("headers", [{}, {"Idempotency-Key": "k"}])
def test_wrong_passwords_stay_in_the_trail_and_lock_signing(lab, manager, headers):
    path = f"runs/{lab.initial(approve=False).pk}/"
    for password in ["wrong"] * 5 + [PASSWORD]:
        refusal = manager.refusal("POST", path + "approve/", {"password": password}, headers=headers)
        assert refusal == (400, "invalid", "password")
    assert AuditEvent.objects.filter(action=signing.REFUSED).count() == 5
    assert manager.get(path)["state"] == "submitted"


def test_nobody_approves_their_own_run(lab, manager):
    run = lab.initial(approve=False, by=lab.manager)
    assert manager.refusal("POST", f"runs/{run.pk}/approve/", SIGNED) == (409, "conflict", None)


def test_a_rejection_needs_a_comment(lab, manager):
    path = f"runs/{lab.initial(approve=False).pk}/reject/"
    assert manager.refusal("POST", path, {"password": PASSWORD}) == (400, "invalid", "comment")
    run = manager.post(path, SIGNED)
    assert (run["state"], run["certificate"], run["signatures"][0]["comment"]) == (
        "rejected",
        None,
        "A comment",
    )


def test_a_run_is_judged_at_once_but_approved_only_when_computed(lab, technician, manager):
    lab.initial()
    path = f"runs/{lab.draft('xps-check', check_readings(0.2) | {'as_left': 'left'}).pk}/"
    technician.has_worker = manager.has_worker = False
    run = technician.post(path + "submit/")
    assert (run["verdict"], run["computed_at"], run["job"]["state"]) == ("out-of-tolerance", None, "queued")
    assert run["assessment"]["result"]["drift_ev"]["au_4f7"] == pytest.approx(0.2)
    assert manager.refusal("POST", path + "approve/", SIGNED)[0] == 409

    Job.objects.filter(state="queued").update(state="failed")
    technician.has_worker = True
    assert technician.post(path + "retry/")["job"]["state"] == "queued"
    certificate = manager.post(path + "approve/", SIGNED)["certificate"]
    assert manager.refusal("GET", f"certificates/{certificate}/pdf/") == (409, "pending", None)


@pytest.mark.real_pdf
def test_an_amendment_replaces_the_certificate_and_flags_later_runs(lab, technician, manager):
    original, later = lab.initial(), lab.check("2025-02-01")
    path = f"runs/{technician.post(f'runs/{original.pk}/amend/', {'reason': 'Mistyped'})['id']}/"
    draft = technician.patch(path, {"entry": {"readings_ev.au_4f7.0": "83.971"}})
    assert [(each["old"], each["new"]) for each in draft["differences"]] == [("83.970", "83.971")]
    technician.post(path + "submit/")
    new = manager.get(f"certificates/{manager.post(path + 'approve/', SIGNED)['certificate']}/")
    old = manager.get(f"certificates/{original.certificate.pk}/")
    assert (old["standing"], old["replaced_by"], new["replaces"]) == ("replaced", new["id"], old["id"])
    pages = PdfReader(io.BytesIO(manager.download(f"certificates/{old['id']}/pdf/"))).pages
    assert all(new["number"] in page.extract_text() for page in pages)
    assert manager.rows("certificates/?standing=replaced", "id") == [old["id"]]
    assert manager.rows(f"certificates/?number={new['number']}", "id") == [new["id"]]
    assert manager.get(f"runs/{original.pk}/")["amendments"] == [draft["id"]]
    assert manager.rows("runs/?flagged=true", "id") == [later.pk]
    assert manager.rows("runs/?flagged=false", "id") == [original.pk, draft["id"]]


def test_a_voided_run_no_longer_counts(lab, manager):
    run, combination = lab.initial(), f"combinations/{lab.combination.pk}/"
    manager.post(f"runs/{run.pk}/void/", SIGNED)
    assert manager.get(f"certificates/{run.certificate.pk}/")["standing"] == "voided"
    assert manager.get(combination)["state"]["condition"] == "uncalibrated"
    assert manager.rows(combination + "drift-points/") == []


def test_a_correction_applied_later_is_in_force_from_then(lab, technician):
    first, second = lab.initial(), lab.check("2025-02-01", 0.11)
    path, when = f"runs/{second.pk}/apply-correction/", {"effective_at": "2025-02-03T09:00Z"}
    assert [each["applied"] for each in technician.post(path, when)["corrections"]] == [False, True]
    assert technician.refusal("POST", path, when)[0] == 409
    in_force = f"combinations/{lab.combination.pk}/correction-in-force/?at="
    assert technician.get(in_force + "2025-01-02T00:00Z")["correction"] is None
    assert technician.get(in_force + "2025-02-03T08:59Z")["correction"]["run"] == first.pk
    assert technician.get(in_force + "2025-02-03T09:00Z")["correction"]["run"] == second.pk


def test_a_nonconformity_closes_on_the_text_that_the_signer_read(lab, technician, manager):
    lab.initial("2025-01-10")
    failed = lab.check("2025-02-01", 0.2)
    (pk,) = manager.get(f"runs/{failed.pk}/")["nonconformities"]
    path = f"nonconformities/{pk}/"

    def closure(read):
        return "POST", path + "close/", {"password": PASSWORD, "version": read["version"]}

    empty = manager.get(path)
    period = empty["suspect_period"]
    assert (period["start"], period["end"]) == ("2025-01-10T12:00:00Z", "2025-02-01T12:00:00Z")
    assert manager.refusal(*closure(empty)) == (400, "invalid", "impact")
    technician.patch(path, {"impact": "No results were given."})
    whole = technician.patch(path, {"action": "Recalibrated."})
    assert manager.refusal(*closure(empty)) == (409, "stale", "version")
    assert manager.rows("nonconformities/?closed=false", "id") == [pk]
    closed = manager.send(*closure(whole)).json()
    assert (closed["impact"], closed["signatures"][0]["holds"]) == ("No results were given.", True)
    assert manager.rows("nonconformities/?closed=false") == []
    assert technician.refusal("PATCH", path, {"cause": "Later"})[0] == 409
