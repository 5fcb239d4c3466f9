"""`labqa export` and `labqa verify OUT.zip`, as a user runs them."""

import hashlib
import subprocess
import sys

import pytest
from django.db.migrations.recorder import MigrationRecorder

from labqa.audit import keys
from labqa.audit.models import AuditEvent
from labqa.cli import main
from labqa.exceptions import InputError
from labqa.newfile import new_file
from labqa.signatures import fingerprint
from tests.calibrations.export.archives import export_bytes
from tests.command import clean_environment, labqa


def test_an_export_is_written_audited_and_verified(committed_lab, lab_environment, tmp_path):
    committed_lab.initial()
    path = tmp_path / "out.zip"

    made = labqa("export", path, "--instrument", "xps-01", "--to", "2025-12-31", env=lab_environment)
    data, left = path.read_bytes(), list(tmp_path.iterdir())
    nowhere = clean_environment(LABQA_DATA=str(tmp_path / "nowhere"))
    intact = labqa("verify", path, env=nowhere)
    path.write_bytes(data[:10] + bytes([data[10] ^ 1]) + data[11:])  # a member's time stamp
    altered = labqa("verify", path, env=nowhere)

    assert (made.returncode, made.stderr, left) == (0, "", [path])
    event = AuditEvent.objects.last()
    assert event.label == "XPS-01, from the first record to 2025-12-31"
    assert event.reason == f"SHA-256 {hashlib.sha256(data).hexdigest()}"
    assert intact.returncode == 0
    assert f"Key fingerprint: {fingerprint(keys.public_key())}" in intact.stdout
    assert (altered.returncode, list(tmp_path.iterdir())) == (1, [path])
    assert "FAILED: The seal is broken" in altered.stdout


def test_checking_imports_no_django(lab, tmp_path):
    lab.initial()
    (tmp_path / "out.zip").write_bytes(export_bytes())
    script = (
        "import pathlib, sys; from calibrations.export.verify_archive import check_export;"
        "print(check_export(pathlib.Path(sys.argv[1])).summary, 'django' in sys.modules)"
    )

    printed = subprocess.check_output(
        [sys.executable, "-c", script, tmp_path / "out.zip"], env=clean_environment(), text=True
    )

    assert printed.endswith("recomputed 1 result. False\n")


def test_an_existing_file_is_left_alone(tmp_path):
    (tmp_path / "out.zip").write_text("mine")

    refused = labqa("export", tmp_path / "out.zip", "--data", tmp_path)

    assert (refused.returncode, (tmp_path / "out.zip").read_text()) == (2, "mine")
    assert "already exists" in refused.stderr


def test_a_folder_without_a_lab_does_not_become_one(tmp_path):
    refused = labqa("export", tmp_path / "out.zip", "--data", tmp_path / "mistyped")

    assert (refused.returncode, list(tmp_path.iterdir())) == (2, [])
    assert "There is no lab" in refused.stderr


def test_a_refused_export_leaves_no_file_and_no_event(lab, data_folder, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("labqa.cli.export.open_existing_lab", lambda folder: None)  # it is open already
    events = AuditEvent.objects.count()

    def refusal(*arguments, path=tmp_path / "out.zip"):
        assert main(["export", str(path), *arguments]) == 2
        return capsys.readouterr().err

    assert "The asset numbers are: XPS-01." in refusal("--instrument", "XPS-99")
    assert "--to: The last day is before" in refusal("--from", "2025-02-01", "--to", "2025-01-01")
    assert "Cannot write" in refusal(path=tmp_path / "absent" / "out.zip")
    (data_folder / "lab.key").unlink()
    assert "key is missing" in refusal()
    assert (list(tmp_path.iterdir()), AuditEvent.objects.count()) == ([], events)


def test_an_older_lab_is_not_migrated(lab_environment, tmp_path):
    applied = MigrationRecorder.Migration.objects
    last = applied.filter(app="accounts").latest("name")
    last.delete()
    try:
        refused = labqa("export", tmp_path / "out.zip", env=lab_environment)
        assert not applied.filter(app=last.app, name=last.name).exists()
    finally:
        last.save()

    assert refused.returncode == 2
    assert "older release" in refused.stderr


def test_an_interrupted_export_leaves_no_file(tmp_path):
    def interrupted():
        with new_file(tmp_path / "out.zip") as file:
            file.write(b"half")
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        interrupted()

    assert list(tmp_path.iterdir()) == []


def test_a_file_that_appears_meanwhile_is_not_overwritten(tmp_path):
    path = tmp_path / "out.zip"

    with pytest.raises(InputError, match="already exists"), new_file(path):
        path.write_text("mine")

    assert [each.read_text() for each in tmp_path.iterdir()] == ["mine"]
