import errno
import gzip
import hashlib
import json
import os

import pytest

from labqa.backup import archive
from labqa.exceptions import InputError
from tests.command import labqa

HEADER = {
    "format": "labqa-backup",
    "version": 1,
    "release": "0.1",
    "made_at": "2025-01-01T12:00:00Z",
    "migrations": [],
    "trusted_keys": [],
    "checkpoints": [],
}
LINES = [{"table": "a.b", "columns": ["id"]}, [1], [2]]


def make(path, header=HEADER):
    with archive.create_backup_file(path) as write:
        for line in [header, *LINES]:
            write(line)


def read(path):
    with archive.open_backup(path) as backup, backup.lines() as lines:
        return [json.loads(line) for line in lines]


def test_the_file_is_json_lines_in_gzip_that_only_its_owner_can_read(file):
    make(file)
    *lines, last = gzip.decompress(file.read_bytes()).splitlines(keepends=True)
    assert [json.loads(line) for line in lines] == [HEADER, *LINES]
    assert json.loads(last) == {"sha256": hashlib.sha256(b"".join(lines)).hexdigest()}
    assert read(file) == LINES
    assert list(file.parent.iterdir()) == [file]
    assert os.name == "nt" or file.stat().st_mode & 0o777 == 0o600


def test_a_cut_anywhere_is_refused(file):
    make(file)
    whole = file.read_bytes()
    for length in range(len(whole)):
        file.write_bytes(whole[:length])
        with pytest.raises(InputError, match="damaged"), archive.open_backup(file):
            pass


def test_a_changed_byte_is_refused_or_changes_nothing(file):
    make(file)
    whole, accepted = file.read_bytes(), []
    for place in range(len(whole)):
        file.write_bytes(whole[:place] + bytes([whole[place] ^ 0xFF]) + whole[place + 1 :])
        try:
            assert read(file) == LINES
            accepted.append(place)
        except InputError:
            pass
    assert accepted == [4, 5, 6, 7, 8, 9]  # gzip's own time stamp, level and system (RFC 1952)


@pytest.mark.parametrize(("old", "new"), [(b"[2]\n", b""), (b"[2]", b"[3]"), (b'"}\n', b'"}\n[3]\n')])
def test_a_row_edited_and_packed_again_is_refused(file, old, new):
    make(file)
    file.write_bytes(gzip.compress(gzip.decompress(file.read_bytes()).replace(old, new)))
    with pytest.raises(InputError, match="cut off or damaged"):
        read(file)


@pytest.mark.parametrize(
    ("change", "message"),
    [({"version": 2}, "has backup format 2"), ({"format": "x"}, "not a LabQA"), ({"made_at": []}, "damaged")],
)
def test_another_format_is_refused(file, change, message):
    make(file, HEADER | change)
    with pytest.raises(InputError, match=message):
        read(file)


def test_nothing_is_overwritten_not_even_a_file_that_appears_meanwhile(file):
    with pytest.raises(InputError, match="already exists"), archive.create_backup_file(file):
        file.write_text("mine")
    with pytest.raises(InputError, match="already exists"):
        make(file)
    assert [each.read_text() for each in file.parent.iterdir()] == ["mine"]


def test_a_full_disk_leaves_no_file(file):
    with pytest.raises(InputError, match="No space left"), archive.create_backup_file(file):
        raise OSError(errno.ENOSPC, "No space left on device")
    assert list(file.parent.iterdir()) == []


def test_the_command_refuses_a_cut_off_backup_before_it_makes_a_folder(file, tmp_path):
    make(file)
    file.write_bytes(file.read_bytes()[:-10])
    done = labqa("restore", file, "--data", tmp_path / "new")
    assert (done.returncode, list(tmp_path.iterdir())) == (2, [file])
    assert "cut off or damaged" in done.stderr
