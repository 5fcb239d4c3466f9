"""From draft to submitted run. The lab has δ = 0.2 eV and U95 = 0.037 eV."""

import pytest
from django.core.exceptions import PermissionDenied

from calibrations.evaluation.assess import assess
from calibrations.models import CalibrationRun, DriftPoint
from calibrations.workflows import corrections, drafts, review, submit
from instruments import workflows as register
from labqa import clock
from labqa.audit.models import AuditEvent
from labqa.exceptions import Conflict, InputError
from labqa.jobs.models import Job
from tests.lab import SCHEDULE, at, check_readings

pytestmark = pytest.mark.postgresql

READY = check_readings() | {"as_left": "left"}


def codes(run):
    return {each.code for each in run.all_findings()}


@pytest.mark.quick
def test_check_cannot_start_before_an_initial_calibration(lab):
    with pytest.raises(InputError, match="Choose from: xps-initial"):
        drafts.start(lab.technician, lab.combination, "xps-check")


def test_check_dated_before_the_initial_calibration_is_refused_at_its_time(lab):
    lab.initial("2025-01-10")
    assert list(assess(lab.draft("xps-check", READY, when="2025-01-09")).form.errors) == ["measured_at"]


@pytest.mark.quick
def test_starting_twice_resumes_one_draft(lab):
    assert len({drafts.start(lab.technician, lab.combination, resume=True).pk for _ in range(2)}) == 1


def test_new_draft_takes_the_standards_of_the_last_run_of_its_type_but_not_its_measurements(lab):
    gold, silver = lab.add_standard(), lab.add_standard("AG-01")
    lab.initial()
    lab.check("2025-01-11", entry={f"standards.{gold.pk}": "on", "conditions.temperature_c": "21"})
    lab.initial("2025-01-12", entry={f"standards.{silver.pk}": "on"})
    assert set(lab.draft("xps-check").entry) == {f"standards.{gold.pk}", "measured_at", "strategy"}


def test_numbers_are_kept_as_typed(lab):
    lab.initial()
    run = lab.check("2025-01-20", entry={"readings_ev.au_4f7.0": "83,970 eV", "conditions.warm_up_h": "0.50"})
    assert (run.entry["readings_ev.au_4f7.0"], run.input["readings_ev"]["au_4f7"]) == ("83,970 eV", [83.97])
    assert all(text in str(run.certificate.content) for text in ("'83.970'", "'0.50 h'"))


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"readings_ev.au_4f7.0": "83.9O"}, "readings_ev.au_4f7.0"),
        ({"readings_ev.cu_2p3.0": ""}, "readings_ev.cu_2p3.0"),
        ({"readings_ev.cu_l3vv.1": "568.0"}, "readings_ev.cu_l3vv.0"),
        ({"as_left": ""}, "as_left"),
        ({"measured_at": ""}, "measured_at"),
        ({"measured_at": "2999-01-01T00:00"}, "measured_at"),
        ({"measured_at": "03/04/2025 10:00"}, "measured_at"),
        ({"strategy": "element"}, "element_ev"),
        ({"conditions.foil_purity_percent": "999"}, "conditions.foil_purity_percent"),
    ],
)
def test_refusal_names_the_field_and_keeps_the_entry(lab, change, field):
    lab.initial()
    run = lab.draft("xps-check", READY | change)
    entry = run.entry
    with pytest.raises(submit.NotReady) as refusal:
        submit.submit(lab.technician, run)
    run.refresh_from_db()
    assert (list(refusal.value.assessment.form.errors), run.state, run.entry) == ([field], "draft", entry)


@pytest.mark.quick
def test_far_reading_is_submitted_only_once_that_very_value_is_confirmed(lab):
    lab.initial()
    run = lab.draft("xps-check", READY | {"readings_ev.au_4f7.0": "85.5"})
    confirmation = assess(run).confirmation
    drafts.save(lab.technician, run, run.entry | {"readings_ev.au_4f7.0": "839.6"})
    with pytest.raises(submit.Unconfirmed):
        submit.submit(lab.technician, run, confirmation=confirmation)
    assert "far-from-line" in codes(lab.submit(run, approve=False))


@pytest.mark.quick
def test_stale_tab_cannot_overwrite_newer_work(lab):
    run = lab.draft("xps-initial")
    opened = run.revision
    drafts.save(lab.technician, run, {"notes": "first"}, opened, "tab1")
    drafts.save(lab.technician, run, {"notes": "second"}, opened, "tab1")  # behind only its own save
    with pytest.raises(drafts.Stale):
        drafts.save(lab.technician, run, {"notes": "other"}, opened, "tab2")
    with pytest.raises(drafts.Stale):
        submit.submit(lab.technician, run, opened, "tab2")
    assert CalibrationRun.objects.get().entry == {"notes": "second"}


@pytest.mark.quick
def test_only_its_author_edits_a_draft(lab):
    with pytest.raises(PermissionDenied):
        drafts.save(lab.manager, lab.draft("xps-initial"), {"notes": "mine now"})


@pytest.mark.quick
def test_submitted_run_takes_no_more_edits(lab):
    with pytest.raises(Conflict):
        drafts.save(lab.technician, lab.initial(approve=False), {"notes": "later"})


