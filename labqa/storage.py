"""Detecting that the lab cannot write to its database, its data folder or its temporary files."""

import errno
import logging
import secrets
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime, timedelta

from django.conf import settings
from django.db import DatabaseError, connection
from django.utils import timezone

from labqa.text import one_line

log = logging.getLogger(__name__)

#: A large write can fail where the small trial succeeds, so a failure counts for this long, or until the next save.
COUNTS_FOR = timedelta(minutes=1)

#: The trial write is larger than what a login writes.
_TRIAL_BYTES = 32_000
_SYSTEM_CODES = (errno.ENOSPC, errno.EFBIG, errno.EDQUOT, errno.EROFS, errno.EIO)
_SQLITE_CODES = ("SQLITE_FULL", "SQLITE_IOERR", "SQLITE_READONLY")
#: Insufficient resources, disk full, I/O error, and a read-only transaction.
_POSTGRESQL_CODES = ("53000", "53100", "58030", "25006")


@dataclass
class Failure:
    at: datetime
    cause: str
    saved_since: bool = False


#: The last failure stays in this process's memory, since it could not be written anywhere.
_last: Failure | None = None


def last_failure() -> Failure | None:
    return _last


def note_failure(error: BaseException) -> None:
    global _last
    _last = Failure(timezone.now(), one_line(str(error)))
    log.error("A write failed: %s", _last.cause)


def note_success() -> None:
    if _last:
        _last.saved_since = True


def find_failed_write(error: BaseException | None) -> BaseException | None:
    """Find the failed write among an error's causes, if there is one. Django wraps it in errors of its own."""
    while error:
        if (
            (isinstance(error, OSError) and error.errno in _SYSTEM_CODES)
            or getattr(error, "sqlite_errorname", "").startswith(_SQLITE_CODES)
            or getattr(error, "pgcode", None) in _POSTGRESQL_CODES
        ):
            return error
        error = error.__cause__ or error.__context__
    return None


@contextmanager
def _without_waiting() -> Iterator[None]:
    """Stop SQLite from waiting for its write lock, so that a health check does not queue behind a long import."""
    if connection.vendor != "sqlite":
        yield
        return
    with connection.cursor() as cursor:
        (usual,) = cursor.execute("PRAGMA busy_timeout").fetchone()
        cursor.execute("PRAGMA busy_timeout = 0")
        try:
            yield
        finally:
            cursor.execute(f"PRAGMA busy_timeout = {usual}")


def _try_writing() -> None:
    """Write a trial file and a trial row, and note any failure. The row is an expired entry in the cache's table."""
    text = secrets.token_hex(_TRIAL_BYTES // 2)
    try:
        with tempfile.TemporaryFile("w", dir=settings.DATA_DIR, encoding="ascii") as file:
            file.write(text)
        with _without_waiting(), connection.cursor() as cursor:
            cursor.execute(
                "INSERT INTO labqa_cache (cache_key, value, expires) VALUES ('trial', %s, '2000-01-01 00:00:00') "
                "ON CONFLICT (cache_key) DO UPDATE SET value = excluded.value",
                [text],
            )
    except OSError as error:
        note_failure(error)
    except DatabaseError as error:
        if cause := find_failed_write(error):
            note_failure(cause)


def current_failure() -> Failure | None:
    """Try a write, and return its failure or that of another recent write. None means that all is well."""
    _try_writing()
    return _last if _last and not _last.saved_since and timezone.now() - _last.at < COUNTS_FOR else None
