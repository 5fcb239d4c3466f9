"""The time and the queries of each page, through the whole of Django but with no socket.

This module also runs with the code of other checkouts, so it imports as little of LabQA as it can.
"""

import re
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


def timed(request, *arguments, status=200, **options):
    queries = []

    def count(execute, *arguments):
        queries.append(arguments[0])
        return execute(*arguments)

    began, processor = time.perf_counter(), time.process_time()
    with connection.execute_wrapper(count):
        assert request(*arguments, **options).status_code == status, arguments
    ms, cpu = 1000 * (time.perf_counter() - began), 1000 * (time.process_time() - processor)
    return {"ms": ms, "cpu": cpu, "queries": len(queries)}


def medians(samples):
    return {name: statistics.median_low(each[name] for each in samples) for name in samples[0]}


def _first_page_of_copies():
    """Past the benchmark's own events, which are quicker to put in words than those of runs."""
    built = datetime.fromtimestamp((settings.DATA_DIR / "complete").stat().st_mtime, UTC)
    return AuditEvent.objects.filter(at__gt=built).exclude(action=DRAFTED).count() // PAGE_SIZE + 2


def _typist(combination):
    """Open a technician's draft of a check, and give a function that saves and previews one keystroke in it."""
    browser = Client(headers={"Host": "localhost"})
    browser.force_login(User.objects.get(username="technician"))
    address = browser.post(f"/combinations/{combination.pk}/start/", {"run_type": "xps-check"}).url
    page = browser.get(address).text
    form = {
        name: re.search(f'name="{name}" value="([^"]*)', page)[1] for name in ("revision", "editor", "layout")
    }
    form |= {
        "measured_at": f"{clock.now():%FT%R}",
        "readings_ev.au_4f7.0": "83.97",
        "readings_ev.cu_2p3.0": "932.63",
    }

    def post():
        answer = browser.post(address, form | {"notes": str(time.time_ns())}, headers={"HX-Request": "true"})
        assert 'class="verdict' in answer.text
        return answer

    return lambda: timed(post)


def after_a_write(act, *arguments):
    """Make a change after which one instrument's state has to be derived again, and then act."""
    instrument = Instrument.objects.get(pk=INSTRUMENT)
    instrument.location = f"Room {time.time_ns()}"
    workflows.save_instrument(User.objects.get(username="manager"), instrument)
    return act(*arguments)


def measure(repeats):
    manager, browser = User.objects.get(username="manager"), Client(headers={"Host": "localhost"})
    browser.force_login(manager)
    month_ago, instrument = f"{clock.now() - timedelta(30):%F}", Instrument.objects.get(pk=INSTRUMENT)
    combination = instrument.combinations.first()
    pages = {
        "home": "/",
        "register": "/instruments/",
        "instrument": instrument.get_absolute_url(),
        "audit": f"/audit/?drafts=false&page={_first_page_of_copies()}",
        "control chart": combination.get_absolute_url(),
        "run": combination.runs.filter(state="approved").last().get_absolute_url(),
        "run list": "/runs/",
        "review queue": "/review/",
        "calendar": "/calendar/",
        "count of flagged runs": "/runs/flagged/",
        "trail since a day": f"/audit/?day_from={month_ago}",
        "register of a past day": f"/instruments/?day={month_ago}",
        "search": "/search/?q=leak",
        "search, for a common word": "/search/?q=door",
        "standard that all runs used": "/standards/1/",
    }

    timed(browser.get, "/standards/")  # so that the first figures are not those of Python's imports
    found = {
        f"first {name}": timed(browser.get, pages[name])
        for name in ("home", "count of flagged runs", "audit", "search")
    }
    for name, address in pages.items():
        found[name] = medians([timed(browser.get, address) for _ in range(repeats + 1)][1:])
    for name in ("home", "register", "instrument"):
        samples = [after_a_write(timed, browser.get, pages[name]) for _ in range(repeats)]
        found[f"{name}, after a write"] = medians(samples)
    keystroke = _typist(combination)
    found["live preview"] = medians([keystroke() for _ in range(repeats + 1)][1:])
    found["live preview, after a write"] = medians([after_a_write(keystroke) for _ in range(repeats)])
    return found
