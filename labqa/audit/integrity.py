"""The check that every process makes before it writes to a lab: is its key the right one, and its trail complete?"""

import logging
from dataclasses import dataclass
from pathlib import Path

from django.conf import settings
from django.db import connection
from django.db.models import Max, Min

from labqa.exceptions import InputError
from labqa.signatures import fingerprint

from . import checkpoint, keys, recovery_events, trail
from .checkpoint import Checkpoint
from .models import AuditEvent

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Signer:
    """A key, with the first and last event that it signed."""

    fingerprint: str
    first: int
    last: int


@dataclass(frozen=True)
class Diagnosis:
    #: The number of the trail's last event.
    end: int
    #: A sentence on why the current key cannot be used. It is empty if the key can be used.
    key_fault: str
    signers: list[Signer]
    #: The signers that the lab neither trusts nor has accepted.
    unknown_signers: list[Signer]
    #: The checkpoints whose events the database has lost.
    cut: dict[Path, Checkpoint]

    @property
    def is_sound(self) -> bool:
        return not (self.key_fault or self.unknown_signers or self.cut)

    @property
    def last_lost_event(self) -> int:
        """The number of the last event that is known to be lost."""
        return max(each["sequence"] for each in self.cut.values())

    def faults(self) -> list[str]:
        found = [self.key_fault] if self.key_fault else []
        # With its key lost, the lab cannot tell its own signatures from another key's.
        signer = "the key" if self.key_fault else "a key that this lab does not trust:"
        found += [
            f"Events between {each.first} and {each.last} are signed by {signer} {each.fingerprint}."
            for each in self.unknown_signers
        ]
        if self.cut:
            now = f"ends at event {self.end} without it" if self.end else "is empty or missing"
            found.append(
                f"The database is behind its checkpoint: the audit trail had reached event {self.last_lost_event}, "
                f"but the database {now}."
            )
        return found

    def options(self) -> list[str]:
        """List the options that `labqa recover` needs to accept every fault."""
        fingerprints = [each.fingerprint for each in self.unknown_signers]
        return recover_options(bool(self.key_fault), fingerprints, bool(self.cut))

    def advice(self) -> str:
        lines = self.faults()
        if self.key_fault or self.unknown_signers:
            lines.append(
                f"If you have the lab's own key, put it back as {keys.path()}, or in LABQA_KEY. "
                "Accept a fingerprint only if it is the one you have on file, or you know how that key came to sign."
            )
        if self.cut:
            lines.append(
                "Put the newer database back if you have it. If you have a later backup, move this database "
                "away and run `labqa restore`. Keep the rest of the data folder, so that no number is used twice."
            )
        if any(each["numbers"] is None for each in self.cut.values()):
            lines.append(
                "This checkpoint is too old to list the numbers, so recovering skips as many as could have been used. "
                "If you know the last certificate's number, give it as in --last-number C-2026-0061."
            )
        command = f'labqa recover --data "{settings.DATA_DIR}" {" ".join(self.options())} --reason "…"'
        return "\n".join(
            [*lines, "Otherwise, go on with this command, which the audit trail will record:", f"  {command}"]
        )


def recover_options(new_key: bool, accept_keys: list[str], accept_loss: bool) -> list[str]:
    options = ["--new-key"] if new_key else []
    options += [f"--accept-key {each}" for each in accept_keys]
    return [*options, "--accept-loss"] if accept_loss else options


def has_trail() -> bool:
    return AuditEvent._meta.db_table in connection.introspection.table_names()


def signers() -> list[Signer]:
    spans = AuditEvent.objects.values_list("public_key").annotate(first=Min("sequence"), last=Max("sequence"))
    return [Signer(_fingerprint(key), first, last) for key, first, last in spans.order_by("first")]


def _fingerprint(public_key: str) -> str:
    try:
        return fingerprint(public_key)
    except ValueError:
        return "unreadable"


def _key_fault(signed: set[str]) -> str:
    try:
        present = keys.current_fingerprint()
    except keys.UnusableKey as error:
        return error.fault
    if not signed or signed & keys.current_fingerprints():
        return ""
    if not present:
        return f"The lab's key is missing: there is no {keys.path()}, and LABQA_KEY is not set."
    return f"The key in {keys.location()} is not the lab's own: its fingerprint {present} has never signed the trail."


def diagnose() -> Diagnosis:
    """Examine the lab's key, the trail's signers and the checkpoints.

    This changes nothing and works on a lab of any release, so it can run before an upgrade.
    """
    exists = has_trail()
    cut = checkpoint.find_lost() if exists else checkpoint.read_all()
    found = signers() if exists else []
    known = {each.fingerprint for each in found} | {_fingerprint(each["public_key"]) for each in cut.values()}
    trusted, accepted = keys.trusted_fingerprints(), recovery_events.accepted_keys() if exists else {}
    unknown = [
        each
        for each in found
        if each.fingerprint not in trusted and each.last > accepted.get(each.fingerprint, 0)
    ]
    return Diagnosis(trail.end()[0] if exists else 0, _key_fault(known), found, unknown, cut)


def require_intact() -> None:
    """Raise an InputError that says how to recover, if the lab is damaged."""
    diagnosis = diagnose()
    if not diagnosis.is_sound:
        raise InputError("{advice}", advice=diagnosis.advice())
    if diagnosis.end and not checkpoint.read(settings.DATA_DIR / checkpoint.NAME):
        log.warning("%s is missing or unreadable, so a loss of records would not show.", checkpoint.NAME)
