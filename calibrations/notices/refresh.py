"""The refresh that brings the notices up to date with the records. Each refresh is numbered as a `Survey`.

No workflow raises a notice. The refresh derives them from the lab's present state, so none is lost to a
crash, and imported or simulated history raises only what is still true today.
"""

from dataclasses import asdict
from datetime import timedelta
from operator import attrgetter

from django.db import transaction
from django.db.models import Count, Max, Sum

from calibrations.drift.models import StoredOutlook
from labqa import canonical, clock
from labqa.accounts.models import Lab
from labqa.audit import trail
from labqa.jobs.models import BackupOutcome, NightlyVerification

from . import outbox, rules
from .models import Message, Notice, Survey

RETENTION = timedelta(days=90)
_UPDATED_FIELDS = ("subject", "path", "day", "facts", "quiet", "not_for_id", "assignees")


def _fingerprint(lab: Lab) -> str:
    # The outlooks count separately, because a job rebuilds them some time after the event that changed them.
    forecasts = StoredOutlook.objects.aggregate(Count("pk"), Sum("seen"), Sum("version"))
    backups = BackupOutcome.objects.aggregate(Max("pk"))  # a backup that cannot start leaves no event
    verifications = NightlyVerification.objects.aggregate(Max("pk"))  # nor does a verification
    return canonical.digest(
        [trail.last_change(), forecasts, backups, verifications, f"{clock.now().astimezone(lab.zone):%F %H}"]
    )


def refresh_notices(lab: Lab) -> None:
    """Raise, update and settle notices, and queue alerts for the new urgent ones.

    If nothing has changed since the last refresh in this hour, it takes five queries and writes nothing.
    """
    last, basis = Survey.objects.get_or_create(pk=1)[0], _fingerprint(lab)
    if basis == last.basis:
        return
    known = {row[0]: row[1:] for row in Notice.objects.open().values_list("key", *_UPDATED_FIELDS)}
    found, number, now = rules.find_notices(lab), last.number + 1, clock.now()
    content_of = attrgetter(*_UPDATED_FIELDS)
    changed = [
        Notice(**asdict(each), survey=number, raised_at=now)
        for key, each in found.items()
        if content_of(each) != known.get(key)
    ]
    with transaction.atomic():
        if not Survey.objects.filter(number=last.number).update(number=number, basis=basis, at=now):
            # another worker was quicker; if it saw older records, its fingerprint causes a new refresh
            return
        # A notice that comes back keeps its first survey's number, and so is not alerted again.
        Notice.objects.bulk_create(
            changed,
            update_conflicts=True,
            unique_fields=["key"],
            update_fields=[*_UPDATED_FIELDS, "settled_at"],
        )
        Notice.objects.filter(key__in=known.keys() - found).update(settled_at=now)
        outbox.queue_alerts(lab, number)


def delete_old() -> None:
    """Delete old notices and messages. Urgent notices stay, so that they are never alerted twice."""
    before = clock.now() - RETENTION
    Notice.objects.filter(settled_at__lt=before, urgent=False).delete()
    Message.objects.filter(queued_at__lt=before).exclude(state=Message.State.WAITING).delete()
