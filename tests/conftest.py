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

from calibrations.certificates import issuing
from labqa import clock
from labqa.audit import guards
from labqa.jobs import queue
from tests.command import free_port, running
from tests.lab import SmallLab, at

hypothesis_settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=60
)
hypothesis_settings.load_profile("seeded")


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
    """The guards refuse the flush that ends a transactional test. The flush itself puts them back."""
    original = flush.Command.handle

    def handle(self, **options):
        guards.remove()
        original(self, **options)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(flush.Command, "handle", handle)
        yield


@pytest.fixture(autouse=True)
def data_folder(settings, tmp_path_factory):
    """Each test has its own lab key and checkpoint."""
    settings.DATA_DIR = tmp_path_factory.mktemp("data")
    yield settings.DATA_DIR
    timezone.deactivate()


#: These approve many runs and read few certificates, so each PDF is set only when it is asked for,
#: except in a test that is named for certificates.
FEW_PDFS = tuple(
    f"tests/calibrations/{each}"
    for each in (
        *("workflows/", "reliance/", "views/", "test_state", "notices/", "reports/test_control"),
        *("xps/", "comparison/", "ftir/", "ion_gauge/"),
    )
)


@pytest.fixture(autouse=True)
def _pdfs_on_demand(request, monkeypatch):
    def document(certificate, as_ever=issuing.document):
        issuing.render(certificate.pk)
        certificate.refresh_from_db()
        return as_ever(certificate)

    if request.node.nodeid.startswith(FEW_PDFS) and "certificate" not in request.node.name:
        monkeypatch.setitem(queue._handlers, issuing.RENDER, lambda *job: None)
        monkeypatch.setattr(issuing, "document", document)


@pytest.fixture
def lab(db):
    """Set up on 2025-01-01. Each test rolls back, so nothing here is ever committed."""
    with clock.set_to(at("2025-01-01")):
        return SmallLab()


@pytest.fixture
def committed_lab(transactional_db):
    """The same, really committed: for threads, other processes, and whatever happens on commit."""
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
    """The address of a new, empty database."""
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
def redis_url(tmp_path):
    """A Redis server of the test's own."""
    if not shutil.which("redis-server"):
        pytest.skip("needs redis-server on the PATH")
    port = free_port()
    command = ["redis-server", "--bind", "127.0.0.1", "--port", port, "--save", ""]
    with running(command, os.environ, tmp_path / "redis.log", "Ready to accept", cwd=tmp_path):
        yield f"redis://127.0.0.1:{port}/0"
