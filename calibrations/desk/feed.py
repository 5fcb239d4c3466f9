"""Calendar feeds: each user's secret URL, which serves the due dates without a login."""

import secrets

from django.utils.translation import gettext_noop

from labqa import clock
from labqa.accounts.models import ApiToken, User
from labqa.audit import trail

from .models import CalendarFeed


def feed_of(user: User) -> CalendarFeed | None:
    return CalendarFeed.objects.active().filter(user=user).first()


def revoke(actor: User | None, user: User) -> None:
    with trail.writing():
        if feed := feed_of(user):
            feed.revoked_at = clock.now()
            trail.save(feed, actor, gettext_noop("revoked"))


def revoke_with_access(user: User, actor: User | None, **signal: object) -> None:
    """Revoke a user's feed along with the rest of their access. This receives `access_revoked`."""
    revoke(actor, user)


def create(user: User) -> str:
    """Create a feed and revoke the user's earlier one. Return its key, which cannot be shown again."""
    key = secrets.token_urlsafe(24)
    with trail.writing():
        revoke(user, user)
        feed = CalendarFeed(user=user, key_hash=ApiToken.hash_of(key), created_at=clock.now())
        trail.save(feed, user, gettext_noop("created"))
    return key


def is_valid_key(key: str) -> bool:
    working = CalendarFeed.objects.active().filter(user__is_active=True)
    return working.filter(key_hash=ApiToken.hash_of(key)).exists()
