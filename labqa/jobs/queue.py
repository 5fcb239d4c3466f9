"""Queueing, running and requeueing jobs. A handler may run twice, so it must be idempotent."""

import logging
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from datetime import timedelta

from django.conf import settings
from django.db import DatabaseError, connection, transaction
from django.db.models import Exists, F, QuerySet
from django.utils import timezone, translation

from labqa import logs
from labqa.celery import app
from labqa.languages import SOURCE
from labqa.text import storable

from . import liveness
from .models import Job, Pulse

log = logging.getLogger(__name__)

#: A handler takes the target's id, and a function that it may call with the percentage done.
Handler = Callable[[int, Callable[[int], None]], None]

MAX_ATTEMPTS = 3
#: A job that is silent for this long has lost its message or its worker.
SILENCE = timedelta(seconds=settings.JOB_SILENCE_SECONDS)
HEARTBEAT = SILENCE / 4
#: A job that runs for this long is taken to hang.
TIME_LIMIT = timedelta(seconds=settings.JOB_LIMIT_SECONDS)
#: A long job, whose work grows with the whole lab, may take so many times as long.
LONG_JOB_FACTOR = 24


class _Stopped(BaseException):
    """The job was cancelled or timed out. This is a BaseException, so that a handler does not catch it as its own error."""


_handlers: dict[str, Handler] = {}
_long_kinds: set[str] = set()
_inline = ContextVar("inline", default=False)


def handles(kind: str, *, is_long: bool = False) -> Callable[[Handler], Handler]:
    """Register the decorated function as the handler of a kind of job.

    Long jobs have a longer time limit, and run one after another, so that they never take up all the workers.
    """
    if is_long:
        _long_kinds.add(kind)

    def register(handler: Handler) -> Handler:
        _handlers[kind] = handler
        return handler

    return register


def enqueue(kind: str, target_id: int) -> Job:
    """Record a job in the caller's transaction, and send it to the broker once that commits.

    A job that had failed or been cancelled starts afresh.
    """
    fresh = {"state": Job.State.QUEUED, "attempts": 0, "percent": 0, "touched_at": timezone.now()}
    job, is_new = Job.objects.get_or_create(kind=kind, target_id=target_id, defaults=fresh)
    if not is_new:
        Job.objects.filter(pk=job.pk, state__in=[Job.State.FAILED, Job.State.CANCELLED]).update(**fresh)
    if not _inline.get():
        transaction.on_commit(lambda: _send_to_broker(job.pk, kind))
    return job


def lock_queued(kind: str) -> bool:
    """Lock the queued jobs of a kind, and return whether there is one. None can start until the transaction ends."""
    return bool(Job.objects.filter(kind=kind, state=Job.State.QUEUED).update(percent=0))


def cancel(kind: str, target_id: int) -> bool:
    """Cancel a job, and return whether it was unfinished. A running job stops when it next reports its progress."""
    unfinished = Job.objects.filter(
        kind=kind, target_id=target_id, state__in=[Job.State.QUEUED, Job.State.RUNNING]
    )
    return bool(unfinished.update(state=Job.State.CANCELLED))


def job_for(kind: str, target_id: int) -> Job | None:
    return Job.objects.filter(kind=kind, target_id=target_id).first()


@contextmanager
def run_inline() -> Iterator[None]:
    """Run the jobs that are queued inside the block at its end, in this thread. This is for commands that have no worker."""
    token = _inline.set(True)
    try:
        yield
        while job := Job.objects.filter(state=Job.State.QUEUED).order_by("pk").first():
            if error := claim_and_run(job.pk):
                raise error
    finally:
        _inline.reset(token)


def _send_to_broker(job_id: int, kind: str) -> None:
    try:
        (run_long_job if kind in _long_kinds else run_job).delay(job_id)
    except Exception as error:  # the job's row is saved, and `requeue` will send it again
        log.warning("Job %s waits, as the broker did not answer: %s", job_id, error)


def _seconds_allowed(job: Job) -> float:
    return TIME_LIMIT.total_seconds() * (LONG_JOB_FACTOR if job.kind in _long_kinds else 1)


def _time_out(job: Job) -> None:
    """Mark a job as failed for taking too long.

    It is not retried, since it would most likely hang again and tie up another worker.
    """
    text = f"It did not finish within {_seconds_allowed(job):.0f} seconds (LABQA_JOB_LIMIT_SECONDS)."
    this_attempt = Job.objects.filter(pk=job.pk, state=Job.State.RUNNING, attempts=job.attempts)
    if this_attempt.update(state=Job.State.FAILED, error=text, touched_at=timezone.now()):
        log.error("Job %s failed. %s", job, text)


