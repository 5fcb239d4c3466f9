"""Filling an empty lab from a backup. Schema and rows go in one transaction, so a failure leaves nothing."""

import json
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from django.core.exceptions import ValidationError
from django.core.management import call_command
from django.core.management.color import no_style
from django.db import DatabaseError, connection, transaction
from django.utils.translation import gettext_noop

from labqa import clock
from labqa.audit import checkpoint, guards, keys, trail
from labqa.audit.models import AuditEvent
from labqa.jobs.models import Job
from labqa.problems import InputError
from labqa.signatures import fingerprint

from . import database, rows
from .archive import Backup, Header

RESTORED = gettext_noop("restored the lab from a backup")


@dataclass(frozen=True)
class Restored:
    rows: int
    #: The fingerprints of the backup's keys that this lab did not trust before.
    trusted: list[str]
    #: What did not come back, in words.
    losses: list[str]


def restore_from(backup: Backup) -> Restored:
    migrations = set(backup.header.migrations)
    database.refuse_newer(migrations, str(backup.path))
    # SQLite alters tables only with its foreign keys off, and cannot turn them off inside a transaction.
    with connection.constraint_checks_disabled(), trail.writing():
        _refuse_unless_empty()
        guards.remove()
        database.migrate_to(migrations)
        count = _load(backup, migrations)
        database.migrate_to(database.known_migrations())
        call_command("migrate", verbosity=0, skip_checks=True)  # for what follows a migration: the triggers
        # Their workers were left behind with the old lab.
        Job.objects.filter(state=Job.State.RUNNING).update(state=Job.State.QUEUED, attempts=0, percent=0)

        outrun = _checkpoints_beyond_the_trail()
        losses = _lost_with_the_key() + _lost_events(outrun)
        transaction.on_commit(partial(_swap_checkpoints, list(outrun), backup.header))
        made = f"Made {backup.header.made_at.isoformat()}."
        trusted = _trust_signers(backup.header)
        reason = " ".join([made, *(f"Trusted the key {each}." for each in trusted), *losses])
        trail.note(None, RESTORED, label=backup.path.name, reason=reason)
    return Restored(count, trusted, losses)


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
        for line in backup.lines():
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
            inserter.empty_table()  # of what migrating put there, such as content types
        if inserter:
            inserter.flush()
        where = "its tables"
        if waiting:
            raise ValueError(f"{min(waiting)} is not among them")
        connection.check_constraints()
    except InputError:
        raise
    except (ArithmeticError, DatabaseError, KeyError, TypeError, ValidationError, ValueError) as error:
        text = "Nothing was restored from {path}, as {where} could not be loaded: {why}"
        raise InputError(text, path=backup.path, where=where, why=str(error).strip()) from None
    with connection.cursor() as cursor:
        for statement in connection.ops.sequence_reset_sql(no_style(), list(tables.values())):
            cursor.execute(statement)
    return count


def _fingerprint(public_key: str) -> str:
    with suppress(ValueError):  # verifying will name the event
        return fingerprint(public_key)
    return ""


def _lost_with_the_key() -> list[str]:
    latest_key = AuditEvent.objects.values_list("public_key", flat=True).last()
    if latest_key is None or _fingerprint(latest_key) == keys.present_fingerprint():
        return []
    return [
        f"The old lab's key ({keys.KEY_FILE} or LABQA_KEY) is not here, so this lab signs with another. "
        "No record is lost by that, but authenticator apps must be set up again: until then, their users "
        "cannot log in. An administrator removes the old app on the user's page, or with "
        "`manage.py reset_login`. If the old key turns up first, put it in place instead."
    ]


def _trust_signers(header: Header) -> list[str]:
    """Only those that the old lab trusted: a key that forged its trail gains nothing by a restore."""
    public_keys = AuditEvent.objects.order_by().values_list("public_key", flat=True).distinct()
    signers = {_fingerprint(each) for each in public_keys} & set(header.trusted_keys)
    new = sorted(signers - keys.trusted_fingerprints())
    if new:  # the present key too, so that the old one can be put back should it turn up
        for each in [*new, fingerprint(keys.public_key())]:
            keys.trust(each)
    return new


def _checkpoints_beyond_the_trail() -> dict[Path, int]:
    """A data folder that outlived its database knows of events that came after the backup."""
    found = {path: checkpoint.read(path) for path in checkpoint.files()}
    return {
        path: each["sequence"] for path, each in found.items() if each and not checkpoint.is_in_trail(each)
    }


def _lost_events(outrun: dict[Path, int]) -> list[str]:
    if not outrun:
        return []
    return [
        f"The trail in this data folder had reached event {max(outrun.values())}, which is not in the backup. "
        f"The backup ends at event {AuditEvent.objects.count()}, and whatever was recorded after it is lost."
    ]


def _swap_checkpoints(outrun: list[Path], header: Header) -> None:
    """The folder's own are set aside, as the trail now states their loss. The old lab's take their place."""
    stamp = f"{clock.now():%Y%m%d-%H%M%S}"
    for path in outrun:
        path.replace(path.with_name(f"before-restore-{stamp}-{path.name}"))
    for signed in (each.model_dump() for each in header.checkpoints):
        if not checkpoint.is_in_trail(signed):
            checkpoint.lost_path(signed).write_text(json.dumps(signed), "utf-8")
