"""A lost key or lost records stop the lab until it is recovered, and no number is then used again."""

import io
import json
import re
import shlex
import zipfile
from contextlib import contextmanager, suppress

import pytest
from django.apps import apps
from django.contrib.auth.hashers import make_password
from django.core.exceptions import ObjectDoesNotExist
from django.core.management import call_command
from django.db import connection

from calibrations.export.verify_lab import _check_certificate_numbers, verify_lab
from calibrations.export.verify_nightly import verify_what_is_new
from calibrations.models import CalibrationRun, Certificate
from calibrations.workflows.signing import identify
from labqa import cli, clock
from labqa.accounts.models import User
from labqa.audit import checkpoint, guards, integrity, keys, numbering, trail
from labqa.audit.batch import Batch
from labqa.audit.models import AuditEvent
from labqa.audit.records import Record
from labqa.audit.verify import VerificationError
from labqa.backup.create import back_up
from labqa.cli import backup as backup_command
from labqa.cli import recover as recover_command
from labqa.exceptions import Conflict, InputError
from tests.calibrations.export.archives import checked, export_bytes
from tests.calibrations.imports.files import as_csv, bring_in, initial, sign
from tests.lab import at
from tests.labqa.backup.history import sql


@pytest.fixture(autouse=True)
def _in_2025():
    with clock.set_to(at("2025-06-01")):
        yield


@pytest.fixture
def labqa(monkeypatch, capsys, data_folder):
    """The command, in this process and on the test's lab. Gives its status and all that it printed."""
    for module in (backup_command, recover_command):
        for name in ("start_django", "open_existing_lab"):
            monkeypatch.setattr(module, name, lambda folder: None)
    monkeypatch.setenv("LABQA_DATA", str(data_folder))

    def run(*arguments):
        return cli.main([*map(str, arguments)]), "".join(capsys.readouterr())

    return run


def put_key(content):
    """As between two starts of the server."""
    keys.path().unlink(missing_ok=True)
    if content is not None:
        keys.path().write_bytes(content)
    keys._read_key_file.cache_clear()


