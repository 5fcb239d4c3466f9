"""What is done to the started stack, in order. Each fault ends with every job done."""

import json
import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager

import psycopg2
import redis
from psycopg2.extras import NamedTupleCursor

from tests.command import eventually
from tests.running.remote import at_once, wait_for_jobs


class Scene:
    def __init__(self, stack, lab, database_url):
        self.stack, self.lab, self.database_url = stack, lab, database_url
        self.connection = psycopg2.connect(database_url, application_name="test")
        self.connection.autocommit = True
        self.cursor = self.connection.cursor(cursor_factory=NamedTupleCursor)
        self.redis = redis.Redis.from_url(stack.environment("web")["REDIS_URL"])

    def ask(self, query, *values):
        self.cursor.execute(query, values)
        return self.cursor.fetchone()

    def job_of(self, run):
        return self.ask(
            "SELECT state, attempts FROM jobs_job WHERE kind = 'compute-run' AND target_id = %s", run
        )

    def settle(self):
        wait_for_jobs(self.cursor)

    def is_someone_waiting(self, kind="advisory"):
        return self.ask(
            "SELECT 1 FROM pg_locks JOIN pg_stat_activity USING (pid) "
            "WHERE NOT granted AND locktype = %s AND datname = current_database()",
            kind,
        )

    @contextmanager
    def holding_up(self, table):
        """Block whoever writes to a table, in mid-transaction. Yield a function that waits until someone is blocked."""
        with closing(psycopg2.connect(self.database_url, application_name="test")) as holder:
            holder.cursor().execute(f"LOCK TABLE {table} IN SHARE MODE")
            yield lambda: eventually(lambda: self.is_someone_waiting("relation"))

    def drop_connections(self):
        (dropped,) = self.ask(
            "SELECT count(pg_terminate_backend(pid, 30000)) FROM pg_stat_activity "
            "WHERE datname = current_database() AND application_name <> 'test' AND backend_type = 'client backend'"
        )
        assert dropped


def run_goes_through_to_its_certificate(scene):
    run = scene.lab.submit(scene.lab.draft())
    scene.settle()
    certificate = scene.lab.approve(run)
    scene.settle()
    assert len(scene.lab.call("manager", f"certificates/{certificate}/pdf/").body) > 10_000


def twenty_submissions_and_two_approvals_at_once(scene):
    lab = scene.lab
    runs = [lab.draft() for _ in range(20)]
    at_once(lab.submit, [runs[0], *runs])  # the first is also clicked twice
    scene.settle()
    assert len(set(at_once(lab.approve, runs[:2]))) == 2
    assert len(set(at_once(lab.approve, [runs[2], runs[2]]))) == 1
    scene.settle()


def redis_is_down_at_submission(scene):
    scene.stack.kill("redis")
    run = scene.lab.submit(scene.lab.draft())
    assert (scene.stack.is_healthy("redis"), scene.stack.is_healthy("web")) == (False, True)
    assert scene.job_of(run) == ("queued", 0)
    scene.stack.start("redis")
    scene.settle()


def redis_hangs_at_submission(scene):
    scene.lab.submit(scene.lab.draft())  # so that the web process has a connection to hang on
    scene.stack.signal("redis", signal.SIGSTOP)
    try:
        scene.lab.submit(scene.lab.draft())
    finally:
        scene.stack.signal("redis", signal.SIGCONT)
    scene.settle()


def database_connections_are_dropped(scene):
    lab = scene.lab
    with scene.holding_up("calibrations_driftpoint") as wait_for_the_worker:
        run = lab.submit(lab.draft())
        wait_for_the_worker()
        scene.drop_connections()
    scene.settle()
    assert scene.job_of(run).attempts > 1

    # The approval has signed and chosen its certificate's number by the time that it is cut off.
    with ThreadPoolExecutor() as pool, scene.holding_up("calibrations_certificate") as wait_for_the_approval:
        approval = pool.submit(lab.try_to_approve, run)
        wait_for_the_approval()
        scene.drop_connections()
        answer = approval.result()
    assert (answer.status, json.loads(answer.body)["code"]) == (503, "unavailable")
    assert lab.api("manager", f"runs/{run}/")["state"] == "submitted"
    lab.approve(run)
    scene.settle()
    assert scene.ask("SELECT count(*) FROM calibrations_signature WHERE run_id = %s", run) == (1,)


def worker_is_killed_in_a_task_and_redis_is_emptied(scene):
    lab, stack = scene.lab, scene.stack
    with scene.holding_up("calibrations_driftpoint") as wait_for_the_worker:
        interrupted = lab.submit(lab.draft())
        wait_for_the_worker()
        stack.signal("beat", signal.SIGSTOP)  # or it would ring again before the states are seen
        stack.kill("worker")
    waiting = lab.submit(lab.draft())
    assert (scene.job_of(interrupted), scene.job_of(waiting)) == (("running", 1), ("queued", 0))
    assert scene.redis.llen("celery") > 0
    scene.redis.flushall()
    stack.signal("beat", signal.SIGCONT)
    stack.start("worker")
    scene.settle()
    assert scene.job_of(interrupted).attempts > 1


WORK = [run_goes_through_to_its_certificate, twenty_submissions_and_two_approvals_at_once]
FAULTS = [
    redis_is_down_at_submission,
    redis_hangs_at_submission,
    database_connections_are_dropped,
    worker_is_killed_in_a_task_and_redis_is_emptied,
]
