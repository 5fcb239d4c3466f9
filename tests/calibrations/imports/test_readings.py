"""Past XPS readings, from a lab's own spreadsheet to approved runs."""

import zipfile

import pytest
from django.db import IntegrityError, transaction

from calibrations.export import archive
from calibrations.export.verify_archive import check_export
from calibrations.export.verify_lab import verify_lab
from calibrations.imports import review, tasks, workflow
from calibrations.models import CalibrationRun, Certificate, Import, ImportPreview, Nonconformity, Signature
from calibrations.state import Condition, reliance, state_of
from calibrations.workflows import review as one_by_one
from instruments import workflows as register
from instruments.models import ServiceEvent
from labqa import clock
from labqa.audit.models import AuditEvent
from labqa.exceptions import Conflict
from labqa.jobs import queue
from labqa.jobs.models import Job
from tests.calibrations.imports.files import (
    HEADINGS,
    as_csv,
    as_xlsx,
    bring_in,
    check,
    initial,
    said,
    sign,
    upload,
)
from tests.lab import SCHEDULE, at

HISTORY = [*initial("15.01.2024"), check("15.02.2024", 0.02), check("15.03.2024", 0.04)]


def told(combination):
    """All that was concluded, with runs named by their time so that two instruments can be compared."""
    return [
        {
            **{
                name: getattr(run, name)
                for name in ("run_type", "measured_at", "input", "result", "findings")
            },
            "verdicts": (run.verdict, run.as_left, run.figures_hash, run.schedule.values()),
            "baseline": run.baseline and run.baseline.measured_at,
            "in force": run.correction_in_force and run.correction_in_force.effective_at,
            "codes": [each["code"] for each in run.entry_findings if each["code"] != "stated-on-import"],
            "points": list(run.points.values_list("series", "value", "uncertainty", "tolerance", "verdict")),
            "decisions": list(run.corrections.values_list("applied", "values", "as_left", "effective_at")),
            "standards": list(run.standards.values_list("standard", "certificate")),
        }
        for run in combination.runs.all()
    ]


def test_imported_runs_are_judged_as_typed_ones_are(lab):
    other, gold = lab.add_combination("XPS-02"), lab.add_standard(valid_until="2025-03-01")
    for combination in (lab.combination, other):
        repair = ServiceEvent(
            instrument=combination.instrument, kind="repair", occurred_at=at("2025-05-01"), description="Lens"
        )
        repair.voids_calibration = True
        register.record_service(lab.technician, repair)
    with clock.set_to(at("2025-01-01")):
        other = register.add_combination(lab.manager, other.instrument, "Twin", other.settings, SCHEDULE)
    with clock.set_to(at("2025-04-01")):
        for combination in (lab.combination, other):
            register.change_schedule(lab.manager, combination, SCHEDULE | {"tolerance": "0.1"}, "Tighter")
    story = [
        (initial, "2025-01-10", 0.05, "applied"),
        (check, "2025-02-10", 0.17, "applied"),  # a warning, at 0.12 from the correction in force
        (check, "2025-03-10", 0.18, "left"),  # on record before the import, and so between its runs
        (check, "2025-03-20", 0.25, "left"),
        (check, "2025-04-10", 0.25, "applied"),  # the same drift fails the tighter limit
        (check, "2025-05-10", 0.26, "left"),  # after the repair
        (initial, "2025-06-10", -0.1, "applied"),
        (check, "2025-07-10", -0.1, "left"),
    ]
    rows = []
    for kind, day, offset, as_left in story:
        typed = lab.initial if kind is initial else lab.check
        typed(day, offset, as_left=as_left, approve=False, entry={f"standards.{gold.pk}": "on"})
        made = kind(f"{day} 12:00", offset, "ja" if as_left == "applied" else "nein")
        rows.append([[*row, "au-01"] for row in (made if kind is initial else [made])])
    headings = [*HEADINGS, "Normal"]

    bring_in(lab, as_csv([row for run in rows[:3] for row in run], headings), combination=other)
    bring_in(lab, as_csv([row for run in rows[::-1] for row in run], headings), combination=other)

    assert told(other) == told(lab.combination)
    assert [run.verdict for run in other.runs.all()][1:5] == [
        "recalibrate",
        "in-tolerance",
        "in-tolerance",
        "out-of-tolerance",
    ]
    assert "baseline-voided" in told(other)[5]["codes"]
    assert not reliance.flagged_runs().exists()


