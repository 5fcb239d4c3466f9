"""Signatures, amendments, voiding and nonconformities."""

import pytest
from django.core.exceptions import PermissionDenied

from calibrations.certificates import issuing
from calibrations.evaluation.amendment_diff import differences
from calibrations.models import Certificate, Nonconformity, Signature
from calibrations.state import reliance, state_of
from calibrations.state.traceability import runs_tracing_to
from calibrations.workflows import amend, drafts, nonconformities, review
from calibrations.workflows.signing import identify
from instruments import workflows as register
from labqa import clock
from labqa.audit.models import AuditEvent
from labqa.exceptions import Conflict, InputError
from tests.lab import PASSWORD, at
from tests.pdf import pages_of

AU = "readings_ev.au_4f7.0"


@pytest.mark.quick
def test_signature_binds_name_role_time_and_meaning_to_the_record(lab):
    run = lab.initial(approve=False)
    with clock.set_to(at("2025-01-11 08:30")):
        lab.approve(run)
    signature = run.signatures.get()
    assert (signature.name, signature.role, signature.at, signature.meaning) == (
        "The Manager",
        "manager",
        at("2025-01-11 08:30"),
        "approved",
    )
    assert signature.is_intact
    signature.run.result["u95_ev"] = 0.001
    assert not signature.is_intact


@pytest.mark.quick
@pytest.mark.parametrize("role", ["technician", "auditor", "admin"])
def test_only_a_manager_signs(lab, role):
    with pytest.raises(PermissionDenied):
        identify(getattr(lab, role), PASSWORD)


def test_wrong_passwords_are_logged_and_then_lock_signing_for_five_minutes(lab):
    with clock.set_to(at("2025-02-01 10:00")):
        for _ in range(5):
            with pytest.raises(InputError, match="not your password"):
                identify(lab.manager, "guess")
        with pytest.raises(InputError, match="Too many"):
            identify(lab.manager, PASSWORD)
        assert identify(second := lab.add_user("second", "manager"), PASSWORD).user == second
    with clock.set_to(at("2025-02-01 10:05")):
        assert identify(lab.manager, PASSWORD).user == lab.manager
    assert AuditEvent.objects.filter(action__contains="wrong password").count() == 5


@pytest.mark.quick
def test_nobody_approves_their_own_run_unless_the_lab_allows_it(lab):
    run = lab.initial(by=lab.manager, approve=False)
    with pytest.raises(Conflict, match="your own work"):
        lab.approve(run)
    lab.set_policy(self_approval=True)
    assert lab.approve(run).signatures.get().own_work
    assert "Approved by the person who made the record" in " ".join(pages_of(run.certificate))


def test_amendment_by_a_colleague_is_still_ones_own_work(lab):
    copy = lab.amend(lab.initial(by=lab.manager, approve=False), {"notes": "x"}, approve=False)
    with pytest.raises(Conflict, match="your own work"):
        lab.approve(copy)


@pytest.mark.quick
def test_second_approval_adds_nothing_and_a_rejection_after_it_is_refused(lab):
    run = lab.approve(lab.initial())
    with pytest.raises(Conflict):
        review.reject(identify(lab.add_user("deputy", "manager"), PASSWORD), run, "No.")
    assert (Signature.objects.count(), Certificate.objects.count()) == (1, 1)


@pytest.mark.quick
def test_rejection_needs_a_reason(lab):
    with pytest.raises(InputError, match="reason"):
        review.reject(lab.signer, lab.initial(approve=False), " ")


def test_check_is_approved_only_after_its_initial_calibration(lab):
    initial, check = lab.initial(approve=False), lab.check("2025-01-11", approve=False)
    with pytest.raises(Conflict, match="Review that one first"):
        lab.approve(check)
    review.reject(lab.signer, initial, "Not warmed up.")
    with pytest.raises(Conflict, match="rejected, voided or replaced"):
        lab.approve(check)


