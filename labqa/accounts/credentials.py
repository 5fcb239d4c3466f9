"""Keeping what a user logs in with under the audit trail, without putting a secret there.

Each user has a `Credentials` record with a digest of their password's hash, their authenticators and their links to
single sign-on. Every change that LabQA makes updates that record, so a difference shows a change from outside.

The digests need no key, so they still hold in a lab that was restored without it. They allow no guess at a password,
because that would take the hash's random salt of 128 bits, which is only in the users' table.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal

from allauth.mfa.models import Authenticator
from allauth.socialaccount.models import SocialAccount
from django.conf import settings
from django.contrib.auth import get_user_model
from django.contrib.auth.base_user import AbstractBaseUser
from django.db import models
from django.utils.translation import gettext_lazy as _
from django.utils.translation import gettext_noop

from labqa import canonical
from labqa.audit import guards, trail
from labqa.audit.guards import Guard
from labqa.audit.models import AuditEvent
from labqa.audit.records import Record
from labqa.audit.verify import VerificationError, reporting_unreadable
from labqa.exceptions import InputError

Kind = Literal["password", "authenticators", "single_sign_on"]

RECORDED = gettext_noop("recorded")
FOUND_ALTERED = gettext_noop("found a change from outside in")
ACCEPTED = gettext_noop("accepted the changes from outside in")

_WAY_ON = "If you know why, accept it with `labqa recover --accept-credentials LOGIN`."

_NAMES: dict[Kind, str] = {
    "password": "password",
    "authenticators": "authenticator app",
    "single_sign_on": "link to single sign-on",
}


class Credentials(Record):
    """Digests of what a user logs in with, as LabQA last left it."""

    user = models.OneToOneField(settings.AUTH_USER_MODEL, models.PROTECT, verbose_name=_("user"))
    password = models.CharField(max_length=64)
    authenticators = models.CharField(max_length=64, blank=True)
    single_sign_on = models.CharField(max_length=64, blank=True)

    audit_hashed = ("password", "authenticators", "single_sign_on")
    guards = (Guard("credentials stay with their user", except_for=audit_hashed),)

    class Meta:
        verbose_name = _("credentials")

    def __str__(self) -> str:
        return self.user.username

    @property
    def audit_subject(self) -> Record:
        return self.user


def _stored_digest(user: AbstractBaseUser, kind: Kind) -> str:
    """Digest one kind of a user's credentials as the database has them now. Give "" if they have none."""
    rows = {
        "password": get_user_model().objects.filter(pk=user.pk).values_list("password"),
        "authenticators": Authenticator.objects.filter(user_id=user.pk).values_list("type", "data"),
        "single_sign_on": SocialAccount.objects.filter(user_id=user.pk).values_list("provider", "uid"),
    }[kind]
    found = [list(row) for row in rows.order_by("pk")]
    return canonical.digest(found) if found else ""


def _stored_digests(user: AbstractBaseUser) -> dict[Kind, str]:
    return {kind: _stored_digest(user, kind) for kind in _NAMES}


def witness(user: AbstractBaseUser) -> Credentials:
    """Compare a user's credentials with their record, and log any difference. Make the record if there is none.

    This runs at each login and signature, and before each change. So an alteration stays in the trail, even if it is
    undone or the user sets a new password afterwards.
    """
    with trail.writing():
        recorded = Credentials.objects.filter(user_id=user.pk).first()
        record, stored = recorded or Credentials(user_id=user.pk), _stored_digests(user)
        if recorded and all(getattr(recorded, kind) == digest for kind, digest in stored.items()):
            return recorded
        for kind, digest in stored.items():
            setattr(record, kind, digest)
        return trail.save(record, None, FOUND_ALTERED if recorded else RECORDED)


@contextmanager
def changing(user: AbstractBaseUser, kind: Kind) -> Iterator[None]:
    """Record what the block does to one kind of a user's credentials, in the same transaction."""
    with trail.writing():
        witness(user)
        yield
        record = Credentials.objects.get(user_id=user.pk)
        setattr(record, kind, _stored_digest(user, kind))
        trail.save(record, None, RECORDED)


def record_starting_point() -> None:
    """Record the credentials of the users that an earlier release added. Nothing can vouch for their past.

    A web process does this when it starts. `migrate` cannot, since it may run without the lab's key.
    """
    if guards.migrations_pending():
        return
    for user in get_user_model().objects.filter(credentials=None):
        with trail.default_reason("They are taken as they were found after the upgrade."):
            witness(user)


def _unaccepted_findings() -> models.QuerySet[AuditEvent]:
    """Select the events that found a change from outside, which no recovery has accepted since."""
    accepted = AuditEvent.objects.filter(
        action=ACCEPTED, record=models.OuterRef("record"), sequence__gt=models.OuterRef("sequence")
    )
    return AuditEvent.objects.filter(~models.Exists(accepted), action=FOUND_ALTERED)


def _describe_finding(event: AuditEvent) -> str:
    names = " and the ".join(name for kind, name in _NAMES.items() if kind in event.changes)
    return (
        f"The {names} of the user {event.label} had been changed outside LabQA, "
        f"as audit event {event.sequence} found on {event.at:%Y-%m-%d}."
    )


def _differences(record: Credentials) -> Iterator[str]:
    with reporting_unreadable(record):
        stored = _stored_digests(record.user)
    for kind, digest in stored.items():
        if digest != (recorded := getattr(record, kind)):
            how = "changed" if digest and recorded else "added" if digest else "removed"
            yield f"The {_NAMES[kind]} of the user {record} was {how} outside LabQA."


def changes_from_outside(login: str) -> list[str]:
    """Describe each change to a user's credentials that verifying objects to. Raise InputError if there is none."""
    record = Credentials.objects.filter(user__username__iexact=login).first()
    if record is None:
        raise InputError("Nothing was changed: no credentials are on record for {login}.", login=login)
    findings = _unaccepted_findings().filter(record=record.audit_key)
    if changes := [*map(_describe_finding, findings), *_differences(record)]:
        return changes
    raise InputError("Nothing was changed: the credentials of {login} have no change to accept.", login=login)


def accept(login: str, reason: str) -> None:
    """Take a user's credentials as they are now. Call it after logging the recovery that names their changes."""
    user = get_user_model().objects.get(username__iexact=login)
    trail.note(None, ACCEPTED, witness(user), reason=reason)


def check() -> list[str]:
    """Raise VerificationError if credentials were changed from outside. Return warnings on those not yet recorded.

    Call it after the records have been checked against the trail. That finds a `Credentials` record that was altered
    or removed, so removing one does not turn a fault into a warning.
    """
    for event in _unaccepted_findings():
        raise VerificationError(f"{_describe_finding(event)} {_WAY_ON}")
    for record in Credentials.objects.select_related("user"):
        for difference in _differences(record):
            raise VerificationError(f"{difference} {_WAY_ON}")
    if unrecorded := get_user_model().objects.filter(credentials=None).values_list("username", flat=True):
        return [
            "Passwords, authenticator apps and links to single sign-on were not checked for these users of an "
            f"earlier release: {', '.join(unrecorded)}. LabQA records them when it next starts."
        ]
    return []
