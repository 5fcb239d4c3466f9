"""Answers that come from before a view, or after its failure."""

import pytest
from django.core.signals import request_started
from django.core.wsgi import get_wsgi_application
from django.db import OperationalError, close_old_connections
from django.test import Client, RequestFactory

from labqa.accounts.models import Lab
from labqa.accounts.workflows import create_token
from labqa.web.content_type import with_safe_charsets


@pytest.fixture
def status_of(lab):
    """Through the WSGI application, since the test client would itself fail on these headers."""
    application, token = with_safe_charsets(get_wsgi_application()), create_token(lab.manager, "Tests")

    def send(path, body=b"{}", **headers):
        request = RequestFactory().post(path, body, "application/json", HTTP_AUTHORIZATION=f"Bearer {token}")
        statuses = []
        application(request.environ | headers, lambda status, _headers: statuses.append(int(status[:3])))
        return statuses[0]

    request_started.disconnect(close_old_connections)
    yield send
    request_started.connect(close_old_connections)


def test_no_codec_that_a_header_names_is_a_server_error(status_of):
    codecs = ["hex", "rot13", "zlib", "idna", "punycode", "undefined", "utf-7", "utf-16", "unicode_escape"]
    for codec in codecs:
        for path in ("/api/v1/instruments/?page=%ff", "/login/?next=%ff", "/healthz?a=1"):
            assert status_of(path, CONTENT_TYPE=f"application/json; charset={codec}") == 415, (codec, path)
    for parameter in [*(f"a*={codec}''%ff" for codec in [*codecs, "unknown"]), "a*=1; a*0=2", "charset=\0"]:
        for header in ("CONTENT_TYPE", "HTTP_ACCEPT"):
            for path in ("/api/v1/instruments/", "/api/v1/schema/", "/api/v1/docs/", "/login/"):
                status = status_of(path, **{header: f"application/json; {parameter}"})
                assert status < 500, (header, parameter, path)
        part = f'--x\r\nContent-Disposition: form-data; name="a"; {parameter}\r\n\r\n1\r\n--x--\r\n'.encode()
        status = status_of("/api/v1/service-events/", part, CONTENT_TYPE="multipart/form-data; boundary=x")
        assert status == 400, parameter
        headers = {"CONTENT_TYPE": "multipart/form-data; boundary=x", "HTTP_COOKIE": f"csrftoken={'a' * 32}"}
        assert status_of("/login/", part, **headers) in (400, 403), parameter


@pytest.mark.parametrize(
    ("error", "status", "code", "heading"),
    [
        (OperationalError, 503, "unavailable", "The database did not answer"),
        (ZeroDivisionError, 500, "server-error", "Something went wrong"),
    ],
)
def test_lost_database_is_told_from_a_fault(lab, monkeypatch, error, status, code, heading):
    def fail():
        raise error

    headers = {"Authorization": f"Bearer {create_token(lab.manager, 'Tests')}"}
    monkeypatch.setattr(Lab, "current", fail)
    client = Client(raise_request_exception=False)
    page, answer = client.get("/login/"), client.get("/api/v1/me/", headers=headers)
    assert (page.status_code, answer.status_code, answer.json()["code"]) == (status, status, code)
    assert f"<h1>{heading}</h1>" in page.text