def test_certificate_numbers_run_without_gap_within_the_labs_year(lab):
    lab.set_policy(time_zone="Asia/Tokyo")
    runs = [lab.initial(approve=False), *(lab.check(f"2025-02-0{day}", approve=False) for day in (1, 2, 3))]
    review.reject(lab.signer, runs.pop(1), "No.")
    for run, when in zip(runs, ("2025-06-01", "2025-12-31 14:59", "2025-12-31 15:00"), strict=True):
        with clock.set_to(at(when)):
            lab.approve(run)
    assert [run.certificate.number for run in runs] == ["C-2025-0001", "C-2025-0002", "C-2026-0001"]


@pytest.mark.quick
def test_approved_run_stands_until_its_amendment_is_approved(lab):
    lab.initial()
    original = lab.check("2025-01-20", as_left="applied", entry={AU: "84.06"})
    copy = lab.amend(original, {AU: "83.96"}, "84.06 was 83.96.", approve=False)
    assert original.state == "approved"
    assert copy.result["drift_ev"]["au_4f7"] == pytest.approx(0)  # not against the original's own correction
    lab.approve(copy)
    original.refresh_from_db()
    assert (original.state, original.entry[AU], copy.certificate.replaces) == (
        "replaced",
        "84.06",
        original.certificate,
    )
    assert [(each.label, each.old, each.new) for each in differences(original, copy)] == [
        ("Au 4f₇/₂, round 1", "84.06", "83.96")
    ]


def test_replaced_certificate_says_so_on_every_page_and_the_new_one_says_why(lab):
    original = lab.initial()
    issued = original.certificate.pdf_id
    copy = lab.amend(original, {"notes": "Added."}, "The note was missing.")
    old = Certificate.objects.get(run=original)
    assert all(f"Replaced by {copy.certificate}" in page for page in pages_of(old))
    assert f"This replaces {old}. The change: The note was missing." in pages_of(copy.certificate)[0]
    assert (old.pdf_id, issuing.pdf_download(old)[0]) == (issued, f"{old}-replaced.pdf")


def test_unreviewed_amendment_of_an_amendment_still_replaces_the_first(lab):
    first = lab.initial()
    second = lab.amend(first, {"notes": "one"}, "First slip.", approve=False)
    third = lab.amend(second, {"notes": "two"}, "Second slip.")
    first.refresh_from_db()
    assert (first.state, second.state, third.certificate.replaces.run) == ("replaced", "replaced", first)
    assert "First slip. Second slip." in pages_of(third.certificate)[0]


def test_run_has_one_line_of_versions(lab):
    first = lab.initial()
    rejected = review.reject(lab.signer, lab.amend(first, {"notes": "one"}, approve=False), "No.")
    draft = amend.start_amendment(lab.technician, first, "Again.")
    for run in (first, rejected):
        with pytest.raises(Conflict):
            amend.start_amendment(lab.manager, run, "Me too.")
    drafts.discard(lab.technician, draft)
    assert amend.start_amendment(lab.manager, rejected, "Now.").amends == rejected


@pytest.mark.parametrize("after_a_rejected_one", [False, True])
def test_run_voided_while_its_amendment_was_a_draft_stays_voided(lab, after_a_rejected_one):
    run = amended = lab.initial()
    if after_a_rejected_one:
        amended = review.reject(lab.signer, lab.amend(run, {}, approve=False), "Still wrong.")
    draft = amend.start_amendment(lab.technician, amended, "A slip.")
    review.void(lab.signer, run, "Wrong instrument.")
    with pytest.raises(Conflict, match="rejected, voided or replaced"):
        lab.submit(draft)


@pytest.mark.quick
def test_voided_run_no_longer_counts_and_its_certificate_says_so(lab):
    run = lab.initial()
    with clock.set_to(at("2025-01-12")):
        review.void(lab.signer, run, "Wrong instrument.")
    assert state_of(lab.combination, at("2025-01-11")).condition == "uncalibrated"
    assert all("Voided on 2025-01-12" in page for page in pages_of(Certificate.objects.get()))


