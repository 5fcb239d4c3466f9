"""Opening a lab, for the commands that use one."""

import os
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from labqa import datafolder
from labqa.problems import InputError

MIGRATION_LOCK = int.from_bytes(b"migrate")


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


@contextmanager
def _no_other_migration() -> Iterator[None]:
    """Web processes on one PostgreSQL database may start together."""
    from django.db import connection

    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_lock(%s)", [MIGRATION_LOCK])
    try:
        yield
    finally:
        connection.close()  # which gives up the lock


def open_lab(folder: Path) -> None:
    """Start Django on a lab, and bring its database up to date."""
    start_django(folder)
    from django.core.management import CommandError, call_command
    from django.db import OperationalError

    try:
        with _no_other_migration():
            call_command("migrate", verbosity=0, interactive=False, skip_checks=True)
    except OperationalError as error:
        raise InputError("Cannot open the database: {why}", why=str(error).strip()) from None
    except CommandError as error:  # such as a backup that could not be made first
        raise InputError("{why}", why=error) from None


def open_as_it_is(folder: Path) -> None:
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
        raise InputError("Cannot use the database: {why}", why=str(error).strip()) from None
