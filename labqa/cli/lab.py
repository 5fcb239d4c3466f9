"""Opening a lab, for the commands that use one."""

import os
from argparse import Namespace
from pathlib import Path

from labqa import datafolder
from labqa.problems import InputError


def start_django(folder: Path) -> None:
    import django

    os.environ["LABQA_DATA"] = str(folder)
    os.environ["DJANGO_SETTINGS_MODULE"] = "labqa.settings"
    try:
        datafolder.current()
        django.setup()
    except OSError as error:
        raise InputError(
            "Cannot use the data folder {folder}: {why}.", folder=folder, why=error.strerror
        ) from None


def chosen_folder(options: Namespace) -> Path:
    return options.data or Path(os.environ.get("LABQA_DATA") or datafolder.default("lab"))


def open_lab(folder: Path) -> None:
    """Start Django on a lab, and bring its database up to date."""
    start_django(folder)
    from django.core.management import call_command
    from django.db import OperationalError

    try:
        call_command("migrate", verbosity=0, interactive=False, skip_checks=True)
    except OperationalError as error:
        raise InputError("Cannot open the database: {why}", why=str(error).strip()) from None