@pytest.mark.quick
def test_submitting_and_computing_twice_make_one_record(lab):
    run = lab.initial(approve=False)
    events = AuditEvent.objects.count()
    submit.submit(lab.technician, CalibrationRun.objects.get())
    submit.compute(run.pk)
    assert (
        AuditEvent.objects.count(),
        Job.objects.count(),
        DriftPoint.objects.count(),
        run.corrections.count(),
    ) == (events, 1, 2, 1)


def test_run_and_its_event_are_saved_together_or_not_at_all(lab, monkeypatch):
    lab.initial()
    run = lab.draft("xps-check", READY)
    monkeypatch.setattr(AuditEvent, "save", lambda *args, **kwargs: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        submit.submit(lab.technician, run)
    assert CalibrationRun.objects.get(pk=run.pk).state == "draft"


def test_drift_is_measured_against_the_last_correction_applied(lab):
    lab.initial("2025-01-10", 0.05)
    left = lab.check("2025-01-20", 0.08, as_left="left")
    applied = lab.check("2025-01-30", 0.11, as_left="applied")
    after = lab.check("2025-02-10", 0.12)
    late = lab.check("2025-01-25", 0.09)
    assert [run.result["drift_ev"]["au_4f7"] for run in (left, applied, after, late)] == pytest.approx(
        [0.03, 0.06, 0.01, 0.04]
    )


def test_rejected_runs_correction_is_not_in_force(lab):
    lab.initial("2025-01-10")
    review.reject(lab.signer, lab.check("2025-01-20", 0.5, as_left="applied", approve=False), "Mistyped.")
    assert lab.check("2025-01-21", 0.02).result["drift_ev"]["cu_2p3"] == pytest.approx(0.02)


@pytest.mark.quick
def test_as_found_and_as_left_are_kept_apart(lab):
    lab.initial()
    run = lab.check("2025-01-20", 0.3, as_left="applied")
    assert (run.verdict, run.as_left) == ("out-of-tolerance", "in-tolerance")
    assert [point.value for point in run.points.all()] == pytest.approx([0.3, 0.3])


def test_correction_cannot_be_applied_twice_or_after_a_newer_run(lab):
    lab.initial()
    older, newer = lab.check("2025-01-20", 0.02), lab.check("2025-01-22", 0.03)
    corrections.apply_later(lab.technician, newer, at("2025-01-23"))
    for run in (older, newer):
        with pytest.raises(Conflict):
            corrections.apply_later(lab.technician, run, at("2025-01-24"))


def test_new_tolerance_alters_no_old_verdict_and_judges_no_older_measurement(lab):
    lab.initial("2025-01-10")
    before = lab.check("2025-01-20", 0.09)
    pdf = before.certificate.pdf_id
    with clock.set_to(at("2025-02-01")):
        register.change_schedule(lab.manager, lab.combination, SCHEDULE | {"tolerance": "0.10"}, "New work.")
    late, after = lab.check("2025-01-25", 0.09), lab.check("2025-02-05", 0.09)
    before = CalibrationRun.objects.get(pk=before.pk)
    assert [run.verdict for run in (before, late, after)] == [
        "in-tolerance",
        "in-tolerance",
        "out-of-tolerance",
    ]
    assert (before.certificate.pdf_id, after.schedule.tolerance) == (pdf, "0.10")


@pytest.mark.parametrize(
    ("day", "number", "finding"),
    [
        ("2025-01-10", None, "standard-uncertified"),
        ("2025-01-31", "AU-01/1", None),
        ("2025-02-01", "AU-01/1", "standard-expired"),
        ("2025-03-01", "second", None),
    ],
)
def test_run_keeps_the_certificate_of_its_day(lab, day, number, finding):
    gold = lab.add_standard(valid_from="2025-01-15", valid_until="2025-01-31")
    lab.certify(gold, "second", "2025-03-01")
    run = lab.initial(day, entry={f"standards.{gold.pk}": "on"})
    lab.certify(gold, "entered afterwards", "2025-01-01")
    assert getattr(run.standards.get().certificate, "number", None) == number
    assert {code for code in codes(run) if code.startswith("standard")} == {finding} - {None}


@pytest.mark.parametrize("changed", ["tolerance", "reading"])
def test_change_between_the_assessment_and_the_lock_is_judged(lab, monkeypatch, changed):
    """A drift of 0.05 eV passes. With U95 it exceeds δ = 0.06 eV, and one of 0.3 eV fails too."""
    lab.initial()
    run = lab.draft("xps-check", READY | check_readings(0.05))

    def assess_and_then_change(draft):
        found = assess(draft)
        monkeypatch.setattr(submit, "assess", assess)
        if changed == "tolerance":
            with clock.set_to(at("2025-06-01")):
                register.change_schedule(
                    lab.manager, lab.combination, SCHEDULE | {"tolerance": "0.06"}, "New."
                )
        else:
            drafts.save(
                lab.technician, CalibrationRun.objects.get(pk=run.pk), run.entry | check_readings(0.3)
            )
        assert found.outcome.verdict == "in-tolerance"
        return found

    monkeypatch.setattr(submit, "assess", assess_and_then_change)
    assert lab.submit(run, approve=False).verdict == "out-of-tolerance"
