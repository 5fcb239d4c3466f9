"""Fixtures and markers for all tests. docs/development/testing.md describes the markers."""

import gc
import os
import shutil
import uuid
from urllib.parse import urlsplit

import psycopg2
import pytest
from django.core.management.commands import flush
from django.db import connection
from django.utils import timezone
from hypothesis import settings as hypothesis_settings

from labqa import clock
from labqa.audit import guards
from tests.command import free_port, running
from tests.lab import SmallLab, at
from tests.pdf import defer_typesetting

hypothesis_settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=60
)
hypothesis_settings.load_profile("seeded")

#: The markers that a test gets by using a fixture.
IMPLIED_MARKERS = {
    "chromium": ("browser", "slow", "real_pdf"),
    "empty_postgresql": ("server", "slow"),
    "redis_server": ("server", "slow"),
}


def uses_database(item):
    fixtures = {"db", "transactional_db"}.intersection(getattr(item, "fixturenames", ()))
    return bool(fixtures or item.get_closest_marker("django_db"))


def pytest_itemcollected(item):
    """Add the markers that follow from a test's fixtures. A database test is slow unless it is marked `quick`."""
    for fixture in getattr(item, "fixturenames", ()):
        for marker in IMPLIED_MARKERS.get(fixture, ()):
            item.add_marker(marker)
    if uses_database(item) and not item.get_closest_marker("quick"):
        item.add_marker("slow")


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    """Start with the slow tests that use no database.

    They include the longest of all. pytest-django puts them last, where one core would wait for the other.
    """
    items.sort(key=lambda item: uses_database(item) or not item.get_closest_marker("slow"))


def pytest_collection_finish():
    gc.freeze()  # what is loaded by now stays, so the collector need not look at it again


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    """Where LABQA_TEST_NO_SKIPS is set, as in CI, a skipped test is a failed one."""
    report = yield
    if report.skipped and os.environ.get("LABQA_TEST_NO_SKIPS"):
        report.outcome, report.longrepr = "failed", f"Nothing may be skipped here: {report.longrepr}"
    return report


@pytest.fixture(scope="session", autouse=True)
def _flush_past_the_guards():
    """Remove the guard triggers before the flush that ends a transactional test, since they would refuse it.

    The flush sends `post_migrate`, which installs them again.
    """
    original = flush.Command.handle

    def handle(self, **options):
        guards.remove()
        original(self, **options)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(flush.Command, "handle", handle)
        yield


@pytest.fixture(autouse=True)
def data_folder(settings, tmp_path_factory):
    """Give each test a data folder of its own, and so its own lab key and checkpoint."""
    settings.DATA_DIR = tmp_path_factory.mktemp("data")
    yield settings.DATA_DIR
    timezone.deactivate()


@pytest.fixture(autouse=True)
def _pdfs_on_demand(request, monkeypatch):
    """Typeset a sealed PDF only when its text is read, unless the test is marked `real_pdf`."""
    if not request.node.get_closest_marker("real_pdf"):
        defer_typesetting(monkeypatch)


@pytest.fixture
def lab(db):
    """A small lab that was set up on 2025-01-01. Each test rolls back, so nothing is ever committed."""
    with clock.set_to(at("2025-01-01")):
        return SmallLab()


@pytest.fixture
def committed_lab(transactional_db):
    """The small lab with real commits, for tests of threads, other processes, and what happens on commit."""
    with clock.set_to(at("2025-01-01")):
        return SmallLab()


@pytest.fixture
def lab_environment(committed_lab, data_folder):
    """The environment in which another process opens `committed_lab`."""
    name, url = connection.settings_dict["NAME"], os.environ.get("LABQA_TEST_DATABASE_URL")
    database = urlsplit(url)._replace(path=f"/{name}").geturl() if url else f"sqlite:///{name}"
    inherited = {key: value for key, value in os.environ.items() if key != "DJANGO_SETTINGS_MODULE"}
    return inherited | {"LABQA_DATA": str(data_folder), "DATABASE_URL": database}


@pytest.fixture
def empty_postgresql():
    """The address of a new, empty database on the PostgreSQL server."""
    url = os.environ.get("LABQA_TEST_DATABASE_URL") or os.environ.get("LABQA_TEST_POSTGRESQL_URL")
    if not url:
        pytest.skip("needs PostgreSQL: set LABQA_TEST_POSTGRESQL_URL")
    server = psycopg2.connect(url)
    server.autocommit = True
    name = f"labqa_test_{uuid.uuid4().hex}"
    server.cursor().execute(f"CREATE DATABASE {name}")
    yield urlsplit(url)._replace(path=f"/{name}").geturl()
    server.cursor().execute(f"DROP DATABASE {name} WITH (FORCE)")
    server.close()


@pytest.fixture
def redis_server():
    """The path of the Redis program, for a test that starts a server of its own."""
    return shutil.which("redis-server") or pytest.skip("needs redis-server on the PATH")


@pytest.fixture
def redis_url(redis_server, tmp_path):
    """The address of a Redis server that lives for one test."""
    port = free_port()
    command = [redis_server, "--bind", "127.0.0.1", "--port", port, "--save", ""]
    with running(command, os.environ, tmp_path / "redis.log", "Ready to accept", cwd=tmp_path):
        yield f"redis://127.0.0.1:{port}/0"
