"""Making a backup of a lab, whichever migrations it has applied."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from django.db import DatabaseError
from django.utils.translation import gettext_noop

from labqa import __version__, clock
from labqa.audit import checkpoint, integrity, keys, trail
from labqa.audit.models import AuditEvent

from . import archive, database, rows

STARTED = gettext_noop("started a backup")
ABANDONED = gettext_noop("could not finish a backup")


@dataclass(frozen=True)
class BackupResult:
    rows: int
    #: Says why the backup could not be logged in the trail. It is empty if it was logged.
    warning: str


def back_up(path: Path, reason: str = "") -> BackupResult:
    keys.current_fingerprint()  # raises for an unusable key, which the backup would have to list as trusted
    obstacle, logged, count = _obstacle_to_logging(), False, 0
    try:
        with archive.create_backup_file(path) as write:
            # The backup is logged first, so that no copy goes unlogged and a lab moved by its backup loses no event.
            if not obstacle:
                trail.note(None, STARTED, label=path.name, reason=reason)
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
        count, f"The backup is not logged in the audit trail, as {obstacle}." if obstacle else ""
    )


def _obstacle_to_logging() -> str:
    """Say why no event may be added to the trail, or return "" if one may."""
    pending = database.known_migrations() - database.applied_migrations()
    if any(app == AuditEvent._meta.app_label for app, _ in pending):
        return "the trail's table is from an older release"
    diagnosis = integrity.diagnose()
    # With the wrong data folder, an event signed by a new key would spoil a sound trail for good.
    if diagnosis.key_fault or diagnosis.unknown_signers:
        return "a key that signed the trail is not here. Check --data and LABQA_KEY, and run `labqa verify`"
    if diagnosis.cut:
        return "the database is behind its checkpoint. Run `labqa verify`"
    return "" if diagnosis.end else "the lab is empty"
