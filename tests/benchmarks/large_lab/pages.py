"""The time and the queries of each page, through the whole of Django but with no socket."""

import statistics
import time
from datetime import UTC, datetime, timedelta

from django.conf import settings
from django.db import connection
from django.test import Client

from instruments import workflows
from instruments.models import Instrument
from labqa import clock
from labqa.accounts.models import User
from labqa.audit.models import AuditEvent
from labqa.audit.trail import DRAFTED
from labqa.web.pages import PAGE_SIZE

INSTRUMENT = 43


def _get(browser, address):
    queries = []

    def count(execute, *arguments):
        queries.append(arguments[0])
        return execute(*arguments)

    began, processor = time.perf_counter(), time.process_time()
    with connection.execute_wrapper(count):
        assert browser.get(address).status_code == 200, address
    ms, cpu = 1000 * (time.perf_counter() - began), 1000 * (time.process_time() - processor)
    return {"ms": ms, "cpu": cpu, "queries": len(queries)}


def _medians(samples):
    return {name: statistics.median_low(each[name] for each in samples) for name in samples[0]}


def _first_page_of_copies():
    """Past the benchmark's own events, which are quicker to put in words than those of runs."""
    built = datetime.fromtimestamp((settings.DATA_DIR / "complete").stat().st_mtime, UTC)
    return AuditEvent.objects.filter(at__gt=built).exclude(action=DRAFTED).count() // PAGE_SIZE + 2


def measure(repeats):
    manager, browser = User.objects.get(username="manager"), Client(headers={"Host": "localhost"})
    browser.force_login(manager)
    month_ago, instrument = f"{clock.now() - timedelta(30):%F}", Instrument.objects.get(pk=INSTRUMENT)
    pages = {
        "home": "/",
        "register": "/instruments/",
        "instrument": instrument.get_absolute_url(),
        "audit": f"/audit/?drafts=false&page={_first_page_of_copies()}",
        "run list": "/runs/",
        "review queue": "/review/",
        "calendar": "/calendar/",
        "count of flagged runs": "/runs/flagged/",
        "trail since a day": f"/audit/?day_from={month_ago}",
        "register of a past day": f"/instruments/?day={month_ago}",
        "search": "/search/?q=leak",
        "standard that all runs used": "/standards/1/",
    }

    def write():
        """A change after which one state has to be derived again."""
        instrument.location = f"Room {time.time_ns()}"
        workflows.save_instrument(manager, instrument)

    def after_a_write(address):
        write()
        return _get(browser, address)

    _get(browser, "/standards/")  # so that the first figures are not those of Python's imports
    found = {
        f"first {name}": _get(browser, pages[name]) for name in ("home", "count of flagged runs", "audit")
    }
    for name, address in pages.items():
        found[name] = _medians([_get(browser, address) for _ in range(repeats + 1)][1:])
    for name in ("home", "register"):
        found[f"{name}, after a write"] = _medians([after_a_write(pages[name]) for _ in range(repeats)])
    return found
