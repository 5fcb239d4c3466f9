"""Scheduled backups, with their trial restores and their retention.

Each time of day at which a backup is due is a slot. Beat queues one job for the latest slot, so a lab that was
switched off makes up for it with one backup when it starts.
"""

import logging
import re
import time
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from pathlib import Path

from django.conf import settings
from pyrage.x25519 import Identity, Recipient

from labqa import clock, logs
from labqa.accounts.models import Lab
from labqa.audit import integrity, trail
from labqa.celery import app
from labqa.jobs import queue
from labqa.jobs.backups import note_finished, note_outcome
from labqa.jobs.models import BackupOutcome, Job

from . import trial
from .create import back_up, configured_recipients, file_ending

log = logging.getLogger(__name__)

JOB = "scheduled-backup"
_OWN_NAME = re.compile(r"scheduled-\d{8}-\d{6}-\d{6}\.backup(\.age)?")
#: A trial restore must end within this share of a job's time limit, so that its outcome is still recorded.
_SHARE_OF_TIME_LIMIT = 0.95


def last_slot(lab: Lab, now: datetime) -> datetime:
    """Return the latest scheduled time that is not after `now`."""
    today = now.astimezone(lab.zone).date()
    slots = (
        datetime.combine(day, each, lab.zone).astimezone(UTC)
        for day in (today - timedelta(days=1), today)
        for each in settings.BACKUPS.times
    )
    return max(slot for slot in slots if slot <= now)


@app.task(name="labqa.queue_backup")
def queue_backup() -> None:
    trial.remove_abandoned_scratch_labs()
    if settings.BACKUPS.folder and trail.end()[0]:
        minute = int(last_slot(Lab.current(), clock.now()).timestamp()) // 60
        if not queue.job_for(JOB, minute):  # queueing it again would restart a job that has failed for good
            queue.enqueue(JOB, minute)


@queue.handles(JOB, is_long=True)
def make_backup(minute: int, report_progress: Callable[[int], None]) -> None:
    """Make the backup of the slot that is so many minutes after 1970, try it if that is due, and remove old ones."""
    folder, limit = settings.BACKUPS.folder, queue.LONG_JOB_FACTOR * queue.TIME_LIMIT.total_seconds()
    deadline = time.monotonic() + _SHARE_OF_TIME_LIMIT * limit
    made = BackupOutcome.objects.filter(kind=BackupOutcome.Kind.SCHEDULED, problem="")
    if not folder or made.filter(at__gte=datetime.fromtimestamp(60 * minute, UTC)).exists():
        return
    recipients, is_tried = configured_recipients(), _is_trial_due()
    # The lab has no private key for its recipients. So a backup that will be tried is also encrypted
    # to a key that is made for this one trial, and is never stored.
    identities = [Identity.generate()] if recipients and is_tried else []
    path = folder / f"scheduled-{clock.now():%Y%m%d-%H%M%S-%f}{file_ending(recipients)}"
    _back_up_and_record(path, [*recipients, *(each.to_public() for each in identities)])
    Job.objects.filter(kind=JOB, target_id__lt=minute).delete()  # this backup makes up for those that failed
    if is_tried:
        report_progress(30)
        trial.try_restoring(path, identities, deadline - time.monotonic())
    remove_old(folder)


def _back_up_and_record(path: Path, recipients: list[Recipient]) -> None:
    try:
        # Backups of a damaged lab must not take the place of the good ones.
        integrity.require_intact()
        back_up(path, "It was scheduled.", recipients)
    except Exception as error:
        note_outcome(BackupOutcome.Kind.SCHEDULED, path, logs.without_secrets(str(error) or repr(error)))
        raise
    note_finished(path)
    note_outcome(BackupOutcome.Kind.SCHEDULED, path)


def _is_trial_due() -> bool:
    days, last = (
        settings.BACKUPS.trial_days,
        BackupOutcome.objects.filter(kind=BackupOutcome.Kind.TRIAL).last(),
    )
    if not days:
        return False
    if not last or last.problem:
        return True
    lab = Lab.current()
    return (lab.today() - lab.day_of(last.at)).days >= days


def remove_old(folder: Path) -> None:
    """Remove the scheduled backups that are beyond the number to keep, but not the last that passed a trial restore.

    A file is removed only if this lab has recorded making it, so two labs can share a folder.
    """
    outcomes = BackupOutcome.objects.filter(problem="").values_list("path", flat=True)
    made = map(Path, outcomes.filter(kind=BackupOutcome.Kind.SCHEDULED))
    own = [each for each in made if each.parent == folder.resolve() and _OWN_NAME.fullmatch(each.name)]
    present = [each for each in own if each.exists()]
    passed = set(map(Path, outcomes.filter(kind=BackupOutcome.Kind.TRIAL)))
    last_good = next((each for each in reversed(present) if each in passed), None)
    for path in present[: -settings.BACKUPS.keep]:
        if path != last_good:
            try:
                path.unlink()
            except OSError as error:
                log.warning("The old backup %s was not removed: %s", path, error.strerror)
