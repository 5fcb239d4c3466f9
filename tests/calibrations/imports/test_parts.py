"""A large import is stored, signed and taken back in parts, and may be interrupted after any of them."""

from contextlib import contextmanager

import pytest
from django.urls import reverse

from calibrations.export.verify_lab import verify_lab
from calibrations.imports import review, take_back, tasks, workflow
from calibrations.models import CalibrationRun, Nonconformity, Signature
from calibrations.notices.models import Notice
from calibrations.notices.refresh import refresh_notices
from calibrations.state.instrument_state import instrument_state
from calibrations.workflows.review import approve, reject
from instruments.documents.workflows import add_photo
from instruments.models import Instrument, SettingsCombination, Site
from labqa.accounts.models import Lab
from labqa.audit import trail
from labqa.exceptions import Conflict
from labqa.jobs import queue
from tests.calibrations.imports.files import as_csv, bring_in, check, initial, sign, upload
from tests.equipment import photo
from tests.lab import check_readings

pytestmark = pytest.mark.postgresql

HISTORY = as_csv(
    [
        *initial("15.01.2024"),
        check("15.02.2024", 0.05, "ja"),
        check("15.03.2024", 0.4),  # a failure that a pass follows
        check("15.04.2024", 0.05),
        check("15.05.2024", 0.06),
        check("15.06.2024", 0.4),
    ]
)
REGISTER = b"""ID,Name,Type,Site,Interval,Due,Dept
A1,Micrometer,Length,North,12 months,2026-03-15,QC
,Pipette,Volume,North,12 months,2026-03-15,QC
,Pipette,Volume,North,12 months,2026-03-15,QC
A4,Oven,Heat,South,12 months,2026-03-15,Lab
"""


@pytest.fixture(autouse=True)
def parts_of_one(monkeypatch):
    monkeypatch.setattr("calibrations.imports.importer.EVENTS_IN_A_PART", 1)
    monkeypatch.setattr(review, "RUNS_IN_A_PART", 1)
    monkeypatch.setattr(take_back, "INSTRUMENTS_IN_A_PART", 1)


@contextmanager
def after_part(number, act):
    steps = [lambda: None] * (number - 1) + [act]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(trail, "let_others_write", lambda: steps and steps.pop(0)())
        yield
    assert not steps


def die():
    raise SystemExit


def confirmed(lab, content=HISTORY, subject="readings", **options):
    record, report = upload(lab, content, subject, **options)
    workflow.confirm(record.author, record, report.confirmation)
    preview = record.preview.pk

    def work():
        try:
            tasks.write(preview, lambda percent: None)
        finally:
            record.refresh_from_db()

    return record, work


def figures(runs):
    return [
        (
            run.measured_at,
            run.verdict,
            run.result,
            run.points.count(),
            run.baseline and run.baseline.measured_at,
        )
        for run in runs.order_by("measured_at")
    ]


@pytest.mark.parametrize("stored", [1, 2, 3, 5])
def test_an_import_that_crashes_ends_as_one_that_was_stored_at_once(lab, stored, monkeypatch):
    record, work = confirmed(lab)
    with after_part(stored, die), pytest.raises(SystemExit):
        work()
    assert (record.runs.count(), Nonconformity.objects.count(), verify_lab().problem) == (stored, 0, "")
    for approval in (lambda: sign(lab, record), lambda: approve(lab.signer, record.runs.first())):
        with pytest.raises(Conflict, match="not complete yet"):
            approval()
    work()
    work()
    assert Nonconformity.objects.get().run == record.runs.last()

    monkeypatch.setattr("calibrations.imports.importer.EVENTS_IN_A_PART", 1000)
    at_once = bring_in(lab, HISTORY, combination=lab.add_combination("XPS-02"))
    assert figures(record.runs) == figures(at_once.runs)
    assert (sign(lab, record), verify_lab().problem) == (6, "")


def test_a_second_worker_and_a_second_import_double_nothing(lab):
    record, work = confirmed(lab)
    with after_part(2, work):
        work()
    assert CalibrationRun.objects.count() == 6
    sign(lab, record, "rejected", "Once more")

    record, work = confirmed(lab)
    with after_part(2, lambda: (workflow.stop(lab.technician, record), bring_in(lab, HISTORY))):
        work()
    with queue.run_inline():
        workflow.confirm(lab.technician, record, workflow.status_of(record).report.confirmation)
    assert (record.is_incomplete, CalibrationRun.objects.filter(state="submitted").count()) == (False, 6)


