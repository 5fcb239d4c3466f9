import io
import json
import logging

import pytest
from django.test import Client

from labqa import logs
from labqa.jobs import queue

SECRET = "s3cr3t-0123456789abcdefghij"


@pytest.fixture
def logged(caplog):
    """Gives what has been logged since the last call, in a format."""
    caplog.set_level(logging.INFO, "labqa")
    handlers = {style: logging.StreamHandler(io.StringIO()) for style in (logs.Json, logs.Plain)}
    for style, handler in handlers.items():
        handler.setFormatter(style())
        logging.root.addHandler(handler)

    def read(style=logs.Json):
        text = handlers[style].setStream(io.StringIO()).getvalue()
        return [json.loads(line) for line in text.splitlines()] if style is logs.Json else text

    yield read
    for handler in handlers.values():
        logging.root.removeHandler(handler)


def test_each_line_of_a_request_has_its_id_and_user(lab, logged, monkeypatch):
    (client := Client(raise_request_exception=False)).force_login(lab.admin)
    monkeypatch.setattr("labqa.accounts.views.sheet_from", lambda *arguments: 1 / 0)
    answer = client.get("/users/?q=private")
    error, summary = logged()
    assert {(each["request_id"], each["user"]) for each in (error, summary)} == {
        (answer["X-Request-ID"], lab.admin.pk)
    }
    assert (error["level"], error["exception"].splitlines()[-1]) == (
        "error",
        "ZeroDivisionError: division by zero",
    )
    assert (summary["method"], summary["path"], summary["status"]) == ("GET", "/users/", 500)
    assert f"[request_id={answer['X-Request-ID']} user={lab.admin.pk}]\nTraceback" in logged(logs.Plain)

    for given, is_kept in (("from-the-proxy", True), ('not "an" id', False)):
        assert (client.get("/healthz", headers={"X-Request-ID": given})["X-Request-ID"] == given) is is_kept
    assert logged() == []


def test_secret_addresses_stay_out_of_the_log(db, logged):
    client = Client(enforce_csrf_checks=True)
    secret = [f"/setup/{SECRET}/", f"/q/{SECRET}", f"/verify/{SECRET}/", f"/calendar/{SECRET}/due-dates.ics"]
    for path in [
        *secret,
        f"/setup/{SECRET}",
        f"/mistyped/{SECRET}/",
        f"/login/?next=/q/{SECRET}",
        "/calendar/list/",
    ]:
        client.get(path)
    client.post(secret[0])  # Django's own line about the missing CSRF token names the path
    lines, text = logged(), logged(logs.Plain)
    assert (SECRET in json.dumps(lines), SECRET in text) == (False, False)
    assert [line.get("path") for line in lines[:8]] == [
        *(path.replace(SECRET, "***") for path in secret),
        *(None, None, "/login/", "/calendar/list/"),
    ]
    assert "Forbidden (CSRF token missing.): /setup/***/" in text


def test_lines_of_a_job_name_it(db, logged, monkeypatch):
    log = logging.getLogger("calibrations")
    monkeypatch.setitem(queue._handlers, "test", lambda target, progress: log.warning("Two\nlines"))
    queue.claim_and_run((job := queue.enqueue("test", 7)).pk)
    log.warning("After")
    assert [(each["message"], each.get("job"), each.get("target")) for each in logged()] == [
        ("Two\nlines", job.pk, 7),
        ("Job test 7 is done", job.pk, 7),
        ("After", None, None),
    ]
