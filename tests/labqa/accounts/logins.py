"""Logging in through the pages."""

import base64
import hmac
import struct
import time

from tests.lab import PASSWORD


def log_in(client, login="technician", password=PASSWORD, **headers):
    return client.post("/login/", {"login": login, "password": password}, headers=headers)


def is_in(client):
    return client.get("/").status_code == 200


def code_for(secret, step=0):
    """RFC 6238."""
    digest = hmac.digest(base64.b32decode(secret), struct.pack(">Q", int(time.time()) // 30 + step), "sha1")
    return f"{(int.from_bytes(digest[digest[-1] & 15 :][:4]) & 0x7FFFFFFF) % 10**6:06}"


def enrol(client):
    assert client.get("/account/app/add/").url.startswith("/account/confirm/")
    client.post("/account/confirm/", {"password": PASSWORD})
    secret = client.get("/account/app/add/").context["form"].secret
    assert client.post("/account/app/add/", {"code": code_for(secret)}).status_code == 302
    return secret