def test_a_stopped_import_says_so_and_can_be_finished_on_its_page(lab, client):
    record, work = confirmed(lab)
    client.force_login(lab.technician)
    go_on = reverse("import-go-on", args=[record.pk])

    def stop():
        assert "Partly imported" in client.get(record.get_absolute_url()).text
        client.post(go_on, {"stop": ""})

    with after_part(2, stop):
        work()
    assert "Only a part of this file is imported" in client.get(record.get_absolute_url()).text
    assert "Partly imported" in client.get(reverse("imports")).text
    assert record.runs.count() == 2
    with queue.run_inline():
        client.post(go_on, {"finish": ""})
    assert (record.runs.count(), record.is_incomplete) == (6, False)


def test_an_import_that_is_rejected_midway_stores_no_more(lab):
    record, work = confirmed(lab)
    with after_part(2, lambda: sign(lab, record, "rejected", "The wrong file")):
        work()
    assert (record.state, [run.state for run in record.runs.all()]) == ("withdrawn", ["rejected"] * 2)
    assert (bring_in(lab, HISTORY).runs.count(), verify_lab().problem) == (6, "")


def test_runs_that_are_amended_or_rejected_midway_are_not_imported_again(lab):
    record, work = confirmed(lab)
    with after_part(5, die), pytest.raises(SystemExit):
        work()
    *_earlier, mistyped, wrong = record.runs.order_by("measured_at")
    lab.amend(mistyped, check_readings(0.04), approve=False)
    reject(lab.signer, wrong, "Another instrument's")
    work()
    states = [run.state for run in record.runs.order_by("measured_at", "pk")]
    assert states == [*["submitted"] * 3, "replaced", "submitted", "rejected", "submitted"]
    assert (sign(lab, record), verify_lab().problem) == (5, "")


@pytest.mark.parametrize("ending", ["finished", "rejected"])
def test_an_old_failure_at_which_an_import_stops_counts_only_until_it_is_ended(lab, ending):
    def is_out_of_tolerance():
        refresh_notices(Lab.current())
        in_state = instrument_state(lab.instrument, Lab.current()).condition == "out-of-tolerance"
        assert Notice.objects.filter(topic="out-of-tolerance", settled_at=None).exists() == in_state
        return in_state

    record, work = confirmed(lab, HISTORY[: HISTORY.index(b"15.06.2024")])
    with after_part(3, die), pytest.raises(SystemExit):
        work()
    assert is_out_of_tolerance()
    if ending == "finished":
        work()
        sign(lab, record)
    else:
        sign(lab, record, "rejected", "The wrong file")
    assert (is_out_of_tolerance(), Nonconformity.objects.count(), verify_lab().problem) == (False, 0, "")


def test_signing_that_is_interrupted_leaves_the_latest_runs_for_the_next_time(lab):
    record = bring_in(lab, HISTORY)
    with after_part(2, die), pytest.raises(SystemExit):
        sign(lab, record)
    assert [run.state for run in record.runs.order_by("measured_at")] == ["approved"] * 2 + ["submitted"] * 4
    third = record.runs.order_by("measured_at")[3]
    with after_part(1, lambda: approve(lab.signer, third)), pytest.raises(Conflict, match="Some are signed"):
        sign(lab, record)
    assert sign(lab, record) == 2
    assert (Signature.objects.count(), verify_lab().problem) == (6, "")


@pytest.mark.parametrize("stored", [1, 2, 3])
def test_a_register_that_crashes_is_finished_and_can_be_taken_back(lab, stored):
    record, work = confirmed(lab, REGISTER, "instruments", mapping={"keep.G": "choice"})
    with after_part(stored, die), pytest.raises(SystemExit):
        work()
    added = Instrument.objects.exclude(pk=lab.instrument.pk).order_by("pk")
    assert added.count() == SettingsCombination.objects.filter(instrument__in=added).count() == stored
    work()
    assert [(each.name, each.site.name, *each.custom.values()) for each in added] == [
        ("Micrometer", "North", "QC"),
        ("Pipette", "North", "QC"),
        ("Pipette", "North", "QC"),
        ("Oven", "South", "Lab"),
    ]
    with after_part(stored, die), pytest.raises(SystemExit):
        take_back.take_back(lab.manager, record, "The wrong file")
    assert (record.state, added.filter(taken_back=True).count()) == ("imported", stored)
    take_back.take_back(lab.manager, record, "The wrong file")
    assert (record.state, added.filter(taken_back=True).count()) == ("withdrawn", 4)
    assert (take_back.kept_instruments(record), Site.objects.filter(retired=False).count()) == ([], 0)
    assert verify_lab().problem == ""


def test_an_instrument_that_gains_a_record_while_others_are_taken_back_stays(lab):
    record = bring_in(lab, REGISTER, "instruments")
    oven = Instrument.objects.get(asset_number="A4")
    with after_part(1, lambda: add_photo(lab.manager, oven, photo())):
        take_back.take_back(lab.manager, record, "The wrong file")
    assert take_back.kept_instruments(record) == [oven]
    assert [each.name for each in Site.objects.filter(retired=False)] == ["South"]