@contextmanager
def _heartbeat(job: Job) -> Iterator[None]:
    """Update the job's `touched_at` from a thread, until the block ends or the job reaches the time limit."""
    stop, deadline = threading.Event(), time.monotonic() + _seconds_allowed(job)

    def beat() -> None:
        while not stop.wait(HEARTBEAT.total_seconds()):
            with suppress(DatabaseError):
                if time.monotonic() < deadline:
                    Job.objects.filter(pk=job.pk).update(touched_at=timezone.now())
                    liveness.record(Pulse.Role.WORKER)
                else:
                    _time_out(job)
                    stop.set()
            connection.close()

    threading.Thread(target=beat, daemon=True).start()
    try:
        yield
    finally:
        stop.set()


def claim_and_run(job_id: int, unless: QuerySet[Job] | None = None) -> Exception | None:
    """Claim and run one job, unless another worker has claimed it. Return the exception if it fails.

    The job stays queued if any job of `unless` exists.
    """
    job_row = Job.objects.filter(pk=job_id)
    claim = {"state": Job.State.RUNNING, "attempts": F("attempts") + 1, "touched_at": timezone.now()}
    waiting = job_row.filter(state=Job.State.QUEUED)
    if not (waiting if unless is None else waiting.filter(~Exists(unless))).update(**claim):
        return None
    job = job_row.get()
    with logs.about(job=job.pk, job_kind=job.kind, target=job.target_id):
        return _run_handler(job)


def _run_handler(job: Job) -> Exception | None:
    job_row, reported, started = Job.objects.filter(pk=job.pk), -1, time.perf_counter()

    def report(percent: int) -> None:
        nonlocal reported
        if percent != reported and not job_row.filter(state=Job.State.RUNNING).update(percent=percent):
            raise _Stopped
        reported = percent

    try:
        with _heartbeat(job), translation.override(SOURCE):  # also if it runs inline, in a user's thread
            _handlers[job.kind](job.target_id, report)
    except _Stopped:
        return None
    except Exception as error:
        log.exception("Job %s failed on attempt %s", job, job.attempts)
        # While a query of the handler's is left open, SQLite refuses every write.
        traceback.clear_frames(error.__traceback__)
        if not connection.in_atomic_block:
            connection.close()
        state = Job.State.FAILED if job.attempts >= MAX_ATTEMPTS else Job.State.QUEUED
        text = storable(logs.without_secrets(f"{type(error).__name__}: {error}"))
        # The job is left alone if it was cancelled meanwhile, or if another worker took it over and finished it.
        job_row.filter(state=Job.State.RUNNING).update(state=state, error=text, touched_at=timezone.now())
        return error
    job_row.update(state=Job.State.DONE, percent=100, error="", touched_at=timezone.now())
    log.info("Job %s is done", job, extra={"fields": {"ms": round(1000 * (time.perf_counter() - started))}})
    return None


def requeue(silence: timedelta = SILENCE) -> None:
    """Send every unfinished job to the broker again if it has not been touched for `silence`."""
    quiet = Job.objects.filter(touched_at__lte=timezone.now() - silence)
    lost = quiet.filter(state=Job.State.RUNNING)
    lost.filter(attempts__gte=MAX_ATTEMPTS).update(state=Job.State.FAILED, error="The worker stopped.")
    lost.update(state=Job.State.QUEUED)
    for job_id, kind in quiet.filter(state=Job.State.QUEUED).order_by("pk").values_list("pk", "kind"):
        _send_to_broker(job_id, kind)


@app.task(name="labqa.run_job")
def run_job(job_id: int) -> None:
    claim_and_run(job_id)


@app.task(name="labqa.run_long_job", time_limit=LONG_JOB_FACTOR * settings.CELERY_TASK_TIME_LIMIT)
def run_long_job(job_id: int) -> None:
    """Run a long job unless another is running, whose worker then sends the next one when it has finished."""
    long_jobs = Job.objects.filter(kind__in=_long_kinds)
    running = long_jobs.filter(state=Job.State.RUNNING)
    claim_and_run(job_id, unless=running)
    following = long_jobs.filter(state=Job.State.QUEUED, attempts=0).order_by("pk").first()
    if following and not running.exists():
        _send_to_broker(following.pk, following.kind)


@app.task(name="labqa.requeue_jobs")
def requeue_jobs() -> None:
    requeue()
