"""Making a backup of a lab, whichever migrations it has applied."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from django.conf import settings
from django.db import DatabaseError
from django.utils.translation import gettext_noop
from pyrage.x25519 import Recipient

from labqa import __version__, clock
from labqa.audit import checkpoint, guards, integrity, keys, trail
from labqa.audit.models import AuditEvent

from . import archive, database, encryption, rows

STARTED = gettext_noop("started a backup")
ABANDONED = gettext_noop("could not finish a backup")
#: The reason of the event that starts a signed backup ends with these words and the key's fingerprint.
SIGNED_WITH = "Signed with the key "


@dataclass(frozen=True)
class BackupResult:
    rows: int
    #: The fingerprint of the key that signed the backup. It is empty if the lab's key is not here.
    signer: str
    #: Says why the backup could not be logged in the trail. It is empty if it was logged.
    warning: str


def configured_recipients() -> list[Recipient]:
    return encryption.parse_recipients(settings.BACKUPS.recipients, "LABQA_BACKUP_RECIPIENTS")


def file_ending(recipients: Sequence[Recipient]) -> str:
    return ".backup.age" if recipients else ".backup"


def back_up(path: Path, reason: str = "", recipients: Sequence[Recipient] = ()) -> BackupResult:
    """Back up the lab. With `recipients`, the file is encrypted, and the private key of any one of them opens it."""
    signer = (
        keys.current_fingerprint()
    )  # raises for an unusable key, which the backup would have to list as trusted
    diagnosis = integrity.diagnose()
    if diagnosis.key_fault:  # a key that is not the lab's own would make the backup look forged
        signer = ""
    obstacle, logged, count = _obstacle_to_logging(diagnosis), False, 0
    try:
        with archive.create_backup_file(path, keys.sign if signer else None, recipients) as write:
            # The backup is logged first, so that no copy goes unlogged and a lab moved by its backup loses no event.
            if not obstacle:
                trail.note(None, STARTED, label=path.name, reason=_with_signer(reason, signer))
                logged = True
            # The checkpoints are read before the snapshot, or they could be ahead of it.
            checkpoints = checkpoint.read_all().values()
            with database.snapshot():
                migrations = database.applied_migrations()
                header = archive.Header(
                    release=__version__,
                    made_at=clock.now(),
                    migrations=sorted(migrations),
                    trusted_keys=sorted(keys.trusted_fingerprints()),
                    checkpoints=[archive.Checkpoint(**signed) for signed in checkpoints],
                    public_key=keys.public_key() if signer else "",
                )
                write(header.model_dump(mode="json"))
                for label, model in sorted(database.models_at(migrations).items()):
                    if label not in rows.LEFT_OUT:
                        write({"table": label, "columns": rows.columns(model)})
                        for row in rows.read(model):
                            write(row)
                            count += 1
    except BaseException:
        if logged:
            with suppress(DatabaseError):  # the first error is the one to report
                trail.note(None, ABANDONED, label=path.name)
        raise
    return BackupResult(
        count, signer, f"The backup is not logged in the audit trail, as {obstacle}." if obstacle else ""
    )


def _with_signer(reason: str, signer: str) -> str:
    """Name the signer in the reason of a backup's event. From that event on, a restore demands a signature.

    A lab that is not upgraded yet may go on with its earlier release, whose backups have none.
    """
    return reason if guards.migrations_pending() else f"{reason} {SIGNED_WITH}{signer}.".strip()


def _obstacle_to_logging(diagnosis: integrity.Diagnosis) -> str:
    """Say why no event may be added to the trail, or return "" if one may."""
    pending = database.known_migrations() - database.applied_migrations()
    if any(app == AuditEvent._meta.app_label for app, _ in pending):
        return "the trail's table is from an older release"
    # With the wrong data folder, an event signed by a new key would spoil a sound trail for good.
    if diagnosis.key_fault or diagnosis.unknown_signers:
        return "a key that signed the trail is not here. Check --data and LABQA_KEY, and run `labqa verify`"
    if diagnosis.cut:
        return "the database is behind its checkpoint. Run `labqa verify`"
    return "" if diagnosis.end else "the lab is empty"
