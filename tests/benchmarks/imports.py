"""Time of importing and approving XPS checks, against that of typing them, and how long other writers wait.

    python -m tests.benchmarks.imports [RUNS]

It makes a new lab on SQLite, or uses the empty database that DATABASE_URL names.
"""

import argparse
import multiprocessing
import random
import resource
import tempfile
import time
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from pathlib import Path

TYPED = 20


def spreadsheet(runs):
    """An initial calibration, then checks eight hours apart that name a standard. Every tenth is corrected."""
    from tests.calibrations.imports.files import HEADINGS, as_csv, check, initial

    scatter, start = random.Random(1), datetime(2001, 1, 2, 6, tzinfo=UTC)
    rows = initial("01.01.2001")
    for number in range(runs - 1):
        when = f"{start + timedelta(hours=8 * number):%d.%m.%Y %H:%M}"
        rows.append(check(when, scatter.gauss(0, 0.03), "nein" if number % 10 else "ja"))
    return as_csv([[*row, "AU-01"] for row in rows], [*HEADINGS, "Normal"])


def write_until(stop, waits):
    """Be another user: save something ten times a second, and report how long each save took."""
    from django.db import connection

    from labqa.audit import trail

    while not stop.wait(0.1):
        began = time.perf_counter()
        trail.note(None, "logged in")
        waits.put(time.perf_counter() - began)
    connection.close()
    waits.put(None)


class Stopwatch:
    """Times each step, its longest transaction, and the longest save of a writer in another process."""

    HEADINGS = "  seconds   processor  lock held  others wait  peak MB"

    def __init__(self, trail):
        self.seconds, self._longest, real = {}, 0.0, trail.writing

        @contextmanager
        def writing():
            began = time.perf_counter()
            with real():
                yield
            self._longest = max(self._longest, time.perf_counter() - began)

        trail.writing = writing

    @contextmanager
    def step(self, name):
        from django.db import connection

        connection.close()  # the other process must not share it
        forking = multiprocessing.get_context("fork")
        stop, waits = forking.Event(), forking.Queue()
        forking.Process(target=write_until, args=(stop, waits), daemon=True).start()
        began, processor, self._longest = time.perf_counter(), time.process_time(), 0.0
        yield
        self.seconds[name], processor = time.perf_counter() - began, time.process_time() - processor
        stop.set()
        wait = max(iter(lambda: waits.get(timeout=60), None), default=0)
        peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
        times = f"{self.seconds[name]:>9.1f}{processor:>12.1f}{self._longest:>11.1f}{wait:>13.1f}"
        print(f"{name:<22}{times}{peak_mb:>9}", flush=True)


def main(runs, folder):
    from labqa.cli.lab import open_lab

    open_lab(folder)
    from django.test import Client

    from calibrations.imports import workflow
    from labqa.audit import trail
    from labqa.jobs import queue
    from tests.calibrations.imports.files import sign, upload
    from tests.lab import SmallLab

    lab, content, watch = SmallLab(), spreadsheet(runs), Stopwatch(trail)
    lab.add_standard(valid_from="2000-01-01")
    print(f"{runs} runs{'':<12}{watch.HEADINGS}")
    with watch.step("preview"):
        record, report = upload(lab, content)
    with watch.step("import"), queue.run_inline():
        workflow.confirm(lab.technician, record, report.confirmation)
    assert record.runs.count() == runs
    with watch.step("approval"):
        assert sign(lab, record) == runs
    with watch.step("preview of a repeat"):
        assert upload(lab, content)[1].new == {}
    with watch.step(f"typing {TYPED} runs"):
        for day in range(1, TYPED + 1):
            lab.check(f"2025-01-{day:02}", approve=False)
    browser = Client(headers={"Host": "localhost"})
    browser.force_login(lab.manager)
    for name, address in (
        ("home", "/"),
        ("chart", f"{lab.combination.get_absolute_url()}?span=all"),
        ("import", record.get_absolute_url()),
    ):
        with watch.step(f"{name} page"):
            assert browser.get(address).status_code == 200
    with watch.step("voiding"):
        assert sign(lab, record, "voided", "A benchmark") == runs
    imported = (watch.seconds["preview"] + watch.seconds["import"]) / runs
    print(
        f"A typed run takes {watch.seconds[f'typing {TYPED} runs'] / TYPED / imported:.0f} times as long as an imported one."
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("runs", type=int, nargs="?", default=10_000)
    with tempfile.TemporaryDirectory() as temporary:
        main(parser.parse_args().runs, Path(temporary))
