"""Reading the audit events of restores and recoveries: which keys they accepted, and which numbers they skipped.

These facts are stored in the events, so they are signed and go wherever the trail goes.
"""

from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext_noop

from labqa import canonical
from labqa.signatures import checkpoint_message, fingerprint, is_valid

from . import keys
from .models import AuditEvent

RECOVERED = gettext_noop("recovered the lab")
RESTORED = gettext_noop("restored the lab from a backup")
ACTIONS = (RECOVERED, RESTORED)


def events() -> QuerySet[AuditEvent]:
    return AuditEvent.objects.filter(action__in=ACTIONS)


def as_changes(accepted_keys: list[str], skipped: dict[str, list[int]]) -> dict[str, list[Any]]:
    """Build the `changes` of a recovery's event."""
    stated = {"accepted_keys": accepted_keys, "skipped_numbers": skipped}
    return {name: [None, value] for name, value in stated.items() if value}


def skipped_by(event: AuditEvent) -> dict[str, list[int]]:
    """Return the first and last serial number that an event skipped in each series."""
    return event.changes.get("skipped_numbers", [None, {}])[1]


def accepted_keys() -> dict[str, int]:
    """Map the fingerprint of each key that a recovery has accepted to the number of that recovery's event.

    A key is good only for earlier events, which the recovery's own hash fixes. So accepting a key that
    others can derive, such as the empty one, lets them forge nothing.
    """
    trusted = keys.trusted_fingerprints()
    return {
        key: event.sequence
        for event in events()
        if _is_genuine(event) and fingerprint(event.public_key) in trusted
        for key in event.changes.get("accepted_keys", [None, []])[1]
    }


def _is_genuine(event: AuditEvent) -> bool:
    message = checkpoint_message(event.sequence, canonical.digest_of_plain(event.content()))
    return is_valid(event.public_key, event.signature, message)


def describe(event: AuditEvent) -> str:
    return f"On {event.at:%Y-%m-%d}, in audit event {event.sequence}, LabQA {event.action}. {event.reason}"
