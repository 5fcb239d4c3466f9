"""`labqa export`: an audit export, written straight to a file with no worker."""

import hashlib
import sys
from argparse import Namespace

from labqa.exceptions import InputError, gettext_noop
from labqa.newfile import new_file, refuse_existing
from labqa.text import folded

from .lab import chosen_folder, database_errors, open_existing_lab

_MAX_LISTED = 30


def _instrument_ids(asset_numbers: list[str]) -> list[int]:
    from instruments.models import Instrument

    known = dict(Instrument.objects.values_list("asset_number", "pk"))
    by_any_case = {folded(asset): pk for asset, pk in known.items()}
    ids = []
    for asset in asset_numbers:
        if not (pk := known.get(asset) or by_any_case.get(folded(asset))):
            text = "There is no instrument “{asset}”. The asset numbers are: {known}."
            some = ", ".join(list(known)[:_MAX_LISTED]) + ", …" * (len(known) > _MAX_LISTED)
            raise InputError(text, asset=asset, known=some or "none")
        ids.append(pk)
    return ids


def _require_a_usable_lab() -> None:
    from labqa.accounts.models import Lab
    from labqa.audit import guards, integrity
    from labqa.backup import database

    database.applied_migrations()  # raises for a lab that a newer release has upgraded
    if guards.migrations_pending():
        raise InputError(
            "This lab is from an older release, and exporting does not upgrade it. "
            "Do that first, with `labqa serve` or `manage.py migrate`."
        )
    if not Lab.objects.exists():
        raise InputError("This lab has not been set up, so there is nothing to export.")
    integrity.require_intact()


def _show_progress(percent: int) -> None:
    if sys.stderr.isatty():
        print(f"{percent:3} %", end="\r", file=sys.stderr, flush=True)


def export(options: Namespace) -> None:
    refuse_existing(options.file)
    open_existing_lab(chosen_folder(options))
    from django.utils import translation

    from calibrations.export import archive, workflow
    from labqa.audit import keys, trail
    from labqa.languages import SOURCE

    with database_errors():
        _require_a_usable_lab()
        ids = _instrument_ids(options.instrument or [])
        try:
            workflow.check_days(options.first_day, options.last_day)
        except InputError as error:
            raise error.at({"first_day": "--from", "last_day": "--to"}[error.field]) from None
        with new_file(options.file) as file, translation.override(SOURCE):
            scope = archive.write(
                file, ids, options.first_day, options.last_day, report=_show_progress, in_two_processes=True
            )
            file.seek(0)
            sha256 = hashlib.file_digest(file, "sha256").hexdigest()
            assets = ", ".join(each.asset_number for each in scope.instruments) if ids else "all instruments"
            what = f"{assets}, from {scope.period}"
            # This is logged before the file gets its name, so that no export exists that the trail does not know of.
            trail.note(None, gettext_noop("made an export of"), label=what, reason=f"SHA-256 {sha256}")
    print(f"Wrote {options.file}: {what}.")
    print(f"Key fingerprint: {keys.current_fingerprint()}")
