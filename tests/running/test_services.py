"""The product's own settings, against PostgreSQL and against Redis with TLS."""

import json
import os
import subprocess
import sys

from tests.authority import PrivateAuthority
from tests.command import clean_environment, free_port, running

POSTGRESQL = """
import json
from django.db import connection, transaction

def is_on_the_server():
    with connection.chunked_cursor() as cursor:
        return cursor.name is not None

found = {"streams": is_on_the_server(), "is_pooled": connection.is_pooled}
found["sends_options"] = "options" in connection.get_connection_params()
with connection.cursor() as cursor:
    cursor.execute("SHOW jit")
    found["jit"] = cursor.fetchone()[0]
    cursor.execute("SHOW random_page_cost")
    found["random_page_cost"] = cursor.fetchone()[0]
connection.is_pooled = True
found["streams_if_pooled"] = is_on_the_server()
with transaction.atomic():
    found["streams_if_pooled_in_a_transaction"] = is_on_the_server()
print(json.dumps(found))
"""
REDIS = """
import json, os
from labqa.celery import app

def outcome(url):
    try:
        app.connection_for_write(url).ensure_connection(max_retries=0)
    except Exception as error:
        return str(error)
    return "connected"

url = os.environ["REDIS_URL"]
found = {"unknown authority": outcome(url), "unchecked": outcome(url + "?ssl_cert_reqs=none")}
os.environ["SSL_CERT_FILE"] = "authority.pem"
found |= {"known authority": outcome(url), "another name": outcome(url.replace("127.0.0.1", "localhost"))}
print(json.dumps(found))
"""


def answer_of(script, folder, **variables):
    environment = clean_environment(
        DJANGO_SETTINGS_MODULE="labqa.settings", LABQA_DATA=str(folder), **variables
    )
    done = subprocess.run(
        [sys.executable, "-c", script],
        env=environment,
        cwd=folder,
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_postgresql_is_asked_for_nothing_that_pgbouncer_refuses(empty_postgresql, tmp_path):
    assert answer_of(POSTGRESQL, tmp_path, DATABASE_URL=empty_postgresql) == {
        "sends_options": False,
        "jit": "off",
        "random_page_cost": "1.1",
        "is_pooled": False,
        "streams": True,
        "streams_if_pooled": False,
        "streams_if_pooled_in_a_transaction": True,
    }


def test_the_certificate_of_redis_is_checked_unless_its_url_says_otherwise(redis_server, tmp_path):
    server_file, port = PrivateAuthority(tmp_path).server_file, free_port()
    command = [redis_server, "--bind", "127.0.0.1", "--port", 0, "--tls-port", port, "--save", ""]
    command += ["--tls-cert-file", server_file, "--tls-key-file", server_file, "--tls-auth-clients", "no"]
    with running(command, os.environ, tmp_path / "redis.log", "Ready to accept", cwd=tmp_path):
        found = answer_of(REDIS, tmp_path, REDIS_URL=f"rediss://127.0.0.1:{port}/0")
    assert (found["known authority"], found["unchecked"]) == ("connected", "connected")
    assert "CERTIFICATE_VERIFY_FAILED" in found["unknown authority"]
    assert "Hostname mismatch" in found["another name"]
