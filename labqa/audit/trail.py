"""Writing to the trail. Every change goes through `save`, in the same transaction as its event."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

from django.contrib.auth.base_user import AbstractBaseUser
from django.db import connection, transaction
from django.utils import translation
from django.utils.translation import gettext_noop

from labqa import canonical, clock
from labqa.languages import SOURCE
from labqa.signatures import checkpoint_message
from labqa.text import storable

from . import checkpoint, keys, numbering
from .models import CHAIN_START, AuditEvent, Receipt
from .records import Record

R = TypeVar("R", bound=Record)

#: An event's number and hash. The hash covers all that came before, so a mark names one whole history.
Mark = tuple[int, str]

#: The action of typing in a draft. It makes many events, so the trail's page hides them unless asked.
DRAFTED = gettext_noop("edited the draft of")

_WRITE_LOCK = int.from_bytes(b"LabQA")
#: A writer that waits for SQLite's lock sleeps, and tries again every 0.1 s at the longest.
_SQLITE_PAUSE_SECONDS = 0.15
_locked = ContextVar("locked", default=False)
_reason = ContextVar("reason", default="")


@contextmanager
def writing() -> Iterator[None]:
    """Open a transaction that no other writer overlaps.

    The chain has one end, so writers must queue anyway. Queueing from the start, on one lock, also rules out deadlocks,
    and what a workflow reads stays true until it commits. Do slow work before entering the block.
    """
    with transaction.atomic():
        if connection.vendor == "postgresql" and not _locked.get():  # SQLite's transactions already queue
            with connection.cursor() as cursor:
                cursor.execute("SELECT pg_advisory_xact_lock(%s)", [_WRITE_LOCK])
        token = _locked.set(True)
        try:
            yield
        finally:
            _locked.reset(token)


def let_others_write() -> None:
    """Pause between the transactions of a long piece of work, so that the writers who wait get their turn.

    PostgreSQL queues them. SQLite does not, and without the pause the same writer would take the lock again at once.
    """
    if connection.vendor == "sqlite" and not connection.in_atomic_block:
        time.sleep(_SQLITE_PAUSE_SECONDS)


@contextmanager
def default_reason(reason: str) -> Iterator[None]:
    """Give this reason to each event in the block that has none of its own."""
    token = _reason.set(reason)
    try:
        yield
    finally:
        _reason.reset(token)


def label_of(record: Record | None) -> str:
    """Return a record's name in English, whoever acts. `descriptions` translates it for each reader."""
    with translation.override(SOURCE):
        return str(record or "")


def save(record: R, actor: AbstractBaseUser | None, action: str, reason: str = "") -> R:
    """Save a record and log what changed. `action` is a past-tense verb marked for translation."""
    with writing():
        stored = None if record._state.adding else type(record)._base_manager.get(pk=record.pk)
        old = stored.audit_values() if stored else {}
        if not stored and record._meta.label_lower in numbering.NUMBERED_MODELS:
            checkpoint.refuse_if_cut()
        record.save()
        new = record.audit_values()
        changes = {key: [old.get(key), new.get(key)] for key in old | new if old.get(key) != new.get(key)}
        if changes or not stored:
            _append(actor, action, record, label_of(record), changes, reason)
    return record


def note(
    actor: AbstractBaseUser | None,
    action: str,
    record: Record | None = None,
    label: str | None = None,
    reason: str = "",
    changes: dict[str, list[Any]] | None = None,
) -> AuditEvent:
    """Log an act that changes no record, such as a login. With an empty label, its description names no object."""
    with writing():
        return _append(
            actor, action, record, label_of(record) if label is None else label, changes or {}, reason
        )


def end() -> Mark:
    """Give the mark of the last event."""
    return AuditEvent.objects.values_list("sequence", "hash").last() or (0, CHAIN_START)


def event_after(
    last: Mark,
    actor: AbstractBaseUser | None,
    action: str,
    record: Record | None,
    label: str,
    changes: dict[str, list[Any]],
    reason: str,
) -> dict[str, Any]:
    """Build and sign the columns of the event that follows `last`. `changes` must come from `canonical.plain`."""
    sequence, at = last[0] + 1, clock.now()
    content = {
        "sequence": sequence,
        "at": canonical.plain(at),
        "actor_id": actor.pk if actor else None,
        "actor_name": str(actor or ""),
        "action": action,
        "record": record.audit_key if record else "",
        "subject": record.audit_subject.audit_key if record else "",
        "label": storable(label),
        "changes": changes,
        "reason": storable(reason),
        "previous_hash": last[1],
    }
    digest = canonical.digest_of_plain(content)
    signature = keys.sign(checkpoint_message(sequence, digest))
    return content | {"at": at, "hash": digest, "public_key": keys.public_key(), "signature": signature}


def _append(
    actor: AbstractBaseUser | None,
    action: str,
    record: Record | None,
    label: str,
    changes: dict[str, list[Any]],
    reason: str,
) -> AuditEvent:
    event = AuditEvent.objects.create(
        **event_after(end(), actor, action, record, label, changes, reason or _reason.get())
    )
    transaction.on_commit(checkpoint.advance)
    return event


def last_change() -> str:
    """Return a hash that changes whenever any record does, apart from typing in a draft."""
    return AuditEvent.objects.exclude(action=DRAFTED).values_list("hash", flat=True).last() or CHAIN_START


def is_answered(user: AbstractBaseUser, request_key: object) -> bool:
    return Receipt.objects.filter(user_id=user.pk, key=canonical.digest(request_key)).exists()


def run_once(user: AbstractBaseUser, request_key: object, act: Callable[[], Any]) -> Any:
    """Call `act`, and store and return its JSON answer. For a key that was seen before, only return the stored answer."""
    key = canonical.digest(request_key)
    with writing():
        receipt = Receipt.objects.filter(user_id=user.pk, key=key).first()
        return (receipt or Receipt.objects.create(user_id=user.pk, key=key, answer=act())).answer
