from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from django.db import connection, transaction

from labqa.jobs import queue
from labqa.jobs.models import Job
from tests.command import eventually

pytestmark = [pytest.mark.postgresql, pytest.mark.quick]


@pytest.fixture
def rung(monkeypatch):
    monkeypatch.setattr(queue.run_job, "delay", (calls := []).append)
    return calls


@pytest.fixture
def done(monkeypatch):
    targets = []
    monkeypatch.setitem(queue._handlers, "test", lambda target, progress: targets.append(1 / target))
    return targets


def test_broker_is_rung_only_after_the_commit(transactional_db, rung):
    with transaction.atomic():
        job = queue.enqueue("test", 1)
        assert rung == []
    assert rung == [job.pk]


def test_job_survives_a_broker_that_is_down_and_is_rung_again(transactional_db, monkeypatch, rung):
    with monkeypatch.context() as down:
        down.setattr(queue.run_job, "delay", lambda job_id: 1 / 0)
        job = queue.enqueue("test", 1)
    queue.requeue()
    assert rung == []  # it has not been quiet for long
    queue.requeue(timedelta(0))
    assert rung == [job.pk]


def test_message_delivered_twice_does_the_work_once(db, done):
    job = queue.enqueue("test", 1)
    assert (queue.claim_and_run(job.pk), queue.claim_and_run(job.pk), done, Job.objects.get().state) == (
        None,
        None,
        [1],
        "done",
    )


def test_job_whose_worker_died_is_requeued(db, rung):
    job = queue.enqueue("test", 1)
    Job.objects.update(state="running", attempts=1)
    queue.requeue(timedelta(0))
    assert (Job.objects.get().state, rung) == ("queued", [job.pk])


def test_job_fails_for_good_on_its_third_attempt(db, done):
    job, states = queue.enqueue("test", 0), []
    for _ in range(3):
        queue.claim_and_run(job.pk)
        states.append(Job.objects.get().state)
    assert (states, Job.objects.get().error) == (
        ["queued", "queued", "failed"],
        "ZeroDivisionError: division by zero",
    )


def test_job_that_fails_with_a_query_open_is_recorded_as_failing(transactional_db, monkeypatch, rung):
    def beat():
        Job.objects.update(percent=5)
        connection.close()

    def handler(target, progress):
        rows = Job.objects.iterator(1)
        next(rows)
        with ThreadPoolExecutor(1) as heart:
            heart.submit(beat).result()
        raise ValueError("Halfway")

    monkeypatch.setitem(queue._handlers, "test", handler)
    job, *_ = (queue.enqueue("test", target) for target in range(4))
    queue.claim_and_run(job.pk)
    assert Job.objects.get(pk=job.pk).error == "ValueError: Halfway"


def test_cancelled_job_stops_at_its_next_report_and_can_be_started_again(db, monkeypatch):
    reached = []

    def handler(target, progress):
        for percent in (10, 20, 30):
            progress(percent)
            reached.append(percent)
            if len(reached) == 1:
                queue.cancel("test", target)

    monkeypatch.setitem(queue._handlers, "test", handler)
    queue.claim_and_run(queue.enqueue("test", 1).pk)
    assert (reached, Job.objects.get().state) == ([10], "cancelled")
    queue.claim_and_run(queue.enqueue("test", 1).pk)
    assert (reached, Job.objects.get().state) == ([10, 10, 20, 30], "done")


@pytest.mark.parametrize("meanwhile", ["cancelled", "done"])
def test_late_failure_does_not_undo_a_cancellation_or_another_workers_success(db, monkeypatch, meanwhile):
    monkeypatch.setitem(queue._handlers, "test", lambda *job: Job.objects.update(state=meanwhile) / 0)
    assert isinstance(queue.claim_and_run(queue.enqueue("test", 1).pk), ZeroDivisionError)
    assert Job.objects.get().state == meanwhile


def test_job_that_hangs_fails_at_the_time_limit_and_waits_for_a_person(transactional_db, monkeypatch, rung):
    def handler(target, progress):
        eventually(Job.objects.filter(state="failed").exists)
        progress(50)
        raise AssertionError("It went on.")

    monkeypatch.setattr(queue, "HEARTBEAT", timedelta(milliseconds=10))
    monkeypatch.setattr(queue, "TIME_LIMIT", timedelta(0))
    monkeypatch.setitem(queue._handlers, "test", handler)
    job = queue.enqueue("test", 1)
    assert queue.claim_and_run(job.pk) is None
    queue.requeue(timedelta(0))
    job.refresh_from_db()
    assert (job.state, "did not finish within" in job.error, rung) == ("failed", True, [job.pk])
