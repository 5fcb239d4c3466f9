"""With the triggers dropped, each kind of damage is found and named."""

import hashlib
import json
from concurrent.futures import ThreadPoolExecutor

import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from django.db import connection
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder

from calibrations.export.verify_lab import verify_lab
from calibrations.models import CalibrationRun, Certificate, DriftPoint, Signature
from calibrations.procedures.xps.computations import INITIAL
from calibrations.procedures.xps.run_types import InitialCalibration
from calibrations.workflows import review
from instruments import workflows as register
from instruments.models import Instrument, ReferenceStandard
from labqa.accounts.models import User
from labqa.audit import guards, trail
from labqa.audit import verify as audit
from labqa.audit.models import AuditEvent, StoredFile
from labqa.cli.verify import report_on_lab
from tests.command import labqa
from tests.labqa.audit.tampering import rewrite_trail, undone
from tests.labqa.backup.history import PDF, drop_triggers, fill, sql


def alter_a_value(run):
    CalibrationRun.objects.filter(pk=run.pk).update(entry=run.entry | {"readings_ev.au_4f7.0": "83.000"})
    return (
        f"The run {run} was altered: the field “entry readings_ev.au_4f7.0” is “83.000”, "
        "but was recorded as “83.970”."
    )


def remove_a_run(run):
    for table in ("driftpoint", "correction", "certificate", "signature", "calibrationrun"):
        sql(f"DELETE FROM calibrations_{table}")
    return f"The run {run} was removed."


def cut_off_the_trail(run):
    last = AuditEvent.objects.count()
    sql("DELETE FROM audit_auditevent WHERE sequence > %s", last - 2)
    return (
        f"cut off: it ends at event {last - 2}, but checkpoint.json shows that it had reached event {last}."
    )


def rehash_the_trail(run):
    rewrite_trail()
    return "was rewritten: its signature does not match."


def swap_a_file(run):
    StoredFile.objects.update(content=b"other")
    return f"certificate {run.certificate} was swapped: its SHA-256 is {hashlib.sha256(b'other').hexdigest()}"


def test_the_command_names_the_damage_and_exits_1(committed_lab, lab_environment, capsys):
    run = committed_lab.initial()
    drop_triggers()
    for damage in (remove_a_run, cut_off_the_trail, rehash_the_trail, swap_a_file):
        with undone():
            expected = damage(run)
            assert report_on_lab() == 1
            assert expected in capsys.readouterr().out
    expected = alter_a_value(run)
    done = labqa("verify", env=lab_environment)
    assert (done.returncode, done.stderr) == (1, "")
    assert expected in done.stdout


def test_the_command_passes_a_sound_lab_and_changes_nothing(committed_lab, lab_environment):
    fill(committed_lab)
    events = list(AuditEvent.objects.values())
    done = labqa("verify", env=lab_environment)
    assert done.returncode == 0, done.stdout + done.stderr
    # Files: a scan, two certificates, the outside one and a log. Signatures: three approvals and a closure.
    assert "files 5, signatures 4, certificate numbers 2, results recomputed 3" in done.stdout
    fingerprint = hashlib.sha256(bytes.fromhex(events[0]["public_key"])).hexdigest()[:32]
    assert fingerprint in done.stdout.replace("-", "")
    assert "Warning" not in done.stdout
    assert list(AuditEvent.objects.values()) == events


def test_the_command_makes_no_lab(tmp_path):
    done = labqa("verify", "--data", tmp_path / "mistyped")
    assert (done.returncode, list(tmp_path.iterdir())) == (2, [])
    assert "There is no lab in" in done.stderr


def test_the_command_does_not_migrate(lab_environment):
    recorder, (migration,) = MigrationRecorder(connection), MigrationLoader(None).graph.leaf_nodes("accounts")
    recorder.record_unapplied(*migration)
    try:
        done = labqa("verify", env=lab_environment)
        assert migration not in recorder.applied_migrations()
    finally:
        recorder.record_applied(*migration)
    assert done.returncode == 2
    assert "older release" in done.stderr


def test_damage_to_records_and_files_is_named(lab):
    initial, failed, outside = fill(lab)
    draft = lab.draft("xps-check")
    drop_triggers()
    run, point = CalibrationRun.objects.filter(pk=failed.pk), initial.points.values().first() | {"id": None}
    pdf = hashlib.sha256(PDF).hexdigest()
    cases = {
        f"run {failed} was altered: the field “as found” is “in-tolerance”, but was recorded as “out-of": (
            lambda: run.update(verdict="in-tolerance")
        ),
        "“result” no longer matches the hash in the audit trail. Computed again: result.u95_ev is 0.001": (
            lambda: run.update(result=failed.result | {"u95_ev": 0.001})
        ),
        f"run {failed} cannot be read": lambda: run.update(entry=[1]),
        f"run {failed} was altered: the field “points”": lambda: failed.points.update(value=0.0),
        f"run {initial} was altered: the field “points”": lambda: initial.points.first().delete(),
        "belongs to no computed run": lambda: DriftPoint.objects.create(**point | {"run_id": draft.pk}),
        'user The Auditor was altered: the field “roles” is “["manager"]”': (
            lambda: User.objects.filter(username="auditor").update(roles=["manager"])
        ),
        "standard AG-01 Silver was added with no audit event": (
            lambda: ReferenceStandard.objects.create(code="AG-01", name="Silver")
        ),
        f"signature {outside}: Approved was removed": lambda: outside.signatures.all().delete(),
        f"file x.pdf of the run {outside} was removed": (
            lambda: sql("DELETE FROM audit_storedfile WHERE sha256 = %s", pdf)
        ),
        f"file x.pdf of the run {outside} was swapped": (
            lambda: StoredFile.objects.filter(pk=pdf).update(content=PDF[:-1] + b"\0")
        ),
        "its size was altered to 1": lambda: StoredFile.objects.filter(pk=pdf).update(size=1),
        "Audit event 3 was removed": lambda: sql("DELETE FROM audit_auditevent WHERE sequence = 3"),
        "Audit event 2 (set up Test Laboratory) was altered": (
            lambda: AuditEvent.objects.filter(pk=2).update(reason="Added later")
        ),
        "signed by a key that this lab does not trust": lambda: rewrite_trail(Ed25519PrivateKey.generate()),
        "The records are intact, but": lambda: None,
    }
    for expected, damage in cases.items():
        with undone():
            damage()
            assert expected in verify_lab().problem


