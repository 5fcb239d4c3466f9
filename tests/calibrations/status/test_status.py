import socket
from argparse import Namespace
from datetime import timedelta

import pytest
from django.template.defaultfilters import filesizeformat
from django.utils import timezone

from calibrations.status import checks
from labqa import clock
from labqa.accounts.models import Lab
from labqa.audit import trail
from labqa.audit.models import AuditEvent
from labqa.backup.create import ABANDONED
from labqa.cli import backup as command
from labqa.jobs import queue
from labqa.jobs.models import Job, Pulse

pytestmark = pytest.mark.quick


def test_an_administrator_sees_what_is_wrong_and_starts_a_failed_job_again(lab, client, monkeypatch):
    def broken(target, progress):
        raise OSError("No answer from postgresql://qa:hunter2@db/qa\x00")

    monkeypatch.setitem(queue._handlers, "test", broken)
    first, _second, _cancelled = jobs = [queue.enqueue("test", target) for target in (1, 2, 3)]
    queue.cancel("test", 3)
    for job in jobs * queue.MAX_ATTEMPTS:
        queue.claim_and_run(job.pk)
    Pulse.objects.create(role="worker", name="celery@a", at=timezone.now() - timedelta(seconds=60))
    Pulse.objects.create(role="beat", name="a", at=timezone.now() - timedelta(seconds=121))

    client.force_login(lab.admin)
    page = client.get("/lab/status/")
    assert {str(each.part): each.health.label for each in page.context["checks"]} == {
        "Saving": "In order",
        "Key and checkpoint": "In order",
        "Workers": "In order",
        "Scheduler (beat)": "Not working",
        "Jobs": "Look at this",
        "Notices": "Not working",
        "E-mail": "Not in use",
        "Seal": "In order",
        "Time stamps": "Not in use",
        "Backup": "Look at this",
        "Trial restore": "Not in use",
        "Nightly verification": "Not in use",
    }
    assert "OSError: No answer from postgresql://qa:***@db/qa" in page.text
    assert "No mail server" in client.post("/lab/status/mail/test/", follow=True).text

    def states():
        return list(Job.objects.filter(kind="test").order_by("pk").values_list("state", flat=True))

    client.get(f"/lab/status/jobs/{first.pk}/retry/")
    assert states() == ["failed", "failed", "cancelled"]
    client.post(f"/lab/status/jobs/{first.pk}/retry/")
    assert states() == ["queued", "failed", "cancelled"]
    client.post("/lab/status/jobs/retry/")
    assert states() == ["queued", "queued", "cancelled"]
    assert AuditEvent.objects.filter(action="started again the job").count() == 2


def test_the_last_backup(lab, tmp_path, monkeypatch):
    monkeypatch.setattr(command, "open_existing_lab", lambda folder: None)
    command.backup(Namespace(data=tmp_path, recipient=[], file=(file := tmp_path / "lab.backup")))
    assert checks.backup(Lab.current()).health == checks.Health.GOOD
    assert f"{filesizeformat(file.stat().st_size)}, in {file}" in checks.backup(Lab.current()).text
    with clock.set_to(clock.now() + timedelta(8)):
        assert "over a week old" in checks.backup(Lab.current()).text
    trail.note(None, ABANDONED)
    assert "could not be finished" in checks.backup(Lab.current()).text


def test_redis_that_answers_and_redis_that_does_not(redis_url, settings):
    settings.CELERY_BROKER_URL = redis_url
    assert checks.broker().health == checks.Health.GOOD
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        settings.CELERY_BROKER_URL = f"redis://:hunter2@127.0.0.1:{ours.getsockname()[1]}/0"
        down = checks.broker()
    assert (down.health, "refused" in down.text, "hunter2" in down.text) == (checks.Health.BAD, True, False)
