"""The embedded mode's worker and beat: a real Celery worker on `memory://`, in threads of the web process."""

import logging
import sys
import threading
import time
from datetime import timedelta
from functools import cache
from typing import Any

from celery import signals
from django.conf import settings
from django.db import DatabaseError, close_old_connections, connection

from labqa.celery import app

from . import liveness, queue

log = logging.getLogger(__name__)


def _renew_connections(**_signal: Any) -> None:
    close_old_connections()


def _run_worker() -> None:
    # Celery would connect afresh for every task, and each new connection to SQLite parses every trigger.
    # Here connections are kept and checked as those of requests are.
    app.conf["CELERY_DB_REUSE_MAX"] = sys.maxsize
    signals.task_prerun.connect(_renew_connections)
    # Several threads, so that a long export delays no run. With a prefetch limit, the worker would wait
    # out a two-second poll between messages.
    app.WorkController(
        pool_cls="threads",
        concurrency=3,
        prefetch_multiplier=0,
        without_heartbeat=True,
        without_mingle=True,
        without_gossip=True,
    ).start()


def _start_beat() -> None:
    try:
        queue.requeue(silence=timedelta(0))  # the in-memory messages ended with the last process
    except DatabaseError as error:
        log.warning("Unfinished jobs were not requeued: %s", error)
    connection.close()
    schedule = settings.CELERY_BEAT_SCHEDULE.values()
    for entry in schedule:
        threading.Thread(target=_repeat, args=(entry["task"], entry["schedule"]), daemon=True).start()


def _repeat(name: str, seconds: float) -> None:
    """Send a task to the worker at a fixed interval, for ever.

    A task declared with `apart=True` runs in this thread instead, so that it neither waits for jobs nor delays them.
    """
    task = app.tasks[name]
    while True:
        try:
            task() if getattr(task, "apart", False) else task.delay()
        except Exception:
            log.exception("The task %s failed, and runs again in %s s", name, seconds)
        liveness.record_beat()
        time.sleep(seconds)


@cache
def start() -> None:
    _start_beat()
    threading.Thread(target=_run_worker, name="celery-worker", daemon=True).start()