def test_later_runs_that_relied_on_a_changed_one_are_flagged_until_amended(lab):
    initial = lab.initial("2025-01-10")
    corrected, relying = lab.check("2025-01-20", 0.02, as_left="applied"), lab.check("2025-01-30", 0.02)
    assert not reliance.flagged_runs().exists()
    review.void(lab.signer, corrected, "Wrong foil.")
    assert list(reliance.flagged_runs()) == [relying]
    lab.amend(initial, {"readings_ev.au_4f7.3": "83.965"})
    relying = reliance.flagged_runs().get()
    assert [
        initial.number in flag.text or corrected.number in flag.text for flag in reliance.flags_of(relying)
    ] == [
        True,
        True,
    ]
    assert lab.amend(relying, {}).result["drift_ev"]["au_4f7"] == pytest.approx(0.02)
    assert not reliance.flagged_runs().exists()


@pytest.mark.quick
def test_correction_entered_late_flags_the_run_judged_without_it(lab):
    first = lab.initial("2025-01-10")
    judged = lab.check("2025-01-30", 0.02)
    lab.check("2025-01-20", 0.02, as_left="applied")
    assert [first.number in flag.text for flag in reliance.flags_of(judged)] == [True]
    assert list(reliance.flagged_runs()) == [judged]


def test_service_entered_late_flags_the_checks_after_it(lab):
    lab.initial("2025-01-10")
    check = lab.check("2025-01-30")
    lab.service("move", "2025-01-20")
    assert (list(reliance.flagged_runs()), len(reliance.flags_of(check))) == ([check], 1)


def test_standard_traces_forward_and_its_withdrawn_certificate_flags_its_users(lab):
    silver = lab.add_standard("AG-01")
    initial = lab.initial(entry={f"standards.{silver.pk}": "on"})
    check = lab.check("2025-01-20", entry={f"standards.{silver.pk}": ""})
    assert [(run, run.direct) for run in runs_tracing_to(silver)] == [
        (initial, True),
        (check, False),
    ]
    register.withdraw(lab.manager, silver.certificates.get(), "Recalled.")
    assert list(reliance.flagged_runs()) == [initial, check]
    later = lab.check("2025-01-30", approve=False)
    assert later.entry_findings[0]["message"] == reliance.flags_of(check)[0].text


@pytest.mark.quick
def test_failure_opens_a_nonconformity_back_to_the_last_good_check(lab):
    first = lab.initial("2025-01-10")
    good = lab.check("2025-01-20")
    lab.check("2025-01-25", approve=False)
    failed = lab.check("2025-02-10", 0.3, approve=False)
    opened = Nonconformity.objects.get()
    assert (opened.run, *nonconformities.suspect_period(opened)) == (failed, good, at("2025-02-10"))
    review.void(lab.signer, good, "Wrong foil.")
    assert nonconformities.suspect_period(opened)[0] == first


def test_amending_a_failure_neither_closes_nor_doubles_its_nonconformity(lab):
    lab.initial()
    lab.amend(lab.check("2025-02-10", 0.3), {"notes": "x"})
    assert Nonconformity.objects.get().closed_at is None


def test_nonconformity_closes_only_with_impact_action_and_signature(lab):
    lab.initial()
    opened = lab.check("2025-02-10", 0.3).nonconformity
    for impact, action, missing in (("", "Repaired.", "impact"), ("None given.", " ", "action")):
        nonconformities.update(lab.technician, opened, "", impact, action)
        with pytest.raises(InputError) as refusal:
            nonconformities.close(lab.signer, opened)
        assert refusal.value.field == missing
    nonconformities.update(lab.technician, opened, "", "None given.", "Repaired.")
    assert nonconformities.close(lab.signer, opened).signatures.get().is_intact
    with pytest.raises(Conflict):
        nonconformities.update(lab.technician, opened, "", "Changed.", "Changed.")
