"""The built wheel, away from the checkout, serving the demo."""

import re
import sqlite3
import subprocess
import sys
import zipfile
from contextlib import closing
from http.cookiejar import CookieJar
from pathlib import Path
from urllib.parse import urlencode
from urllib.request import HTTPCookieProcessor, build_opener

import pytest

from tests.command import LABQA, clean_environment, labqa, running

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]


def test_wheel_serves_a_demo_that_verifies(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True
    )
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site := tmp_path / "site")
    environment, data = clean_environment(), tmp_path / "demo"
    # `python -m` looks in the working folder first, so this runs the wheel's files and not the checkout's.
    command = [*LABQA, "demo", "--data", data, "--port", 0]
    with running(command, environment, tmp_path / "log", r"password (\w+)\n.* at (http\S+)/", cwd=site) as (
        _,
        printed,
    ):
        password, address = printed.groups()
        browser = build_opener(HTTPCookieProcessor(CookieJar()))

        def get(path, form=None):
            with browser.open(address + path, form and urlencode(form).encode()) as answer:
                return answer.read().decode()

        token = re.search(r'csrfmiddlewaretoken" value="(\w+)', get("/login/"))[1]
        home = get("/login/", {"csrfmiddlewaretoken": token, "login": "auditor", "password": password})
        counts = {
            label: int(count) for count, label in re.findall(r"<strong>(\d+)</strong> <span>([^<]+)", home)
        }
        assert all(
            counts[label]
            for label in ("Out of tolerance", "Overdue", "Warning", "Due soon", "Waiting for review")
        )
        assert "simulated" in home
        assert "--accent" in get("/static/css/base.css")
        assert "Repair" in get("/instruments/1/")
        token = re.search(r'csrfmiddlewaretoken" value="(\w+)', home)[1]
        assert "待复核" in get("/language/", {"csrfmiddlewaretoken": token, "language": "zh-hans"})
    with closing(sqlite3.connect(data / "labqa.sqlite3")) as database:
        (days,) = database.execute(
            "SELECT julianday(max(measured_at)) - julianday(min(measured_at)) FROM calibrations_calibrationrun"
        ).fetchone()
    assert days >= 730
    assert labqa("verify", "--data", data).returncode == 0
