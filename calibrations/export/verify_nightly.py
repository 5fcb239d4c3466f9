"""The nightly verification: all that is new in the trail, and a part of what is old.

A lab with few events is verified in full. A larger one checks the next part of its old events each night, and starts
again from the first when it is through. docs/operations/verifying.md says what that cannot see.
"""

from collections.abc import Callable
from datetime import date, datetime, time, timedelta

from labqa import clock, logs
from labqa.accounts.models import Lab
from labqa.audit import recovery_events, trail
from labqa.audit.models import AuditEvent
from labqa.audit.stretch import WHOLE_TRAIL, Stretch
from labqa.jobs import queue
from labqa.jobs.models import Job, NightlyVerification
from labqa.text import storable

from .verify_lab import verify_lab

JOB = "nightly-verification"
STARTS_AT = time(3, 0)
#: So many old events are checked again each night. They stand for about 9 000 runs.
OLD_EVENTS_A_NIGHT = 50_000


def last_start(lab: Lab) -> datetime:
    """Return the latest time at which a verification was due."""
    now = clock.now().astimezone(lab.zone)
    day = now.date() if now.time() >= STARTS_AT else now.date() - timedelta(days=1)
    return datetime.combine(day, STARTS_AT, lab.zone)


def queue_if_due() -> None:
    """Queue one job for each night. A lab that was switched off makes up for it when it starts."""
    start = last_start(Lab.current())
    night = start.date().toordinal()
    # Queueing a job again would restart it after it has failed for good.
    if not queue.job_for(JOB, night) and AuditEvent.objects.filter(at__lt=start).exists():
        queue.enqueue(JOB, night)


@queue.handles(JOB)
def verify_night(night: int, report_progress: Callable[[int], None]) -> None:
    start = datetime.combine(date.fromordinal(night), STARTS_AT, Lab.current().zone)
    if not NightlyVerification.objects.filter(at__gte=start, problem="").exists():
        verify_what_is_new()
    Job.objects.filter(kind=JOB, target_id__lt=night).delete()  # this night makes up for those that failed


def verify_what_is_new() -> NightlyVerification:
    """Verify from where the last sound verification ended, and record the outcome.

    A failure moves nothing on, so every later night finds the same fault until it is mended.
    """
    last, last_hash = trail.end()
    outcome = NightlyVerification(at=clock.now(), last_event=last, last_hash=last_hash)
    try:
        outcome.problem = storable(_first_problem(outcome))
    except Exception as error:  # a verification that cannot run must raise a notice too
        outcome.problem = storable(logs.without_secrets(f"It could not be finished: {error!r}"))
        outcome.save()
        raise
    outcome.save()
    return outcome


def _last_sound() -> NightlyVerification | None:
    """Return the last verification that passed, unless the lab has been restored or recovered since."""
    sound = NightlyVerification.objects.filter(problem="").last()
    return None if sound and recovery_events.events().filter(at__gt=sound.at).exists() else sound


def _first_problem(outcome: NightlyVerification) -> str:
    """Verify tonight's stretches, and note in `outcome` how far the old events were checked."""
    sound, last = _last_sound(), outcome.last_event
    # In the first night, the latest events count as new. The others have their turn as old ones.
    old_end = sound.last_event if sound else max(last - OLD_EVENTS_A_NIGHT, 0)
    if old_end <= OLD_EVENTS_A_NIGHT:
        stretches = [WHOLE_TRAIL]
    else:
        after = sound.rechecked_to if sound else 0
        until = min(after + OLD_EVENTS_A_NIGHT, old_end)
        stretches = [Stretch(old_end, last), Stretch(after, until)]
        outcome.rechecked_to = until if until < old_end else 0
    outcome.was_whole = stretches == [WHOLE_TRAIL]
    for stretch in stretches:
        if problem := verify_lab(stretch).problem:
            return problem
    if sound and not AuditEvent.objects.filter(sequence=sound.last_event, hash=sound.last_hash).exists():
        return (
            f"The audit trail was rewritten or cut off: event {sound.last_event} is no longer the one "
            f"that was verified on {sound.at:%Y-%m-%d}."
        )
    return ""
