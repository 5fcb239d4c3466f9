"""Opening a lab, for the commands that use one."""

import os
from argparse import Namespace
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from labqa import datafolder
from labqa.exceptions import InputError

MIGRATION_LOCK = int.from_bytes(b"upgrade")

_IF_CORRUPT = (
    "Move labqa.sqlite3 out of the data folder, with labqa.sqlite3-wal and labqa.sqlite3-shm if they are there. "
    "Then run `labqa restore`, or put a copy of the database in its place. "
    "A copy that was put beside another database's -wal file is spoiled, and must be copied again."
)


def _explain(error: Exception) -> str:
    why = str(error).strip()
    code = getattr(error.__cause__, "sqlite_errorname", "")
    return f"{why}. {_IF_CORRUPT}" if code.startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB")) else why


def start_django(folder: Path) -> None:
    import django
    from django.core.exceptions import ImproperlyConfigured

    os.environ["LABQA_DATA"] = str(folder)
    os.environ["DJANGO_SETTINGS_MODULE"] = "labqa.settings"
    try:
        datafolder.current()
        django.setup()
    except ImproperlyConfigured as error:
        raise InputError("{why}.", why=error) from None
    except OSError as error:
        raise InputError(
            "Cannot use the data folder {folder}: {why}.", folder=folder, why=error.strerror
        ) from None


def chosen_folder(options: Namespace) -> Path:
    return options.data or Path(os.environ.get("LABQA_DATA") or datafolder.default("lab"))


def migrate() -> None:
    """Bring the database up to date."""
    from django.core.management import CommandError, call_command
    from django.db import connection, transaction

    from labqa.audit import guards
    from labqa.backup import database

    try:
        with ExitStack() as stack:
            if connection.vendor == "postgresql":
                # Web processes may start together. The lock is a transaction's, because a pooler such as
                # PgBouncer keeps the session, and so a session's lock, after we have closed the connection.
                stack.enter_context(transaction.atomic())
                with connection.cursor() as cursor:
                    cursor.execute("SELECT pg_advisory_xact_lock(%s)", [MIGRATION_LOCK])
                if guards.migrations_pending():
                    guards.remove()
                    database.migrate_to(database.known_migrations())
            call_command("migrate", verbosity=0, interactive=False, skip_checks=True)
    except CommandError as error:  # such as a backup that could not be made first
        raise InputError("{why}", why=error) from None


def open_lab(folder: Path) -> None:
    """Start Django on a lab, refuse it if it is damaged, and bring its database up to date."""
    start_django(folder)
    from django.db import DatabaseError, connection

    from labqa import startup
    from labqa.accounts import credentials

    try:
        connection.ensure_connection()  # a command does not wait for a database
        startup.check_lab()
        migrate()
        credentials.record_starting_point()
    except DatabaseError as error:
        raise InputError("Cannot open the database: {why}", why=_explain(error)) from None
    finally:
        connection.close()


def open_existing_lab(folder: Path) -> None:
    """Start Django on a lab that exists, without migrating it. A mistyped folder must not become a lab."""
    absent = InputError("There is no lab in {folder}. Name its data folder with --data.", folder=folder)
    if not os.environ.get("DATABASE_URL") and not (folder.expanduser() / "labqa.sqlite3").exists():
        raise absent
    start_django(folder)
    from django.db import connection
    from django.db.migrations.recorder import MigrationRecorder

    if os.environ.get("DATABASE_URL"):
        absent = InputError("There is no lab in the database that DATABASE_URL names.")
    if connection.vendor == "sqlite" and not Path(connection.settings_dict["NAME"]).exists():
        raise absent
    with database_errors():
        if not MigrationRecorder(connection).applied_migrations():
            raise absent


@contextmanager
def database_errors() -> Iterator[None]:
    from django.db import DatabaseError

    try:
        yield
    except DatabaseError as error:
        raise InputError("Cannot use the database: {why}", why=_explain(error)) from None