def test_history_is_marked_approved_at_once_and_verifies(lab, tmp_path):
    content = as_csv([*HISTORY, check("15.04.2024", 0.2, "ja", "Lüftung defekt"), check("16.04.2024", 0.2)])
    record = bring_in(lab, content, name="Prüfbuch.csv")
    failure = record.runs.get(verdict="out-of-tolerance")
    assert (failure.source_row, failure.measured_by, failure.author) == (11, "M. Müller", lab.technician)
    assert (failure.entry["readings_ev.au_4f7.0"], failure.entry["notes"]) == ("84.160", "Lüftung defekt")
    assert (failure.measured_at, bytes(record.file.content)) == (at("2024-04-15 12:00"), content)
    assert AuditEvent.objects.get(record=failure.audit_key).action == "imported"
    assert not Nonconformity.objects.exists()

    assert (sign(lab, record), sign(lab, record)) == (5, 0)
    assert [each.is_intact for each in Signature.objects.all()] == [True] * 5
    assert state_of(lab.combination, at("2024-04-17")).condition == Condition.CALIBRATED
    mended = lab.amend(record.runs.first().dependants.first(), {"readings_ev.au_4f7.0": "83.990"})
    assert (mended.imported_from, mended.measured_by) == (record, "M. Müller")
    assert not Certificate.objects.exists()
    assert lab.check("2024-05-15", 0.2).certificate.serial == 1

    assert verify_lab().problem == ""
    with (tmp_path / "export.zip").open("w+b") as target:
        archive.write(target)
    assert check_export(tmp_path / "export.zip").problem == ""
    with zipfile.ZipFile(tmp_path / "export.zip") as exported:
        assert exported.read(f"records/imports/{record.pk}-{record}/files/1-Prufbuch.csv") == content
        assert "From row 11 of Prüfbuch.csv" in exported.read(f"runs/{failure}/index.html").decode()
    for change in (lambda: record.runs.update(source_row=1), lambda: Import.objects.update(name="x")):
        with pytest.raises(IntegrityError), transaction.atomic():
            change()


def test_only_a_failure_that_still_holds_opens_a_nonconformity(lab):
    failures = [
        check("15.04.2024", 0.2),
        check("15.05.2024"),
        check("15.06.2024", 0.2),
        check("15.07.2024", 0.3),
    ]
    record = bring_in(lab, as_csv(HISTORY + failures))
    assert Nonconformity.objects.get().run.measured_at == at("2024-07-15")
    sign(lab, record)
    assert state_of(lab.combination).condition == Condition.OUT_OF_TOLERANCE


def test_the_same_rows_add_nothing_however_they_are_saved(lab):
    bring_in(lab, as_csv(HISTORY))
    timed = [[f"{row[0]} 09:30", *row[1:]] for row in HISTORY]
    pointed = [[row[0], *(cell.replace(",", ".") for cell in row[1:])] for row in HISTORY]
    for content in (
        as_csv(HISTORY),
        as_xlsx(HISTORY),
        as_csv(timed),
        as_csv(pointed, HEADINGS, ",", "utf-16"),
    ):
        record, report = upload(lab, content)
        assert (report.known, report.new, report.errors) == (9, {}, [])
    with pytest.raises(Conflict):
        workflow.confirm(lab.technician, record, report.confirmation)

    # A second check on the last day, a new one, and that one pasted twice.
    longer = [*HISTORY, check("15.03.2024", 0.01), check("15.04.2024"), check("15.04.2024")]
    assert [run.source_row for run in bring_in(lab, as_csv(longer)).runs.all()] == [11, 12]
    assert CalibrationRun.objects.count() == 5


def test_a_row_that_contradicts_a_run_is_reported(lab):
    lab.initial("2024-01-15")
    typed = lab.check("2024-02-15 10:00", 0.02)
    for when in ("15.02.2024", "15.02.2024 10:00"):
        [(rows, column, message)] = said(upload(lab, as_csv([check(when, 0.03)]))[1].errors)
        assert (rows, column) == ("2", "C")
        assert message.startswith(f"{typed} is of the same")
        assert "“83.980”" in message
    assert upload(lab, as_csv([check("15.02.2024", 0.02)]))[1].known == 1
    assert upload(lab, as_csv([check("15.02.2024 16:00", 0.03)]))[1].new == {"Routine check": 1}


