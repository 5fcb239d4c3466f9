"""Mail and signs of life through the embedded server. tests/running does the same under Celery."""

import json
from urllib.request import Request, urlopen

from django.utils import timezone

from calibrations.models import CalibrationRun
from calibrations.notices.models import Message, Preference
from calibrations.status import checks
from labqa.accounts.workflows import create_token
from labqa.jobs.models import Pulse
from tests.calibrations.notices.post import SENDER, fail_a_check, to
from tests.command import LABQA, eventually, running
from tests.lab import check_readings


def prepare(lab, environment, post):
    fail_a_check(lab)
    # These tests run on the real clock, by which a digest may or may not be due.
    everyone = lab.manager, lab.technician, lab.admin, lab.auditor
    Preference.objects.bulk_create(Preference(user=user, digest="never") for user in everyone)
    return environment | {"LABQA_MAIL_URL": f"smtp://127.0.0.1:{post.port}", "LABQA_MAIL_FROM": SENDER}


def both_are_sent(post):
    eventually(lambda: Message.objects.filter(state="sent").count() == 2)
    assert sorted(map(to, post.collect())) == ["manager", "technician"]
    eventually(lambda: Pulse.objects.count() == 2)
    assert [checks.workers().health, checks.beat().health, checks.notices().health] == [
        checks.Health.GOOD
    ] * 3


def test_the_embedded_server_computes_while_its_mail_server_hangs(
    committed_lab, lab_environment, post, tmp_path
):
    lab, log = committed_lab, tmp_path / "log"
    environment = prepare(lab, lab_environment, post) | {"LABQA_LOG_LEVEL": "info"}
    run, token = (
        lab.draft("xps-check", check_readings() | {"as_left": "left"}),
        create_token(lab.technician, "t"),
    )
    (listener := post.hang()).settimeout(120)
    with running([*LABQA, "serve", "--port", 0], environment, log, r"at (http\S+)/") as (_, address):
        with listener.accept()[0]:
            headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}
            urlopen(Request(f"{address[1]}/api/v1/runs/{run.pk}/submit/", b"{}", headers)).close()
            eventually(lambda: CalibrationRun.objects.get(pk=run.pk).result)
            assert set(Message.objects.values_list("attempts", flat=True)) == {
                0
            }  # still waiting for a greeting
        eventually(lambda: Message.objects.filter(attempts=1).count() == 2)
        post.up()
        Message.objects.update(due_at=timezone.now())
        both_are_sent(post)
    lines = [json.loads(line) for line in log.read_text().splitlines() if line.startswith("{")]
    (request,) = (line for line in lines if line["logger"] == "labqa.request")
    assert (request["user"], request["status"], token in log.read_text()) == (lab.technician.pk, 200, False)
    assert ("compute-run", run.pk) in [(line.get("job_kind"), line.get("target")) for line in lines]
