"""The routes of the status page; see tests/walks.py."""

from labqa import clock
from labqa.jobs.models import Job
from tests.walks import ADMINISTER, NAME

PAGES = {
    **dict.fromkeys(["status", "jobs-retry", "mail-retry", "mail-test"], (ADMINISTER,)),
    "job-retry": (ADMINISTER, "job"),
}
#: Who must come across the hostile name, where that is not the manager.
READER = "admin"


def records(lab):
    job = Job.objects.create(
        kind="compute-run", target_id=1, state="failed", error=NAME, touched_at=clock.now()
    )
    return {"job": job.pk}
