"""With its chain checked by a second process, `labqa verify` says exactly what it says with one."""

import sqlite3
import subprocess
import sys
from contextlib import closing

from tests.command import clean_environment

VERIFY = """
import os, sys
from labqa.audit import second_process
from labqa.cli import main
second_process.MIN_EVENTS, os.cpu_count = int(sys.argv[1]), lambda: 2
sys.exit(main(["verify"]))
"""
MAKE = """
import os, pathlib
from labqa.cli.lab import open_lab
open_lab(pathlib.Path(os.environ["LABQA_DATA"]))
from labqa.audit import guards
from tests.lab import SmallLab
SmallLab()
guards.remove()
"""


def test_the_same_first_fault_is_reported(tmp_path):
    def python(*arguments):
        environment = clean_environment(LABQA_DATA=str(tmp_path))
        done = subprocess.run(
            [sys.executable, "-c", *arguments], env=environment, capture_output=True, text=True
        )
        assert done.stderr == ""
        return done.stdout

    python(MAKE)
    for damage, expected in [
        (
            "UPDATE instruments_instrument SET name = 'Altered'",
            "FAILED: The instrument XPS-01 Altered was altered",
        ),
        ("UPDATE audit_auditevent SET signature = '00' WHERE sequence = 3", "FAILED: Audit event 3 "),
    ]:
        with closing(sqlite3.connect(tmp_path / "labqa.sqlite3")) as database, database:
            database.execute(damage)
        in_two = python(VERIFY, "0")
        assert expected in in_two
        assert in_two == python(VERIFY, "1000000")
