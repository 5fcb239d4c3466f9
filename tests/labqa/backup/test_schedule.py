from datetime import UTC, datetime, timedelta
from pathlib import Path
from types import SimpleNamespace
from zoneinfo import ZoneInfo

import pytest
from pyrage.x25519 import Identity

from calibrations.notices.models import Notice
from calibrations.notices.refresh import refresh_notices
from calibrations.notices.sentences import sentence
from calibrations.status import checks
from labqa import clock
from labqa.accounts.models import Lab
from labqa.backup import archive, configuration, schedule, trial
from labqa.backup.create import back_up
from labqa.exceptions import InputError
from labqa.jobs import queue
from labqa.jobs.backups import note_outcome
from labqa.jobs.models import BackupOutcome, Job


@pytest.fixture
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("backups")


@pytest.fixture
def configure(settings, folder):
    def configure(**variables):
        named = {f"LABQA_BACKUP_{name}": value for name, value in variables.items()}
        settings.BACKUPS = configuration.read({"LABQA_BACKUP_DIR": str(folder)} | named)

    return configure


def beat(days_later=0):
    with clock.set_to(clock.now() + timedelta(days_later)), queue.run_inline():
        schedule.queue_backup()


def notices():
    refresh_notices(Lab.current())
    return [sentence(each) for each in Notice.objects.open().filter(topic="backup")]


@pytest.mark.parametrize(
    ("name", "value"),
    [("DIR", "relative"), ("TIMES", "24:00"), ("KEEP", "0"), ("TRIAL_DAYS", "-1"), ("RECIPIENTS", "age1x")],
)
def test_a_wrong_variable_is_named(name, value):
    with pytest.raises(ValueError, match=f"LABQA_BACKUP_{name}"):
        configuration.read({f"LABQA_BACKUP_{name}": value})


@pytest.mark.parametrize(
    ("now", "slot"),
    [
        ("2026-01-15 01:29", "2026-01-14 12:00"),
        ("2026-01-15 01:30", "2026-01-15 01:30"),
        ("2026-07-15 11:00", "2026-07-15 11:00"),
        ("2026-03-29 01:45", "2026-03-29 01:30"),  # Berlin has no 02:30 on this day
        ("2026-10-25 01:45", "2026-10-25 00:30"),  # and has it twice on this one
    ],
)
def test_slots_are_in_the_labs_zone(configure, now, slot):
    configure(TIMES="13:00, 2:30")
    now, slot = (datetime.fromisoformat(each).replace(tzinfo=UTC) for each in (now, slot))
    assert schedule.last_slot(SimpleNamespace(zone=ZoneInfo("Europe/Berlin")), now) == slot


def test_retention_spares_the_last_tried_backup_and_every_other_file(lab, configure, folder):
    configure(KEEP="2", TRIAL_DAYS="0")
    others = {folder / "by-hand.backup", folder / "scheduled-20000101-000000-000000.backup"}
    for path in others:
        back_up(path)
    for day in (0, 0, 1):
        beat(day)
    tried, _second = sorted(set(folder.iterdir()) - others)
    note_outcome(BackupOutcome.Kind.TRIAL, tried)
    for day in (2, 3, 4):
        beat(day)
    made = [Path(each.path) for each in BackupOutcome.objects.filter(kind="scheduled")]
    assert len(made) == 5
    assert set(folder.iterdir()) == {*others, tried, *made[-2:]}


def test_a_failure_raises_one_notice_and_removes_nothing_until_a_backup_succeeds(
    committed_lab, configure, folder, monkeypatch
):
    monkeypatch.setattr(queue.run_long_job, "delay", lambda job_id: None)
    configure(KEEP="1", TRIAL_DAYS="0")
    beat()
    assert (notices(), checks.backup(Lab.current()).health) == ([], checks.Health.GOOD)
    away = folder.rename(folder.with_name("unmounted"))
    for _attempt in range(queue.MAX_ATTEMPTS):
        with pytest.raises(InputError, match="No such file"):
            beat(1)
    beat(1)
    assert Job.objects.filter(kind=schedule.JOB).last().state == "failed"
    (notice,) = notices()
    assert "scheduled backups have failed" in notice
    assert "No such file" in checks.backup(Lab.current()).text
    assert len(list(away.rename(folder).iterdir())) == 1
    beat(2)
    assert (notices(), Job.objects.filter(state="failed").count()) == ([], 0)


def test_a_lab_with_only_the_public_key_tries_its_encrypted_backup(
    committed_lab, configure, folder, data_folder
):
    owner = Identity.generate()
    configure(RECIPIENTS=str(owner.to_public()))
    beat()
    (made,) = folder.iterdir()
    assert checks.trial_restore().health == checks.Health.GOOD
    assert f"{made} was restored and verified" in checks.trial_restore().text
    assert list(data_folder.glob("trial-restore-*")) == []
    with archive.open_backup(made, [owner]) as backup:
        assert backup.signer
    beat(6)
    assert BackupOutcome.objects.filter(kind="trial").count() == 1


def test_a_trial_that_fails_is_shown_and_raises_a_notice(committed_lab, file):
    back_up(file)
    file.write_bytes(file.read_bytes()[:-500])
    assert "cut off or damaged" in trial.try_restoring(file).problem
    assert checks.trial_restore().health == checks.Health.BAD
    assert "failed its trial restore" in notices()[0]
