"""The background work on a run: its computation, then its certificate's PDF."""

from django.utils.translation import gettext_noop

from calibrations.certificates.issuing import RENDER
from calibrations.models import CalibrationRun, RunState
from labqa.accounts.models import User
from labqa.accounts.roles import Can, require
from labqa.audit import trail
from labqa.jobs import queue
from labqa.jobs.models import Job

from .submit import COMPUTE


def pending_job(run: CalibrationRun) -> Job | None:
    if run.submitted_at and not run.computed_at:
        return None if run.state == RunState.REJECTED else queue.job_for(COMPUTE, run.pk)
    certificate = getattr(run, "certificate", None)
    return queue.job_for(RENDER, certificate.pk) if certificate and not certificate.pdf_id else None


def retry(actor: User, run: CalibrationRun) -> CalibrationRun:
    """Queue a job that failed or was cancelled."""
    require(actor, Can.MEASURE)
    if job := pending_job(run):
        queue.enqueue(job.kind, job.target_id)
    return run


def cancel(actor: User, run: CalibrationRun) -> CalibrationRun:
    """Stop a run's computation. The run keeps its estimated verdict until it is computed, amended or rejected."""
    require(actor, Can.MEASURE)
    with trail.writing():
        run.refresh_from_db()
        if not run.computed_at and queue.cancel(COMPUTE, run.pk):
            trail.note(actor, gettext_noop("cancelled the computation of"), run)
    return run
