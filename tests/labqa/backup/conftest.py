import pytest
from django.core.management import call_command

from labqa.backup import archive
from labqa.backup.restore import restore_from


@pytest.fixture
def file(tmp_path):
    return tmp_path / "lab.backup"


@pytest.fixture
def empty_the_lab(transactional_db, settings, tmp_path_factory):
    def empty(keep_folder=False):
        call_command("flush", interactive=False, verbosity=0)
        if not keep_folder:
            settings.DATA_DIR = tmp_path_factory.mktemp("new")

    return empty


@pytest.fixture
def restore():
    def restore(path, *identities, **options):
        with archive.open_backup(path, identities) as backup:
            return restore_from(backup, **options)

    return restore
