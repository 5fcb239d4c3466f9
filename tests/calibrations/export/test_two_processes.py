"""With a second process, `labqa verify` and `labqa export` give what they give with one."""

import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from zipfile import ZipFile

import pytest

from calibrations.export import archive
from calibrations.export.verify_archive import check_export
from labqa import clock
from labqa.audit import trail
from tests.command import clean_environment

OPEN = """
import os, pathlib, sys
from labqa.cli import lab, main
folder = pathlib.Path(os.environ["LABQA_DATA"])
"""
MAKE = """
lab.open_lab(folder)
from labqa.audit import guards
from tests.lab import SmallLab
small = SmallLab()
small.initial("2025-01-10", approve=False)
small.check("2025-02-01", 0.3, approve=False)
guards.remove()
"""
#: It runs a command, and says on standard error whenever the first process does what the second one should.
COMMAND = """
lab.start_django(folder)
from calibrations.export import archive, verify_lab
from labqa import clock, second_process
def telling(function):
    return lambda *arguments: (print("alone", file=sys.stderr), function(*arguments))[1]
archive._add_second_half = telling(archive._add_second_half)
verify_lab.audit.check_chain = telling(verify_lab.audit.check_chain)
archive.RUNS_FOR_TWO_PROCESSES = verify_lab.EVENTS_FOR_TWO_PROCESSES = 0
second_process.has_spare_core = lambda: sys.argv[1] == "two"
if sys.argv[2] == "export":
    from datetime import UTC, datetime
    with clock.set_to(datetime(2100, 1, 1, tzinfo=UTC)):
        sys.exit(main(sys.argv[2:]))
main(sys.argv[2:])
"""


def python(folder, code, *arguments):
    command, environment = [sys.executable, "-c", OPEN + code], clean_environment(LABQA_DATA=str(folder))
    done = subprocess.run([*command, *map(str, arguments)], env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout, done.stderr.strip()


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    python(folder := tmp_path_factory.mktemp("lab"), MAKE)
    return folder


def test_an_export_has_the_same_members(original, tmp_path):
    members = {}
    for processes, told in [("one", "alone"), ("two", "")]:
        folder, path = shutil.copytree(original, tmp_path / processes), tmp_path / f"{processes}.zip"
        assert python(folder, COMMAND, processes, "export", path)[1] == told
        with ZipFile(path) as file:
            # A workbook has the time at which it was written, and the manifest has the workbook's hash.
            timed = ("register.xlsx", "manifest.json", "manifest.sig")
            members[processes] = [(name, name in timed or file.read(name)) for name in file.namelist()]
    assert members["two"] == members["one"]
    assert check_export(path).problem == ""


def test_the_same_first_fault_is_reported(original, tmp_path):
    folder = shutil.copytree(original, tmp_path / "lab")
    for damage, expected, told in [
        ("UPDATE instruments_instrument SET name = 'X'", "FAILED: The instrument XPS-01 X was altered", ""),
        (
            "UPDATE audit_auditevent SET signature = '00' WHERE sequence = 3",
            "FAILED: Audit event 3 ",
            "alone",
        ),
    ]:
        with closing(sqlite3.connect(folder / "labqa.sqlite3")) as database, database:
            database.execute(damage)
        in_one, _told = python(folder, COMMAND, "one", "verify")
        assert expected in in_one
        assert python(folder, COMMAND, "two", "verify") == (in_one, told)


def test_a_second_process_that_sees_a_later_lab_writes_nothing(lab, tmp_path):
    end = trail.end()
    lab.add_standard()
    assert not archive._write_second_half(tmp_path / "parcel", end, clock.now(), "en", [], None, None)
    assert not (tmp_path / "parcel").exists()
