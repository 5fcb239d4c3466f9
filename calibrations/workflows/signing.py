"""Electronic signatures. The password is checked first and apart, so that a wrong one stays in the trail."""

from dataclasses import dataclass
from datetime import timedelta

from django.utils.translation import gettext_noop

from calibrations.models import CalibrationRun, Nonconformity, Signature
from labqa import clock
from labqa.accounts import credentials
from labqa.accounts.models import User
from labqa.accounts.roles import Can, Role, require
from labqa.audit import trail
from labqa.audit.models import AuditEvent
from labqa.exceptions import Conflict, InputError

MADE = gettext_noop("made")
REFUSED = gettext_noop("gave a wrong password for a signature")
MAX_WRONG_PASSWORDS = 5
LOCKOUT = timedelta(minutes=5)


class Changed(Conflict):
    """A signature covers what the signer was shown, and that is no longer how things stand."""

    def __init__(self, record: object) -> None:
        text = gettext_noop(
            "{record}, or something that it relies on, has changed since you opened it, "
            "so nothing was signed. Read it again as it is now."
        )
        super().__init__(text, record=record)


@dataclass(frozen=True)
class Signer:
    """A QA manager who has just given their password. Only `identify` makes one."""

    user: User
    role: Role


def identify(user: User, password: str) -> Signer:
    """Check a signer's password. Call this outside any transaction that a refusal would roll back."""
    role = require(user, Can.REVIEW)
    if not user.has_usable_password():
        text = gettext_noop("You have no signing password yet. Set one on your account page.")
        raise InputError(text, field="password")
    # With a filter on the actor too, SQLite would read every event of that user.
    recent = AuditEvent.objects.filter(action=REFUSED, at__gt=clock.now() - LOCKOUT)
    if list(recent.order_by().values_list("actor", flat=True)).count(user.pk) >= MAX_WRONG_PASSWORDS:
        raise InputError(
            gettext_noop("Too many wrong passwords. Try again in five minutes."), field="password"
        )
    if not user.check_password(password):
        trail.note(user, REFUSED, user, label="")
        raise InputError(gettext_noop("This is not your password, so nothing was signed."), field="password")
    credentials.witness(user)
    return Signer(user, role)


def build_signature(
    signer: Signer,
    record: CalibrationRun | Nonconformity,
    meaning: Signature.Meaning,
    comment: str = "",
    own_work: bool = False,
) -> Signature:
    """Make a signature without saving it."""
    return Signature(
        run=record if isinstance(record, CalibrationRun) else None,
        nonconformity=record if isinstance(record, Nonconformity) else None,
        signer=signer.user,
        name=signer.user.name,
        role=signer.role,
        meaning=meaning,
        at=clock.now(),
        comment=comment,
        own_work=own_work,
        record_hash=record.record_hash,
    )


def sign(
    signer: Signer,
    record: CalibrationRun | Nonconformity,
    meaning: Signature.Meaning,
    comment: str = "",
    own_work: bool = False,
) -> Signature:
    return trail.save(build_signature(signer, record, meaning, comment, own_work), signer.user, MADE)