@contextmanager
def signing_with(secret):
    """As release 0.1.0 did, whatever the key file held."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(keys, "_secret", lambda: secret)
        yield


def refusal():
    with pytest.raises(InputError) as refused:
        integrity.require_intact()
    return str(refused.value)


def advised_command():
    return shlex.split(refusal().splitlines()[-1].replace("…", "The disk failed."))[1:]


def forget_numbers(folder):
    """Release 0.1.0 kept none in its checkpoint."""
    stored = json.loads((folder / "checkpoint.json").read_text())
    del stored["numbers"]
    (folder / "checkpoint.json").write_text(json.dumps(stored))


def lose_the_database():
    call_command("flush", interactive=False, verbosity=0)


@pytest.mark.parametrize(
    ("content", "fault"),
    [
        (None, "key is missing"),
        (b"\r\n", "lab.key is empty"),
        ("a key".encode("utf-16"), "lab.key is not UTF-8 text"),
        (b"another key", "is not the lab's own"),
    ],
)
def test_a_lab_without_its_key_stops_until_a_new_one_is_logged(
    committed_lab, labqa, tmp_path, content, fault
):
    old, original, events = keys.current_fingerprint(), keys.path().read_bytes(), AuditEvent.objects.count()
    put_key(content)
    assert fault in refusal()
    assert f"Events between 1 and {events} are signed by the key {old}." in refusal()
    assert labqa("recover", "--reason", "Lost.", "--accept-loss")[0] == 2
    labqa("backup", tmp_path / "evidence.backup")
    assert (AuditEvent.objects.count(), keys.path().exists()) == (events, content is not None)
    put_key(original)
    integrity.require_intact()

    put_key(content)
    status, said = labqa(*advised_command())
    assert (status, "OK: " in said) == (0, True)
    integrity.require_intact()
    assert keys.current_fingerprint() not in ("", old)
    assert AuditEvent.objects.last().reason == (
        f"The lab's key has changed, and is now {keys.current_fingerprint()}. "
        f"Accepted the key {old}, which signed events between 1 and {events}. Reason: The disk failed."
    )


@pytest.mark.parametrize("was_used", [False, True])
def test_a_password_that_was_reset_by_sql_is_accepted_on_the_record(committed_lab, labqa, tmp_path, was_used):
    def reset(login, password):
        User.objects.filter(username=login).update(password=make_password(password))

    def accept(login):
        return labqa("recover", "--accept-credentials", login, "--reason", "Reset by IT.")

    reset("manager", "a new password")
    reset("auditor", "a stranger's password")
    if was_used:
        identify(User.objects.get(username="manager"), "a new password")
    assert "labqa recover --accept-credentials" in verify_what_is_new().problem
    events = AuditEvent.objects.count()
    assert (accept("nobody")[0], accept("admin")[0], AuditEvent.objects.count()) == (2, 2, events)

    status, said = accept("Manager")
    assert (status, "FAILED: The password of the user auditor" in said) == (1, True)
    assert (accept("auditor")[0], accept("auditor")[0], verify_what_is_new().problem) == (0, 2, "")
    for told in (verify_lab().recoveries[0], checked(tmp_path, export_bytes()).summary):
        assert re.search("password of the user manager .* outside LabQA.* Reason: Reset by IT", told)

    reset("manager", "a stranger's password")
    assert "user manager was changed" in verify_lab().problem
    identify(User.objects.get(username="manager"), "a stranger's password")
    assert "user manager had been changed" in verify_lab().problem


def test_a_backup_from_before_the_key_was_lost_passes_its_trial_with_its_fingerprint(
    committed_lab, labqa, tmp_path
):
    old, file = keys.current_fingerprint(), tmp_path / "earlier.backup"
    back_up(file)
    put_key(None)
    labqa(*advised_command())
    status, said = labqa("trial-restore", file)
    assert (status, "add --signed-by" in said) == (1, True)
    assert labqa("trial-restore", file, "--signed-by", old)[0] == 0


def test_a_byte_order_mark_and_a_line_end_are_ignored(committed_lab):
    own, text = keys.current_fingerprint(), keys.path().read_text()
    with signing_with(f"\ufeff{text}"):
        trail.note(None, "logged in")
        encrypted = keys.cipher().encrypt(b"secret")
    put_key(f"\ufeff{text}\r\n".encode())
    integrity.require_intact()
    assert (keys.current_fingerprint(), verify_lab().problem) == (own, "")
    assert keys.cipher().decrypt(encrypted) == b"secret"


def test_an_accidental_key_is_accepted_only_for_what_it_has_signed(committed_lab, labqa, tmp_path):
    with signing_with(""):
        empty = keys.current_fingerprint()
        committed_lab.add_combination("XPS-02")
    keys.trust(empty)  # which must not be enough, as anybody can derive it
    assert f"does not trust: {empty}" in refusal()
    assert labqa(*advised_command())[0] == 0
    export = export_bytes()
    assert checked(tmp_path, export).problem == ""
    assert f"Accepted the key {empty}" in zipfile.ZipFile(io.BytesIO(export)).read("index.html").decode()

    with signing_with(""):
        forged = trail.note(None, "recovered the lab", changes={"accepted_keys": [None, [empty]]})
    assert f"Audit event {forged.sequence} " in verify_lab().problem
    assert empty in refusal()


def test_a_restore_into_the_old_folder_uses_no_number_again(committed_lab, labqa, tmp_path):
    lab, file = committed_lab, tmp_path / "lab.backup"
    first = lab.initial()
    back_up(file)
    lost = [lab.check(f"2025-02-0{day}") for day in (1, 2)]
    assert lost[-1].certificate.number == "C-2025-0003"
    for expected in ("C-2025-0004", "C-2025-0005"):  # the second restore also loses the first one's event
        lose_the_database()
        assert "the database is empty or missing" in refusal()
        assert labqa("restore", file)[0] == 0
        integrity.require_intact()
        run = lab.check("2025-03-01")
        assert (run.certificate.number, run.pk) == (expected, lost[-1].pk + 1)
        lost.append(run)

    verified, export = verify_lab(), export_bytes()
    assert (verified.problem, checked(tmp_path, export).problem) == ("", "")
    archive = zipfile.ZipFile(io.BytesIO(export))
    for text in (
        *verified.recoveries,
        checked(tmp_path, export).summary,
        *(archive.read(name).decode() for name in ("index.html", "manifest.json")),
    ):
        assert "The audit trail was cut" in text
        assert f"C-2025-0002 to C-2025-0004, R-{first.pk + 1:05} to R-{lost[-2].pk:05}" in text

    guards.remove()
    sql("UPDATE calibrations_certificate SET serial = 6 WHERE serial = 5")
    with pytest.raises(VerificationError, match="C-2025-0005 is missing"):
        _check_certificate_numbers()


@pytest.mark.parametrize("stated", [[], ["--last-number", "C-2025-0002"]])
def test_a_checkpoint_without_numbers_gives_a_bound(committed_lab, labqa, data_folder, tmp_path, stated):
    lab, file = committed_lab, tmp_path / "lab.backup"
    lab.initial()
    back_up(file)
    kept = AuditEvent.objects.count()
    lost_run = lab.check("2025-02-01")
    lost_events = AuditEvent.objects.count() - kept
    forget_numbers(data_folder)
    lose_the_database()
    assert "too old to list the numbers" in refusal()
    assert labqa("restore", file, *stated)[0] == 0
    run = lab.check("2025-03-01")
    assert run.certificate.serial == (3 if stated else 1 + lost_events + 1)
    assert (run.pk > lost_run.pk, verify_lab().problem) == (True, "")


def test_numbers_stated_after_a_restore_elsewhere_outlive_the_next_restore(
    committed_lab, labqa, settings, tmp_path_factory, tmp_path
):
    numbers = ["--last-number", "C-2025-0061", "--last-number", "P-00012", "--last-number", "S-3"]
    assert labqa("recover", "--reason", "Issued since.", "--last-number", "61")[0] == 2
    assert labqa("recover", "--reason", "Issued since.", *numbers, "--last-number", "R-900000")[0] == 0
    events = AuditEvent.objects.count()
    status, said = labqa("recover", "--reason", "Again, by mistake.", *numbers)
    assert (status, "Nothing was changed" in said, AuditEvent.objects.count()) == (0, True, events)
    back_up(tmp_path / "lab.backup")
    lose_the_database()
    settings.DATA_DIR = tmp_path_factory.mktemp("elsewhere")
    status, said = labqa("restore", tmp_path / "lab.backup")
    assert (status, "cannot know of certificates issued after the backup" in said) == (0, True)

    def next_id(table):
        if connection.vendor == "sqlite":
            question = "SELECT seq + 1 FROM sqlite_sequence WHERE name = %s"
        else:
            question = "SELECT nextval(pg_get_serial_sequence(%s, 'id'))"
        with connection.cursor() as cursor:
            cursor.execute(question, [table])
            return cursor.fetchone()[0]

    assert (next_id("ion_gauge_pressurereport"), next_id("studies_study")) == (13, 4)
    record = bring_in(committed_lab, as_csv(initial("10.01.2025")))
    assert CalibrationRun.objects.get().number == "R-900001"
    sign(committed_lab, record)
    assert committed_lab.check("2025-02-01").certificate.number == "C-2025-0062"


def test_a_cut_under_a_running_server_gives_out_no_number(committed_lab, client, labqa):
    run = committed_lab.initial(approve=False)
    last = trail.note(None, "logged in")
    guards.remove()
    sql("DELETE FROM audit_auditevent WHERE sequence = %s", last.sequence)
    guards.install()
    assert (client.get("/healthz").status_code, client.get("/healthz").json()) == (
        503,
        {"status": "records lost"},
    )
    client.force_login(committed_lab.admin)  # which writes on
    assert "The database is behind its checkpoint" in client.get("/lab/status/").text
    for act in (lambda: committed_lab.approve(run), Batch(committed_lab.manager).write):
        with pytest.raises(Conflict, match="has lost records"):
            act()
    assert not Certificate.objects.exists()

    assert labqa(*advised_command())[0] == 0
    assert [path.name for path in checkpoint.files()] == ["checkpoint.json"]
    assert committed_lab.approve(run).certificate.number == "C-2025-0001"


def test_every_record_that_is_named_by_its_id_has_a_series():
    found = {}
    for model in (each for each in apps.get_models() if issubclass(each, Record)):
        with suppress(
            AssertionError, AttributeError, ObjectDoesNotExist, TypeError, ValueError
        ):  # its name needs other fields
            if match := re.fullmatch(r"([A-Z]+)-0*12", name := str(model(pk=12))):
                found[model._meta.label_lower] = match[1]
                assert numbering.format_number(match[1], 12) == name
    assert found == numbering.SERIES_BY_ID
