"""The due dates as iCalendar (RFC 5545), and each user's secret address for them."""

import secrets
from datetime import timedelta
from uuid import NAMESPACE_URL, uuid5

import icalendar
from django.utils.translation import gettext, gettext_noop

from labqa import clock
from labqa.accounts.models import ApiToken, Lab, User
from labqa.audit import trail
from labqa.audit.models import AuditEvent
from labqa.text import one_line
from labqa.web.addresses import absolute

from .due import DueDate, due_dates
from .models import CalendarFeed

REFRESH = timedelta(hours=4)


def feed_of(user: User) -> CalendarFeed | None:
    return CalendarFeed.objects.filter(user=user, revoked_at=None).first()


def revoke(user: User) -> None:
    with trail.writing():
        if feed := feed_of(user):
            feed.revoked_at = clock.now()
            trail.save(feed, user, gettext_noop("revoked"))


def create(user: User) -> str:
    """Gives the key, which cannot be shown again. The user's earlier one stops working."""
    key = secrets.token_urlsafe(24)
    with trail.writing():
        revoke(user)
        feed = CalendarFeed(user=user, key_hash=ApiToken.hash_of(key), created_at=clock.now())
        trail.save(feed, user, gettext_noop("created"))
    return key


def opens(key: str) -> bool:
    working = CalendarFeed.objects.filter(revoked_at=None, user__is_active=True)
    return working.filter(key_hash=ApiToken.hash_of(key)).exists()


def _event(due: DueDate, origin: str) -> icalendar.Event:
    """Its UID has no date in it, so a calendar moves the event when a check moves the date."""
    event = icalendar.Event()
    event.add("uid", str(uuid5(NAMESPACE_URL, f"labqa:{origin}:{due.kind}:{due.record.pk}")))
    event.add("dtstamp", clock.now())
    event.add("dtstart", due.day)
    event.add("duration", timedelta(days=1))
    event.add("summary", one_line(f"{due.kind.label}: {due.code} {due.name}"))
    event.add("description", "\n".join(map(one_line, (due.detail, due.state, absolute(due.url)))))
    event.add("url", absolute(due.url))
    event.add("transp", "TRANSPARENT")
    if due.location:
        event.add("location", one_line(due.location))
    return event


def document(lab: Lab) -> bytes:
    # The trail's first hash tells this lab from all others, and outlives a new name, host or restore.
    origin = AuditEvent.objects.values_list("hash", flat=True).first() or ""
    name = one_line(gettext("{lab}: due dates").format(lab=lab.name))
    calendar = icalendar.Calendar()
    calendar.add("version", "2.0")
    calendar.add("prodid", "-//LabQA//Due dates//EN")
    calendar.add("name", name)
    calendar.add("x-wr-calname", icalendar.vText(name))
    calendar.add("refresh-interval", icalendar.vDuration(REFRESH), parameters={"VALUE": "DURATION"})
    for due in due_dates(lab):
        calendar.add_component(_event(due, origin))
    if not calendar.subcomponents:  # a calendar must have a component (3.6)
        calendar.add_component(icalendar.Timezone.from_tzid("UTC"))
    return calendar.to_ical()
