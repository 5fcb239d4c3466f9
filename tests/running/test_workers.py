"""Jobs through real processes."""

import json
import sys
from urllib.request import Request, urlopen

import pytest
import redis
from django.contrib.auth.hashers import make_password

from calibrations.models import CalibrationRun, Certificate
from calibrations.workflows import submit
from labqa.accounts.models import User
from labqa.accounts.workflows import create_token
from labqa.jobs.models import Job
from tests.command import LABQA, eventually, running
from tests.lab import PASSWORD, initial_readings

ENTRY = initial_readings(0.05) | {"as_left": "applied"}


def computed(run):
    return eventually(lambda: CalibrationRun.objects.get(pk=run.pk).result)


def test_embedded_server_finishes_a_job_that_its_predecessor_left(committed_lab, lab_environment, tmp_path):
    run = submit.submit(committed_lab.technician, committed_lab.draft("xps-initial", ENTRY))
    Job.objects.update(state="running", attempts=1)
    with running([*LABQA, "serve", "--port", 0], lab_environment, tmp_path / "log", "LabQA is at"):
        assert computed(run)["u95_ev"] == pytest.approx(0.037)


def test_run_goes_through_redis_and_a_worker_process(committed_lab, lab_environment, redis_url, tmp_path):
    lab, environment = committed_lab, lab_environment | {"REDIS_URL": redis_url}
    run = lab.draft("xps-initial", ENTRY)
    User.objects.update(
        password=make_password(PASSWORD, hasher="argon2")
    )  # the server knows no quick test hash
    worker = [
        sys.executable,
        "-m",
        "celery",
        "-A",
        "labqa.celery",
        "worker",
        "--concurrency=1",
        "--loglevel=INFO",
    ]
    with running([*LABQA, "serve", "--port", 0], environment, tmp_path / "web", r"at (http\S+)/") as (
        _,
        address,
    ):

        def post(user, step, body):
            headers = {
                "Authorization": f"Bearer {create_token(user, step)}",
                "Content-Type": "application/json",
            }
            urlopen(
                Request(f"{address[1]}/api/v1/runs/{run.pk}/{step}/", json.dumps(body).encode(), headers)
            ).close()

        post(lab.technician, "submit", {})
        # With Redis the web process has no worker of its own, so the message waits for one.
        assert (redis.Redis.from_url(redis_url).llen("celery"), Job.objects.get().state) == (1, "queued")
        with running(
            [*worker, "--without-mingle", "--without-gossip"], environment, tmp_path / "worker", "ready"
        ):
            assert computed(run)["zero_offset_ev"] == pytest.approx(-0.05)
            post(lab.manager, "approve", {"password": PASSWORD})
            assert eventually(lambda: Certificate.objects.get().pdf).size > 10_000
