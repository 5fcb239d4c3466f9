"""What a web, worker or beat process does before it takes any work."""

import logging
import time
from functools import cache

from django.db import InterfaceError, OperationalError, connection

from labqa.accounts import credentials
from labqa.audit import checkpoint, guards, integrity

log = logging.getLogger(__name__)

_SECONDS_BETWEEN_TRIES = 2


def record_credentials() -> None:
    """Bring the users of an upgraded lab under the trail. `migrate` cannot, as it may run without the lab's key."""
    if not guards.migrations_pending():
        credentials.record_starting_point()


@cache
def check_lab() -> None:
    """Raise InputError if the lab is damaged. Wait for a database server that does not answer yet."""
    while True:
        try:
            integrity.require_intact()
            if integrity.has_trail():
                checkpoint.advance()  # it may be behind after a crash, or lack numbers after an upgrade
                record_credentials()
            return
        except (InterfaceError, OperationalError) as error:
            if connection.vendor == "sqlite":
                raise
            log.warning("Waiting for the database, to check the lab: %s", error)
            time.sleep(_SECONDS_BETWEEN_TRIES)
        finally:
            connection.close()  # the process may fork next
