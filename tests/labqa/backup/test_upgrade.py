"""Labs and backups from an older release. Theirs is a real migration state, with other columns."""

import subprocess

import pytest
from django.core.management import CommandError, call_command
from django.db import connection
from django.db.migrations.executor import MigrationExecutor

from calibrations.export.verify_lab import verify_lab
from instruments.models import Instrument
from labqa.audit import guards
from labqa.backup import archive, database
from labqa.backup.create import back_up
from tests.command import LABQA
from tests.labqa.backup.forging import lines_of, write_signed

LATER = ("jobs", "0002_backups")


@pytest.fixture
def old_lab(committed_lab):
    """Without the outcomes of backups or authenticators, and with the first columns of Django's own tables."""
    for target in [("jobs", "0001_initial"), ("mfa", None), ("auth", "0001_initial")]:
        guards.remove()
        MigrationExecutor(connection).migrate([target])
    guards.install()
    yield committed_lab
    guards.remove()
    executor = MigrationExecutor(connection)
    executor.migrate(executor.loader.graph.leaf_nodes())


def test_an_older_backup_is_restored_and_migrated_on(old_lab, file, empty_the_lab, restore):
    back_up(file)
    with archive.open_backup(file) as backup:
        assert LATER not in backup.header.migrations
    MigrationExecutor(connection).migrate(sorted(database.known_migrations() - database.applied_migrations()))
    empty_the_lab()
    restore(file)
    assert not guards.migrations_pending()
    assert (Instrument.objects.get().asset_number, verify_lab().problem) == ("XPS-01", "")


def test_a_lab_that_stays_with_its_release_can_still_restore_its_unsigned_backups(
    old_lab, file, empty_the_lab, restore
):
    back_up(file)
    write_signed(file, lines_of(file), None)  # as release 0.1.0 would back up the same trail
    MigrationExecutor(connection).migrate(sorted(database.known_migrations() - database.applied_migrations()))
    empty_the_lab()
    assert "is not signed" in restore(file).origin


def test_an_embedded_lab_is_backed_up_before_manage_py_migrates_it(
    old_lab, data_folder, empty_the_lab, restore
):
    for _ in range(2):  # the second has nothing to do
        call_command("migrate", verbosity=0)
    backups = list(data_folder.glob("backups/*"))
    if connection.vendor == "postgresql":  # whose administrator makes the backups
        assert backups == []
        return
    (made,) = backups
    with archive.open_backup(made) as backup:
        assert LATER not in backup.header.migrations
    empty_the_lab(keep_folder=True)
    assert restore(made).losses == []
    assert (Instrument.objects.get().asset_number, verify_lab().problem) == ("XPS-01", "")


def test_an_embedded_lab_is_migrated_and_served_only_once_it_is_backed_up(
    old_lab, lab_environment, data_folder
):
    (data_folder / "backups").write_text("a file in the folder's way")
    embedded = connection.vendor == "sqlite"
    if embedded:
        with pytest.raises(CommandError, match="could not be backed up first"):
            call_command("migrate", verbosity=0)
        assert LATER not in database.applied_migrations()
        assert guards.missing() == []
        (data_folder / "backups").unlink()

    with subprocess.Popen(
        [*LABQA, "serve", "--port", "0"], env=lab_environment, stdout=subprocess.PIPE, encoding="utf-8"
    ) as server:
        try:
            assert "LabQA is at" in server.stdout.readline()
        finally:
            server.kill()
    assert LATER in database.applied_migrations()
    assert len(list(data_folder.glob("backups/before-upgrade-*.backup"))) == embedded
