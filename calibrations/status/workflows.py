from django.utils.translation import gettext_noop

from labqa.accounts.models import User
from labqa.accounts.roles import Can, require
from labqa.audit import trail
from labqa.jobs import queue
from labqa.jobs.models import Job


def retry_jobs(actor: User, only: int | None = None) -> int:
    """Queue one failed job again, or all of them, and return their number. Cancelled jobs are left alone."""
    require(actor, Can.ADMINISTER)
    with trail.writing():
        failed = list(Job.objects.filter(state=Job.State.FAILED, **{} if only is None else {"pk": only}))
        for job in failed:
            queue.enqueue(job.kind, job.target_id)
            trail.note(actor, gettext_noop("started again the job"), label=str(job))
    return len(failed)
