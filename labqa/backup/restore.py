"""Filling an empty lab from a backup. Schema and rows go in one transaction, so a failure leaves nothing."""

import json
from dataclasses import dataclass
from functools import partial

from django.core.exceptions import ValidationError
from django.core.management import call_command
from django.core.management.color import no_style
from django.db import DatabaseError, connection, transaction

from labqa.accounts.models import Lab
from labqa.audit import checkpoint, guards, integrity, keys, numbering, recovery, recovery_events, trail
from labqa.exceptions import InputError
from labqa.jobs.models import Job

from . import database, origin, rows
from .archive import Backup, Header

_WITHOUT_THE_KEY = (
    f"The old lab's key ({keys.KEY_FILE} or LABQA_KEY) is not here, so this lab signs with another. "
    "No record is lost by that, but authenticator apps must be set up again: until then, their users "
    "cannot log in. An administrator removes the old app on the user's page, or with "
    "`manage.py reset_login`. If the old key turns up first, put it in place instead."
)


@dataclass(frozen=True)
class RestoreResult:
    rows: int
    #: A sentence on who signed the backup, and on how far that could be checked.
    origin: str
    #: The fingerprints of the backup's keys that this lab did not trust before.
    trusted: list[str]
    #: Sentences on what could not be restored.
    losses: list[str]


def restore_from(
    backup: Backup,
    last_numbers: numbering.Numbers | None = None,
    signer: str = "",
    accept_unsigned: bool = False,
) -> RestoreResult:
    """Restore a backup. `last_numbers` are the last numbers that the lab is known to have used after it was made.

    `origin.check` explains the other two arguments.
    """
    header, migrations = backup.header, set(backup.header.migrations)
    database.refuse_newer(migrations, str(backup.path))
    keys.current_fingerprint()  # raises for an unusable key
    _refuse_unless_empty()  # this is the likelier mistake, so it is reported first
    signed_by = origin.check(backup, signer, accept_unsigned)
    # SQLite alters tables only with its foreign keys off, and cannot turn them off inside a transaction.
    with connection.constraint_checks_disabled(), trail.writing():
        _refuse_unless_empty()
        guards.remove()
        database.migrate_to(migrations)
        count = _load(backup, migrations)
        database.migrate_to(database.known_migrations())
        call_command("migrate", verbosity=0, skip_checks=True)  # `post_migrate` installs the triggers
        # The workers of these jobs were left behind with the old lab.
        Job.objects.filter(state=Job.State.RUNNING).update(state=Job.State.QUEUED, attempts=0, percent=0)

        keys.ensure_usable()
        trusted = _trust_signers(header)
        diagnosis = integrity.diagnose()
        made = [f"The backup was made at {header.made_at.isoformat(timespec='seconds')}.", signed_by]
        made += [f"Trusted the key {each}." for each in trusted]
        losses = recovery.record(
            diagnosis,
            recovery_events.RESTORED,
            " ".join(made),
            label=backup.path.name,
            accept_keys=header.trusted_keys,
            last_numbers=last_numbers or {},
            year=Lab.current().today().year,
        )
        transaction.on_commit(partial(_write_lost_checkpoints, header))
    if diagnosis.key_fault:
        losses.append(_WITHOUT_THE_KEY)
    return RestoreResult(count, signed_by, trusted, losses)


def _refuse_unless_empty() -> None:
    present = database.models_at(database.applied_migrations())
    for guarded in guards.guarded_models():
        model = present.get(guarded._meta.label_lower)
        if model and model._base_manager.exists():
            raise InputError(
                "This lab already has records, so nothing was restored. "
                "Name a new data folder with --data, or an empty database with DATABASE_URL."
            )


def _load(backup: Backup, migrations: database.Migrations) -> int:
    tables = {
        label: model for label, model in database.models_at(migrations).items() if label not in rows.LEFT_OUT
    }
    waiting, inserter, where, count = set(tables), None, "its first table", 0
    try:
        with backup.lines() as lines:
            for line in lines:
                item = json.loads(line)
                if inserter and isinstance(item, list):
                    inserter.add(item, len(line))
                    count += 1
                    continue
                if inserter:
                    inserter.flush()
                label = item["table"]
                where = f"the table {label}"
                if label not in waiting or item["columns"] != rows.columns(tables[label]):
                    raise ValueError("it is not as the backup's migrations define it")
                waiting.remove(label)
                inserter = rows.Inserter(tables[label])
                database.allow_case_twins(tables[label])
                inserter.empty_table()  # migrating may have put rows there, such as content types
        if inserter:
            inserter.flush()
        where = "its tables"
        if waiting:
            raise ValueError(f"{min(waiting)} is not among them")
        connection.check_constraints()
    except InputError:
        raise
    except (
        ArithmeticError,
        AttributeError,
        DatabaseError,
        KeyError,
        RecursionError,
        TypeError,
        ValidationError,
        ValueError,
    ) as error:
        text = "Nothing was restored from {path}, as {where} could not be loaded: {why}"
        raise InputError(text, path=backup.path, where=where, why=str(error).strip()) from None
    with connection.cursor() as cursor:
        for statement in connection.ops.sequence_reset_sql(no_style(), list(tables.values())):
            cursor.execute(statement)
    return count


def _trust_signers(header: Header) -> list[str]:
    """Trust the keys that signed the restored trail, and return the fingerprints of those that are new.

    Only keys that the old lab trusted count, so a key that forged its trail gains nothing by a restore.
    """
    signers = {each.fingerprint for each in integrity.signers()} & set(header.trusted_keys)
    new = sorted(signers - keys.trusted_fingerprints())
    if new:  # the present key too, so that the old one can be put back should it turn up
        for each in [*new, keys.current_fingerprint()]:
            keys.trust(each)
    return new


def _write_lost_checkpoints(header: Header) -> None:
    """Write the backup's checkpoints that its own trail does not reach.

    A lab whose trail was cut before the backup must still show that after the restore, until it is recovered.
    """
    for signed in (each.model_dump() for each in header.checkpoints):
        if not checkpoint.is_in_trail(signed):
            checkpoint.lost_path(signed).write_text(json.dumps(signed), "utf-8")
