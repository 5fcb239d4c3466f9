"""What a web, worker or beat process does before it takes any work."""

import logging
import time
from functools import cache

from django.db import InterfaceError, OperationalError, connection

from labqa.audit import checkpoint, integrity

log = logging.getLogger(__name__)

_SECONDS_BETWEEN_TRIES = 2


@cache
def check_lab() -> None:
    """Raise InputError if the lab is damaged. Wait for a database server that does not answer yet."""
    while True:
        try:
            integrity.require_intact()
            if integrity.has_trail():
                checkpoint.advance()  # it may be behind after a crash, or lack numbers after an upgrade
            return
        except (InterfaceError, OperationalError) as error:
            if connection.vendor == "sqlite":
                raise
            log.warning("Waiting for the database, to check the lab: %s", error)
            time.sleep(_SECONDS_BETWEEN_TRIES)
        finally:
            connection.close()  # the process may fork next