def test_a_run_is_neither_doubled_nor_lost_by_the_way_it_is_written_down(lab):
    lab.initial("2024-01-15")
    rounds = [check("15.02.2024", 0.01), check("15.02.2024", 0.03)]
    bring_in(lab, as_csv(rounds), mapping={"same_time": "rounds"})
    report = upload(lab, as_csv(rounds))[1]
    assert (report.known, report.new) == (2, {})

    typed = lab.check("2024-03-15 10:20", 0.02)
    [(_rows, column, message)] = said(upload(lab, as_csv([check("15.03.2024 10:00", 0.02)]))[1].questions)
    assert (column, message[: message.index(" on that")]) == ("A", f"{typed} has the same readings, at 10:20")

    alike = [
        check("15.04.2024"),
        check("15.04.2024", note="After the bake-out"),
        check("15.04.2024", by="AB"),
    ]
    assert bring_in(lab, as_csv(alike)).runs.count() == 3
    assert upload(lab, as_csv(alike))[1].new == {}


def test_rows_of_another_pass_energy_are_questioned(lab):
    lab.initial("2024-01-15")
    rows = [[*check(f"{day}.02.2024"), energy] for day, energy in ((13, "20,0"), (14, "40"), (15, ""))]
    [(where, column, message)] = said(upload(lab, as_csv(rows, [*HEADINGS, "Pass Energy [eV]"]))[1].questions)
    assert (where, column, "has “20” here" in message) == ("3–4", "H", True)  # an empty cell may mean 40 too


def test_each_error_is_named_by_row_and_column_and_nothing_is_imported(lab):
    rows = [
        check("15.12.2023"),
        *HISTORY,
        ["15.04.2024", "", "8x,96", "932,62", "", "vielleicht", ""],
        ["31.02.2024", "", "83,96", "932,62", "", "", ""],
        ["15.05.2024", "", "83,96", "", "", "", ""],
        check("15.05.2124"),
        ["Mittelwert", "", "83,96", "932,62", "", "", ""],
    ]
    record, report = upload(lab, as_csv(rows))
    assert [each[:2] for each in said(report.errors)] == [
        ("2", "A"),
        ("12", "C"),
        ("12", "F"),
        ("13", "A"),
        ("14", "D"),
        ("15", "A"),
    ]
    assert report.lacks_baseline
    assert ("16", "", "Left out, as it sums up other rows.") in said(report.notes)
    with pytest.raises(Conflict):
        workflow.confirm(lab.technician, record, report.confirmation)
    assert not CalibrationRun.objects.exists()
    assert bring_in(lab, as_csv(rows), mapping={"leave_out": "2, 12-15"}).runs.count() == 3


def test_slips_and_other_units_are_questioned(lab):
    rows = [*HISTORY, ["15.04.2024", "", "839,6", "932,62", "368,21", "", ""]]
    headings = [each.replace("Cu 2p3/2", "Cu 2p3/2 [keV]") for each in HEADINGS]
    record, report = upload(lab, as_csv(rows, headings))
    questions = {column: message for _rows, column, message in said(report.questions)}
    assert "Did you mean 83.96?" in questions["C"]
    assert "The heading says “keV”" in questions["D"]
    assert "has no place for this" in questions["E"]
    with pytest.raises(Conflict, match="not the latest preview"):
        workflow.confirm(lab.technician, record, "another")


def test_rows_at_one_time_are_rounds_only_if_the_user_says_so(lab):
    second = ["", *check("", 0.03)[1:]]
    content = as_csv([*initial("15.01.2024"), check("15.02.2024", 0.01), second])
    assert [each[:2] for each in said(upload(lab, content)[1].errors)] == [("10", "A")]
    run = bring_in(lab, content, mapping={"same_time": "rounds"}).runs.last()
    assert run.input["readings_ev"] == {"au_4f7": [83.97, 83.99], "cu_2p3": [932.63, 932.65]}

    # Newest on top: the failure came first, and the check above it followed its correction.
    rows = [
        check("15.05.2024", 0.2),
        check("15.04.2024", 0.21),
        check("15.04.2024", 0.2, "ja"),
        check("15.03.2024"),
    ]
    runs = bring_in(lab, as_csv(rows)).runs.all()
    assert [(run.source_row, run.verdict) for run in runs][1:3] == [
        (4, "out-of-tolerance"),
        (3, "in-tolerance"),
    ]


