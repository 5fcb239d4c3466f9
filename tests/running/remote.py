"""A served lab, known only by HTTP. It remembers what was acknowledged, to hold the lab to it afterwards."""

import itertools
import json
import re
import threading
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPConnection
from http.cookies import SimpleCookie
from urllib.parse import urlencode, urlsplit

import pytest

from tests.command import eventually
from tests.lab import PASSWORD, SCHEDULE, SETTINGS, initial_readings


def at_once(act, items):
    start = threading.Barrier(len(items))

    def together(item):
        start.wait()
        return act(item)

    with ThreadPoolExecutor(len(items)) as pool:
        return list(pool.map(together, items))


class RemoteLab:
    def __init__(self, port, public_url=""):
        """With `public_url`, requests look as a proxy that ends TLS passes them on."""
        self.port, self.cookies, self.tokens = port, SimpleCookie(), {}
        proxied = {"Host": urlsplit(public_url).netloc, "Origin": public_url, "X-Forwarded-Proto": "https"}
        self.headers = proxied if public_url else {}
        self.started, self.submitted, self.certified = {}, set(), {}
        self.offsets_mev = itertools.count(1)

    def send(self, method, path, body=None, headers=None):
        connection = HTTPConnection("127.0.0.1", self.port, timeout=120)
        try:
            connection.request(method, path, body, self.headers | (headers or {}))
            answer = connection.getresponse()
            answer.body = answer.read()
        finally:
            connection.close()
        return answer

    def page(self, path, form=None):
        headers = {"Cookie": "; ".join(f"{name}={each.value}" for name, each in self.cookies.items())}
        if form:
            headers["Content-Type"] = "application/x-www-form-urlencoded"
            form = urlencode(form | {"csrfmiddlewaretoken": self.cookies["csrftoken"].value}, doseq=True)
        answer = self.send("POST" if form else "GET", path, form, headers)
        for line in answer.headers.get_all("Set-Cookie", []):
            self.cookies.load(line)
        return answer

    def call(self, login, path, body=None, key=None):
        headers = {"Authorization": f"Bearer {self.tokens[login]}", "Content-Type": "application/json"}
        method, text = ("GET", None) if body is None else ("POST", json.dumps(body))
        return self.send(method, f"/api/v1/{path}", text, headers | ({"Idempotency-Key": key} if key else {}))

    def api(self, login, path, body=None, key=None):
        answer = self.call(login, path, body, key)
        assert answer.status in (200, 201), answer.body
        return json.loads(answer.body)

    def rows(self, path):
        page = self.api("manager", f"{path}page_size=200")
        assert page["next"] is None
        return page["results"]

    def set_up(self, link):
        """Follow the set-up link, and make a lab with a QA manager, a technician and one XPS."""

        def person(login):
            names = {"username": login, "name": f"The {login}", "email": f"{login}@lab.example"}
            return names | {"roles": login, "new_password": PASSWORD}

        def take_token(login):
            page = self.page("/account/", {"name": login}).body.decode()
            self.tokens[login] = re.search(r'id="new-token">([^<]+)', page)[1]

        path, profile = urlsplit(link).path, {"lab_name": "A lab", "time_zone": "UTC"}
        assert self.page(path).status == 200
        assert self.page(path, person("manager") | profile | {"repeat_password": PASSWORD}).status == 302
        take_token("manager")
        assert self.page("/users/new/", person("technician")).status == 302
        managers, self.cookies = self.cookies, SimpleCookie()
        self.page("/login/")
        assert self.page("/login/", {"login": "technician", "password": PASSWORD}).status == 302
        take_token("technician")
        self.cookies = managers
        xps = self.api("manager", "instruments/", {"asset_number": "XPS-01", "name": "XPS", "kind": "xps"})
        combination = {"instrument": xps["id"], "settings": SETTINGS, "schedule": SCHEDULE}
        self.combination = self.api("manager", "combinations/", combination)["id"]

    def draft(self, offset_mev=None):
        """Draft a run with an offset of its own, which distinguishes its result from the others."""
        offset_mev = offset_mev or next(self.offsets_mev)
        entry = initial_readings(offset_mev / 1000) | {"as_left": "left"}  # so that no run rests on another
        body = {"combination": self.combination, "run_type": "xps-initial", "entry": entry}
        run = self.api("technician", "runs/", body, key=str(offset_mev))["id"]
        assert self.started.setdefault(run, offset_mev) == offset_mev
        return run

    def result(self, run):
        return self.api("manager", f"runs/{run}/")["assessment"]["result"]

    def submit(self, run):
        assert self.api("technician", f"runs/{run}/submit/", {})["state"] == "submitted"
        self.submitted.add(run)
        return run

    def try_to_approve(self, run):
        return self.call("manager", f"runs/{run}/approve/", {"password": PASSWORD})

    def approve(self, run):
        certificate = self.api("manager", f"runs/{run}/approve/", {"password": PASSWORD})["certificate"]
        assert self.certified.setdefault(run, certificate) == certificate
        return certificate

    def assert_nothing_is_lost_or_doubled(self):
        runs = {run["id"]: run["state"] for run in self.rows("runs/?")}
        assert sorted(runs) == sorted(self.started)
        assert {run for run in runs if runs[run] != "draft"} == self.submitted
        assert {run for run in runs if runs[run] == "approved"} == set(self.certified)
        for run in self.submitted:
            assert self.result(run)["zero_offset_ev"] == pytest.approx(-self.started[run] / 1000, abs=1e-9)
        for action in ("submitted", "computed"):
            events = self.rows(f"audit-events/?q={action}&")
            records = [event["record"] for event in events if event["action"] == action]
            assert sorted(records) == sorted(f"calibrations.calibrationrun:{run}" for run in self.submitted)
        certificates = self.rows("certificates/?")
        assert {each["run"]: each["id"] for each in certificates} == self.certified
        serials = [int(re.search(r"\d+$", each["number"])[0]) for each in certificates]
        assert serials == list(range(1, len(self.certified) + 1))
        for each in certificates:
            assert self.call("manager", f"certificates/{each['id']}/pdf/").body.startswith(b"%PDF-")


def wait_for_jobs(cursor):
    """Wait until the queued jobs are done. The cursor may be of either database."""

    def unfinished():
        cursor.execute("SELECT kind, target_id, state, error FROM jobs_job WHERE state <> 'done'")
        return cursor.fetchall()

    try:
        eventually(lambda: not unfinished(), seconds=120)
    except AssertionError:
        pytest.fail(f"These jobs were not done: {unfinished()}")
