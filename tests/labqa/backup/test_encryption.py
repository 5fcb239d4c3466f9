import errno
import gzip
import io
import json
import random

import pyrage
import pytest
from pyrage.x25519 import Identity

from labqa.backup import archive, encryption
from labqa.backup.create import back_up
from labqa.exceptions import InputError
from tests.command import labqa

FIRST, SECOND, STRANGER = Identity.generate(), Identity.generate(), Identity.generate()


def test_each_recipient_and_nobody_else_opens_a_backup(lab, file):
    back_up(file, recipients=[FIRST.to_public(), SECOND.to_public()])
    assert list(file.parent.glob(".labqa-*")) == []
    for identity in (FIRST, SECOND):
        clear = gzip.decompress(pyrage.decrypt(file.read_bytes(), [identity]))
        assert json.loads(clear.splitlines()[0])["format"] == "labqa-backup"
        with archive.open_backup(file, [STRANGER, identity]) as backup:
            assert backup.signer
    for identities, message in [([], "--identity"), ([STRANGER], "cannot be decrypted")]:
        with pytest.raises(InputError, match=message), archive.open_backup(file, identities):
            pass


def test_an_encrypted_backup_that_is_cut_or_changed_is_refused(file):
    header = {"format": "labqa-backup", "version": 1, "release": "0", "made_at": "2025-01-01T12:00:00Z"}
    with archive.create_backup_file(file, None, [FIRST.to_public()]) as write:
        write(header | {"migrations": [], "trusted_keys": [], "checkpoints": []})
        write([random.Random(1).randbytes(300_000).hex()])  # several of age's chunks of 64 KiB
    whole = file.read_bytes()
    with archive.open_backup(file, [FIRST]) as backup, backup.lines():
        pass  # a reader that stops early leaves no thread waiting
    for place in (30, 150, 70_000, 200_000, len(whole) - 1):
        for spoiled in (whole[:place], whole[:place] + bytes([whole[place] ^ 1]) + whole[place + 1 :]):
            file.write_bytes(spoiled)
            with pytest.raises(InputError, match="damaged"), archive.open_backup(file, [FIRST]):
                pass


@pytest.mark.parametrize("size", [10, 1_000_000])
@pytest.mark.parametrize("room", [0, 200])
def test_a_full_disk_is_reported_as_such(size, room):
    class Disk(io.BytesIO):
        def write(self, data):
            if self.tell() + len(data) > room:
                raise OSError(errno.ENOSPC, "No space left on device")
            return super().write(data)

    with (
        pytest.raises(OSError, match="No space"),
        encryption.encrypting(Disk(), [FIRST.to_public()]) as clear,
    ):
        clear.write(bytes(size))


def test_a_private_key_in_the_place_of_a_public_one_is_refused_and_not_repeated():
    for text in (str(FIRST), f"x{FIRST}"):
        with pytest.raises(InputError, match="public key") as refusal:
            encryption.parse_recipients([text], "--recipient")
        assert str(FIRST) not in str(refusal.value)


def test_the_commands_from_a_new_key_to_a_restored_lab(committed_lab, lab_environment, file, tmp_path):
    key = tmp_path / "key.txt"
    public = labqa("backup-key", key).stdout.split()[2]
    assert labqa("backup", file, env=lab_environment | {"LABQA_BACKUP_RECIPIENTS": public}).returncode == 0
    assert file.read_bytes().startswith(b"age-encryption.org/v1\n")
    assert labqa("restore", file, "--data", tmp_path / "new").returncode == 2
    assert labqa("trial-restore", file, env=lab_environment).returncode == 2
    done = labqa("trial-restore", file, "--identity", key, env=lab_environment)
    assert (done.returncode, done.stdout) == (0, "OK: the backup restores, and the lab verifies.\n")