def test_a_column_names_other_instruments(lab):
    other = lab.add_combination("XPS-02")
    rows = [[*row, name] for name in ("xps-02", "XPS-01") for row in HISTORY]
    headings = [*HEADINGS, "Gerät"]
    [(where, column, _message)] = said(
        upload(lab, as_csv([*rows, [*check("15.04.2024"), "XPS-9"]], headings))[1].errors
    )
    assert (where, column) == ("20", "H")
    bring_in(lab, as_csv(rows, headings))
    assert told(other) == told(lab.combination)
    assert other.runs.count() == 3


def test_a_batch_that_is_taken_back_can_be_imported_again(lab):
    first = bring_in(lab, as_csv(HISTORY))
    assert sign(lab, first, "rejected", "Wrong column") == 3
    second = bring_in(lab, as_csv(HISTORY))
    one_by_one.reject(lab.signer, second.runs.last(), "Not a real check")
    assert sign(lab, second) == 2
    assert upload(lab, as_csv(HISTORY))[1].new == {}  # one that was rejected on its own stays so
    assert sign(lab, second, "voided", "Wrong instrument") == 2
    assert bring_in(lab, as_csv(HISTORY)).runs.count() == 3
    assert verify_lab().problem == ""


def test_a_batch_is_held_to_the_rules_of_approval(lab):
    baseline = lab.initial("2024-01-15", approve=False)
    record = bring_in(lab, as_csv(HISTORY[7:]))
    with pytest.raises(Conflict, match=f"relies on {baseline}"):
        sign(lab, record)
    lab.approve(baseline)
    seen = review.version_of(record)
    lab.amend(record.runs.first(), {"notes": "Mended"}, approve=False)
    with pytest.raises(Conflict, match="have changed"):
        review.decide(lab.signer, record, Signature.Meaning.APPROVED, version=seen)
    assert sign(lab, record) == 2

    lab.technician = lab.manager
    own = bring_in(lab, as_csv([check("15.04.2024")]))
    with pytest.raises(Conflict, match="your own work"):
        sign(lab, own)
    lab.set_policy(self_approval=True)
    sign(lab, own)
    assert own.runs.get().signatures.get().own_work


def test_what_changes_while_the_worker_computes_is_not_missed(lab):
    lab.initial("2024-01-15")
    record, report = upload(lab, as_csv([check("15.03.2024", 0.1)]))
    with queue.run_inline():
        workflow.confirm(lab.technician, record, report.confirmation)
        meanwhile = [lambda: lab.check("2024-02-15", 0.1, as_left="applied")]
        Job.objects.filter(kind=workflow.WRITE).update(state="running")
        tasks.write(record.preview.pk, lambda percent: meanwhile and meanwhile.pop()())
    standing = workflow.status_of(record)
    assert (record.state, record.runs.count(), standing.outdated_another) == ("draft", 0, True)
    with queue.run_inline():
        workflow.confirm(lab.technician, record, standing.report.confirmation)
    assert record.runs.get().result["drift_ev"]["au_4f7"] == pytest.approx(0, abs=1e-9)


def test_a_worker_that_dies_while_saving_leaves_nothing(lab, monkeypatch):
    record, report = upload(lab, as_csv([*HISTORY, check("15.04.2024", 0.2)]))
    workflow.confirm(lab.technician, record, report.confirmation)
    events, preview = AuditEvent.objects.count(), record.preview.pk

    def die(*arguments):
        raise SystemExit

    with monkeypatch.context() as patch:
        patch.setattr("calibrations.workflows.nonconformities.open_if_failed", die)  # the very last step
        with pytest.raises(SystemExit):
            tasks.write(preview, lambda percent: None)
    assert (CalibrationRun.objects.count(), AuditEvent.objects.count()) == (0, events)
    for _repeat in range(2):
        tasks.write(preview, lambda percent: None)
    assert (CalibrationRun.objects.count(), verify_lab().problem) == (4, "")


def test_a_previews_work_is_used_only_if_it_is_the_workers_own(lab):
    first, _report = upload(lab, as_csv(initial("15.01.2024", 0.1)), name="other.csv")
    record, report = upload(lab, as_csv(HISTORY))
    ImportPreview.objects.filter(of=record).update(work_done=first.preview.work_done)
    with queue.run_inline():
        workflow.confirm(lab.technician, record, report.confirmation)
    assert [run.entry["readings_ev.au_4f7.0"] for run in record.runs.all()] == ["83.970", "83.980", "84.000"]
