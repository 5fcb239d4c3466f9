"""Real processes on a lab of release 0.1.0 that is damaged, or cannot write."""

import gzip
import json
import resource
import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from http.client import HTTPConnection
from pathlib import Path

import pytest
import requests

from tests.command import LABQA, clean_environment, eventually, labqa, running
from tests.formats.make import KEY

pytestmark = pytest.mark.slow

RELEASED = Path(__file__).parents[1] / "formats" / "1"


@pytest.fixture
def folder(tmp_path):
    (folder := tmp_path / "lab").mkdir()
    (folder / "labqa.sqlite3").write_bytes(gzip.decompress((RELEASED / "labqa.sqlite3.gz").read_bytes()))
    shutil.copy(RELEASED / "checkpoint.json", folder)
    (folder / "lab.key").write_text(KEY)
    return folder


def ask(folder, question):
    with closing(sqlite3.connect(folder / "labqa.sqlite3")) as database:
        return database.execute(f"SELECT {question}").fetchone()[0]


def test_no_process_starts_without_the_key(folder):
    (folder / "lab.key").unlink()
    before, environment = (
        ask(folder, "count(*) FROM audit_auditevent"),
        clean_environment(LABQA_DATA=str(folder)),
    )
    celery = [sys.executable, "-m", "celery", "-A", "labqa.celery"]
    for command, status in [
        ([*LABQA, "serve", "--port", "0"], 2),
        ([*LABQA, "demo", "--no-serve", "--data", folder], 2),
        ([*celery, "worker"], 2),
        ([*celery, "beat"], 2),
        ([sys.executable, "-c", "import labqa.wsgi"], 1),
    ]:
        done = subprocess.run(command, env=environment, capture_output=True, encoding="utf-8", timeout=300)
        assert (done.returncode, "labqa recover --data" in done.stderr) == (status, True), done.stderr
    assert (ask(folder, "count(*) FROM audit_auditevent"), (folder / "lab.key").exists()) == (before, False)


def test_a_deleted_database_and_an_empty_secret_stop_the_server(folder):
    reached = json.loads((folder / "checkpoint.json").read_text())["sequence"]
    (folder / "labqa.sqlite3").unlink()
    done = labqa("serve", "--port", "0", "--data", folder)
    assert (done.returncode, f"had reached event {reached}" in done.stderr) == (2, True)

    done = labqa("recover", "--data", folder, "--accept-loss", "--reason", "There is no backup.")
    assert (done.returncode, f"P-00001 to P-{reached:05}" in done.stdout) == (0, True), done.stderr

    (folder / "secret.key").write_text("")
    done = labqa("serve", "--port", "0", "--data", folder)
    assert (done.returncode, "secret.key is empty" in done.stderr) == (2, True)


def test_a_stopped_server_leaves_the_whole_lab_in_one_file(folder, tmp_path):
    command = [*LABQA, "serve", "--port", "0", "--data", folder]
    with running(command, clean_environment(), tmp_path / "log", r"is at (http://\S+)/") as (server, found):
        with requests.Session() as browser:
            browser.trust_env = False
            assert browser.get(f"{found[1]}/healthz").ok  # which writes a trial row
        server.terminate()
        assert server.wait(60) == -signal.SIGTERM
    shutil.copy(folder / "labqa.sqlite3", tmp_path)
    assert ask(tmp_path, "count(*) FROM labqa_cache WHERE cache_key = 'trial'") == 1


def test_a_corrupt_database_is_refused_with_advice(folder):
    (folder / "labqa.sqlite3").write_bytes(b"not a database" * 100)
    done = labqa("serve", "--port", "0", "--data", folder)
    assert (done.returncode, "labqa.sqlite3-wal" in done.stderr) == (2, True)


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs Linux, to limit a running process")
def test_a_server_that_cannot_write_says_so(folder, tmp_path):
    command = [*LABQA, "serve", "--port", "0", "--data", folder]
    with running(command, clean_environment(), tmp_path / "log", r"is at (http://\S+:(\d+))/") as (
        server,
        found,
    ):
        address, browser = found[1], requests.Session()
        browser.trust_env = False
        assert browser.get(f"{address}/healthz").json() == {"status": "ok"}
        assert json.loads((folder / "checkpoint.json").read_text())["numbers"]["S"] == ask(
            folder, "max(id) FROM studies_study"
        )

        for path, expected in (
            ("/login/", "<h1>The upload is too large</h1>"),
            ("/api/v1/runs/", '"too-large"'),
        ):
            with closing(HTTPConnection("127.0.0.1", int(found[2]))) as connection:
                connection.request("POST", path, headers={"Content-Length": "200000001"})
                answer = connection.getresponse()
                assert (answer.status, expected in answer.read().decode()) == (413, True)

        def log_in(**more):
            given = {"csrfmiddlewaretoken": browser.get(f"{address}/login/").cookies["csrftoken"]}
            return browser.post(f"{address}/login/", given | {"login": "nobody", "password": "wrong"}, **more)

        usual = resource.prlimit(server.pid, resource.RLIMIT_FSIZE)
        resource.prlimit(server.pid, resource.RLIMIT_FSIZE, (1, usual[1]))
        assert browser.get(f"{address}/healthz").json() == {"status": "cannot write"}
        for answer in (log_in(), log_in(files={"file": bytes(5_000_000)})):
            assert (answer.status_code, "<h1>LabQA cannot save</h1>" in answer.text) == (503, True)

        resource.prlimit(server.pid, resource.RLIMIT_FSIZE, usual)
        assert log_in().status_code == 200
        assert eventually(lambda: browser.get(f"{address}/healthz").ok)