@pytest.mark.quick
def test_an_honest_edit_does_not_cover_up_an_earlier_alteration(lab):
    Instrument.objects.update(name="Altered")
    lab.instrument.name = "Renamed"
    register.save_instrument(lab.manager, lab.instrument)
    assert "“name” had become “Altered”, but was recorded as “Spectrometer”" in verify_lab().problem


def test_what_was_wrong_when_it_was_logged_is_found_too(lab):
    """As after a fault in LabQA itself, or a change by someone who holds the lab's key."""
    approved, waiting = lab.initial(), lab.check("2025-02-01", approve=False)
    drop_triggers()
    for model, pk, change, expected in [
        (CalibrationRun, waiting.pk, {"result": waiting.result | {"u95_ev": 0.5}}, "result.u95_ev is 0.5"),
        (CalibrationRun, waiting.pk, {"verdict": "recalibrate"}, "“recalibrate” as found, but its result"),
        (CalibrationRun, waiting.pk, {"as_left": "recalibrate"}, "“recalibrate” as left, but its result"),
        (CalibrationRun, approved.pk, {"amendment_reason": "Late"}, "is not what The Manager signed"),
        (Signature, approved.signatures.get().pk, {"record_hash": "0"}, "is not what The Manager signed"),
        (Certificate, approved.certificate.pk, {"serial": 2}, f"{approved.certificate} is missing"),
    ]:
        with undone():
            record = model.objects.get(pk=pk)
            vars(record).update(change)
            trail.save(record, None, "changed")
            assert expected in verify_lab().problem


def test_amended_voided_and_unfinished_work_verifies_across_batches(lab, monkeypatch):
    monkeypatch.setattr(audit, "BATCH", 2)
    lab.initial(offset=0.3, as_left="left")
    check = lab.check("2025-02-01")
    review.void(lab.signer, lab.amend(check, {"readings_ev.au_4f7.0": "83.950"}), "Wrong instrument")
    lab.draft("xps-check", {"readings_ev.au_4f7.0": "not a number"})
    verified = verify_lab()
    assert (verified.problem, verified.counts["results recomputed"]) == ("", 3)


def test_a_run_from_a_later_release_is_reported_and_not_accused(lab, monkeypatch):
    with monkeypatch.context() as later:
        later.setattr(InitialCalibration, "computation", INITIAL.revised(INITIAL.function))
        lab.initial(approve=False)
    verified = verify_lab()
    assert (verified.problem, verified.counts["results recomputed"]) == ("", 0)
    assert "Runs not recomputed, as this release does not have xps-initial version 2: 1." in verified.warnings


def test_a_missing_checkpoint_is_a_warning_and_a_forged_one_a_failure(committed_lab, data_folder):
    path = data_folder / "checkpoint.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | {"sequence": 1}))
    assert verify_lab().problem == "checkpoint.json was altered: its signature does not match."
    for spoil in (lambda: path.write_text('{"sequence": "1"}'), path.unlink):
        spoil()
        verified = verify_lab()
        assert verified.problem == ""
        assert "checkpoint.json is missing or unreadable" in verified.warnings[0]


def test_a_lab_without_its_key_fails_and_is_given_no_new_one(lab, settings, tmp_path):
    settings.DATA_DIR = tmp_path
    assert "does not trust" in verify_lab().problem
    assert list(tmp_path.iterdir()) == []


def test_a_writer_neither_waits_for_verify_nor_upsets_it(committed_lab, monkeypatch):
    events, check_records = AuditEvent.objects.count(), audit.check_records

    def write():
        committed_lab.add_combination("XPS-02")
        connection.close()

    def after_a_write(*arguments):
        with ThreadPoolExecutor(1) as pool:
            pool.submit(write).result()
        return check_records(*arguments)

    monkeypatch.setattr(audit, "check_records", after_a_write)
    verified = verify_lab()
    # Four users and their credentials, the profile, and one instrument with its combination and schedule.
    assert (verified.problem, verified.counts["audit events"], verified.counts["records"]) == ("", events, 12)
    assert (Instrument.objects.count(), guards.missing()) == (2, [])
