import gzip
import hashlib
import json
import math
from concurrent.futures import ThreadPoolExecutor

import pytest
from allauth.mfa.models import Authenticator
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from django.contrib.sessions.models import Session
from django.db import connection

from calibrations.evaluation.assess import assess
from calibrations.export.verify_lab import verify_lab
from calibrations.models import DriftPoint, Export, ExportPart
from calibrations.workflows import submit
from instruments.models import Instrument, ServiceEvent
from labqa.accounts import credentials
from labqa.audit import files, guards, keys, trail
from labqa.audit.models import AuditEvent
from labqa.backup import database, rows
from labqa.backup.create import back_up
from labqa.exceptions import InputError
from labqa.jobs import queue
from labqa.jobs.models import Job
from tests.command import clean_environment, labqa
from tests.everything import fill_everything
from tests.lab import initial_readings
from tests.labqa.audit.tampering import rewrite_trail
from tests.labqa.backup.forging import write_signed
from tests.labqa.backup.history import ODD_MOMENT, PDF, contents, drop_triggers, fill, sql


def edit(file, change):
    """A backup that is whole, but holds something else. It is signed by a new key, which its header names."""
    *lines, _ = map(json.loads, gzip.decompress(file.read_bytes()).splitlines())
    change(lines)
    file.unlink()
    write_signed(file, lines, Ed25519PrivateKey.generate())


def same_but_for_later_events(before):
    after, count = contents(), len(before["audit.auditevent"])
    later = [event["action"] for event in after["audit.auditevent"][count:]]
    del after["audit.auditevent"][count:]
    assert after == before
    return later


def test_a_lab_goes_to_the_other_database_and_back_unchanged(
    committed_lab, lab_environment, file, tmp_path, empty_the_lab, restore, request
):
    fill_everything(committed_lab)
    before, fingerprint = contents(), keys.current_fingerprint()
    assert labqa("backup", file, env=lab_environment).returncode == 0

    other = clean_environment(LABQA_DATA=str(tmp_path / "other"))
    if connection.vendor == "sqlite":
        other["DATABASE_URL"] = request.getfixturevalue("empty_postgresql")
    done = labqa("restore", file, env=other)
    assert done.returncode == 0, done.stdout + done.stderr
    for expected in (f"signing key {fingerprint}", "authenticator apps must be set up again", "OK: "):
        assert expected in done.stdout
    assert labqa("backup", tmp_path / "again.backup", env=other).returncode == 0

    empty_the_lab()
    restore(tmp_path / "again.backup")
    assert same_but_for_later_events(before) == ["started a backup", "restored the lab from a backup"] * 2
    assert verify_lab().problem == ""


def test_a_restored_lab_has_the_same_records_and_goes_on(
    committed_lab, file, empty_the_lab, restore, data_folder, client
):
    _, _, outside = fill(committed_lab)
    secret = keys.cipher().encrypt(b"TOTP secret").decode()
    with credentials.changing(committed_lab.manager, "authenticators"):
        Authenticator.objects.create(user=committed_lab.manager, type="totp", data={"secret": secret})
    ExportPart.objects.create(export=Export.objects.get(), position=0, content=b"zip")
    client.force_login(committed_lab.manager)
    back_up(file)
    before = contents()
    assert (data_folder / "lab.key").read_bytes() not in gzip.decompress(file.read_bytes())

    empty_the_lab(keep_folder=True)
    if connection.vendor == "postgresql":
        sql("ALTER SEQUENCE instruments_instrument_id_seq RESTART")
    restored = restore(file)

    assert (restored.trusted, restored.losses) == ([], [])
    assert same_but_for_later_events(before) == ["restored the lab from a backup"]
    assert ServiceEvent.objects.get().recorded_at == ODD_MOMENT
    assert files.load(outside.files.get().file_id) == PDF
    assert keys.cipher().decrypt(Authenticator.objects.get().data["secret"]) == b"TOTP secret"
    assert (Session.objects.count(), ExportPart.objects.count(), guards.missing()) == (0, 0, [])
    assert json.loads((data_folder / "checkpoint.json").read_text())["hash"] == AuditEvent.objects.last().hash
    assert committed_lab.add_combination("XPS-02").instrument_id > committed_lab.instrument.pk
    verified = verify_lab()
    assert (verified.problem, verified.warnings) == ("", [])


def test_floats_keep_every_bit(committed_lab, file, empty_the_lab, restore):
    run, values = committed_lab.draft("xps-initial"), [0.1 + 0.2, math.pi, 5e-324, 1.7976931348623157e308]
    rest = {"uncertainty": 0, "centre": 0, "tolerance": 0, "measured_at": ODD_MOMENT}
    for value in values:
        DriftPoint.objects.create(run=run, combination=run.combination, value=value, **rest)
    back_up(file)
    empty_the_lab()
    restore(file)
    assert [point.value for point in DriftPoint.objects.all()] == values


