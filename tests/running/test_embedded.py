"""The one-machine server, on SQLite, killed while it writes."""

import os
import signal
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from http.client import HTTPException

import pytest

from tests.command import LABQA, clean_environment, eventually, labqa, running
from tests.running.compose import free_port
from tests.running.remote import RemoteLab, wait_for_jobs

pytestmark = pytest.mark.slow


def is_being_written(database):
    try:
        database.execute("BEGIN IMMEDIATE")
    except sqlite3.OperationalError:
        return True
    database.execute("ROLLBACK")
    return False


def caught_writing(server, database):
    """Freezes the server if it is in a transaction, with a job that it has begun."""
    server.send_signal(signal.SIGSTOP)
    os.waitpid(server.pid, os.WUNTRACED)
    try:
        begun = database.execute("SELECT 1 FROM jobs_job WHERE state = 'running'").fetchall()
    except sqlite3.OperationalError:  # frozen with a lock that even a reader needs
        begun = []
    if begun and is_being_written(database):
        return True
    server.send_signal(signal.SIGCONT)
    return False


def test_server_killed_while_writing_loses_nothing(tmp_path):
    lab, data = RemoteLab(free_port()), tmp_path / "data"
    serve = [*LABQA, "serve", "--data", data, "--port", lab.port]

    def work_until_cut_off():
        """Gives what finishes the step that got no answer, as a client would: by sending it again."""
        while True:
            offset, run = next(lab.offsets_mev), None
            try:
                run = lab.draft(offset)
                lab.submit(run)
            except (OSError, HTTPException):
                return lambda: lab.submit(run or lab.draft(offset))

    with (
        ThreadPoolExecutor() as pool,
        running(serve, clean_environment(), tmp_path / "log", r"link: (\S+)\n") as (server, link),
        closing(sqlite3.connect(data / "labqa.sqlite3", timeout=0, isolation_level=None)) as database,
    ):
        lab.set_up(link[1])
        first = lab.submit(lab.draft())
        eventually(lambda: not lab.api("manager", f"runs/{first}/")["job"])
        lab.approve(first)
        clients = [pool.submit(work_until_cut_off) for _ in range(3)]
        try:
            eventually(lambda: len(lab.submitted) > 3 and caught_writing(server, database))
        finally:
            server.kill()
    acknowledged = set(lab.submitted)

    with (
        running(serve, clean_environment(), tmp_path / "log", "LabQA is at"),
        closing(sqlite3.connect(data / "labqa.sqlite3", timeout=30)) as database,
    ):
        assert acknowledged <= {run["id"] for run in lab.rows("runs/?state=submitted&")} | {first}
        repeated = [client.result()() for client in clients]
        wait_for_jobs(database.cursor())
        lab.approve(repeated[0])
        wait_for_jobs(database.cursor())
        lab.assert_nothing_is_lost_or_doubled()
    verified = labqa("verify", "--data", data)
    assert verified.returncode == 0, verified.stdout
