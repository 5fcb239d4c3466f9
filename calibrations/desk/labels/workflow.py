"""The workflow that creates and revokes the secret URLs on instruments' labels."""

import secrets
from collections.abc import Sequence

from django.utils.translation import gettext_noop

from calibrations.desk.models import Label
from instruments.models import Instrument
from labqa import clock
from labqa.accounts.models import User
from labqa.accounts.roles import Can, require
from labqa.audit import trail
from labqa.exceptions import require_reason

#: A key of 96 bits cannot be guessed, and is short enough to keep the QR code coarse.
_KEY_BYTES = 12
PRINTERS = (Can.MEASURE, Can.MANAGE)


def require_printer(user: User) -> None:
    if not any(user.can[each] for each in PRINTERS):
        require(user, PRINTERS[0])


def labels_for(actor: User, instruments: Sequence[Instrument]) -> list[Label]:
    """Return each instrument's label, and create the missing ones. Labels printed earlier go on working."""
    require_printer(actor)
    with trail.writing():
        active = Label.objects.active().filter(instrument__in=instruments)
        labels = {label.instrument_id: label for label in active.select_related("instrument")}
        for instrument in instruments:
            if instrument.pk not in labels:
                label = Label(
                    instrument=instrument, key=secrets.token_urlsafe(_KEY_BYTES), created_at=clock.now()
                )
                labels[instrument.pk] = trail.save(label, actor, gettext_noop("created"))
    return [labels[instrument.pk] for instrument in instruments]


def revoke(actor: User, instrument: Instrument, reason: str) -> None:
    require(actor, Can.MANAGE)
    reason = require_reason(reason)
    with trail.writing():
        for label in Label.objects.active().filter(instrument=instrument):
            label.revoked_at = clock.now()
            trail.save(label, actor, gettext_noop("revoked"), reason)