def test_a_backup_is_one_moment_of_a_running_lab(committed_lab, file, empty_the_lab, restore, monkeypatch):
    read = rows.read

    def write():
        committed_lab.add_combination("XPS-02")
        connection.close()

    def read_after_a_write(model):
        if model._meta.model_name == "instrument":  # the trail has been copied by now
            with ThreadPoolExecutor(1) as pool:
                pool.submit(write).result()
        return read(model)

    monkeypatch.setattr(rows, "read", read_after_a_write)
    back_up(file)
    assert Instrument.objects.count() == 2

    empty_the_lab(keep_folder=True)
    restored = restore(file)
    assert (Instrument.objects.count(), verify_lab().problem) == (1, "")
    assert "whatever was recorded after it is lost" in restored.losses[0]
    assert restored.losses[0] in AuditEvent.objects.last().reason


def test_a_job_that_was_running_finishes_after_a_restore(
    committed_lab, file, empty_the_lab, restore, monkeypatch
):
    monkeypatch.setattr(queue.run_job, "delay", lambda job_id: None)
    run = committed_lab.draft("xps-initial", initial_readings() | {"as_left": "applied"}, when="2025-01-10")
    submit.submit(run.author, run, confirmation=assess(run).confirmation)
    Job.objects.update(state=Job.State.RUNNING, attempts=queue.MAX_ATTEMPTS)
    back_up(file)
    empty_the_lab()
    restore(file)
    assert verify_lab().warnings == ["Runs not recomputed, as they still wait for a worker: 1."]
    with queue.run_inline():
        pass
    run.refresh_from_db()
    assert run.result["u95_ev"] == pytest.approx(0.037)


def test_a_lab_with_records_is_refused(committed_lab, file, restore):
    back_up(file)
    before = contents()
    with pytest.raises(InputError, match="already has records"):
        restore(file)
    assert (contents(), guards.missing()) == (before, [])


def test_a_backup_that_cannot_be_loaded_leaves_the_lab_as_it_was(
    committed_lab, file, empty_the_lab, restore, settings
):
    def place(lines, table):
        return next(
            n for n, line in enumerate(lines) if isinstance(line, dict) and line.get("table") == table
        )

    back_up(file)
    whole = file.read_bytes()
    empty_the_lab()
    before = contents(), database.applied_migrations()
    for change, message in [
        (lambda lines: lines[0]["migrations"].append(["accounts", "9999_later"]), "from a newer LabQA"),
        (lambda lines: lines.append(["too", "short"]), "could not be loaded"),
        (lambda lines: lines.pop(place(lines, "jobs.job")), "jobs.job is not among them"),
        (lambda lines: lines.pop(place(lines, "instruments.instrument") + 1), "foreign key"),
    ]:
        file.write_bytes(whole)
        edit(file, change)
        with pytest.raises(InputError, match=message):
            restore(file)
        assert (contents(), database.applied_migrations()) == before
        assert (guards.missing(), list(settings.DATA_DIR.iterdir())) == ([], [])


def test_a_line_that_is_nested_too_deeply_is_refused(committed_lab, file, empty_the_lab, restore):
    back_up(file)
    header, heading = gzip.decompress(file.read_bytes()).splitlines(keepends=True)[:2]
    unsigned = json.dumps(json.loads(header) | {"public_key": ""}).encode()
    body = unsigned + b"\n" + heading + b"[" * 100_000 + b"\n"
    file.write_bytes(gzip.compress(body + b'{"sha256":"%s"}\n' % hashlib.sha256(body).hexdigest().encode()))
    empty_the_lab()
    with pytest.raises(InputError, match="could not be loaded"):
        restore(file)


def test_the_old_key_can_be_put_back_after_a_restore_without_it(
    committed_lab, file, empty_the_lab, restore, data_folder, monkeypatch
):
    old = keys.current_fingerprint()
    back_up(file)
    empty_the_lab()
    assert restore(file).trusted == [old]
    monkeypatch.setenv("LABQA_KEY", (data_folder / "lab.key").read_text())
    verified = verify_lab()
    assert (verified.problem, verified.fingerprint) == ("", old)


def test_a_restore_does_not_make_a_cut_off_trail_look_whole(committed_lab, file, empty_the_lab, restore):
    last = trail.note(None, "logged in")
    drop_triggers()
    sql("DELETE FROM audit_auditevent WHERE sequence = %s", last.sequence)
    back_up(file)
    empty_the_lab()
    restore(file)
    assert "cut off" in verify_lab().problem


def test_a_restore_does_not_trust_the_key_of_a_forged_trail(committed_lab, file, empty_the_lab, restore):
    drop_triggers()
    rewrite_trail(Ed25519PrivateKey.generate())
    back_up(file)
    empty_the_lab()
    assert restore(file).trusted == []
    assert "does not trust" in verify_lab().problem


def test_a_backup_with_the_wrong_data_folder_signs_nothing(committed_lab, file, settings, tmp_path_factory):
    before, settings.DATA_DIR = contents(), tmp_path_factory.mktemp("wrong")
    assert "not logged" in back_up(file).warning
    assert (contents(), list(settings.DATA_DIR.iterdir())) == (before, [])


def test_a_backup_that_fails_says_so_in_the_trail(committed_lab, file, monkeypatch):
    def fail(model):
        raise OSError(5, "Input/output error")

    monkeypatch.setattr(rows, "read", fail)
    with pytest.raises(InputError, match="Input/output error"):
        back_up(file)
    assert (AuditEvent.objects.last().action, file.exists()) == ("could not finish a backup", False)
