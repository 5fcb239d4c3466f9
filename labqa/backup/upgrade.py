"""An embedded lab has no administrator to back it up before an upgrade, so it does that itself."""

import logging
from typing import Any

from django.conf import settings
from django.core.management import CommandError
from django.db import DatabaseError, connection

from labqa import clock
from labqa.audit.models import AuditEvent
from labqa.exceptions import InputError

from .create import back_up, configured_recipients, file_ending

log = logging.getLogger(__name__)

FOLDER = "backups"


def before_migrate(plan: list[Any], **kwargs: Any) -> None:
    """Back up a SQLite lab that has records, before any migration is applied.

    This receives `pre_migrate` ahead of the receiver that removes the triggers, so that a failure leaves them on.
    """
    if not plan or connection.vendor != "sqlite":
        return
    if AuditEvent._meta.db_table not in connection.introspection.table_names():
        return
    if not AuditEvent.objects.exists():
        return
    recipients = configured_recipients()
    path = (
        settings.DATA_DIR / FOLDER / f"before-upgrade-{clock.now():%Y%m%d-%H%M%S-%f}{file_ending(recipients)}"
    )
    try:
        path.parent.mkdir(mode=0o700, exist_ok=True)
        back_up(path, reason="The database is about to be migrated.", recipients=recipients)
    except (DatabaseError, InputError, OSError) as error:
        raise CommandError(
            f"The lab was not upgraded, as it could not be backed up first. {error}"
        ) from error
    log.warning("The lab was backed up to %s before its upgrade.", path)
