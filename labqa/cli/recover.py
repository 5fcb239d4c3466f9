"""`labqa recover`, which lets a lab go on after a lost key, lost records or altered credentials, and logs that."""

from argparse import Namespace

from labqa.exceptions import InputError, require_reason

from .lab import chosen_folder, database_errors, migrate, open_existing_lab, start_django
from .verify import report_on_lab

NEW_KEY_ADVICE = (
    "Keep a copy of the new key apart from the backups. Authenticator apps and the lab's own seal key must be "
    "set up again: an administrator removes a user's old app on their page, or with `manage.py reset_login`."
)


def recover(options: Namespace) -> int:
    reason, folder = require_reason(options.reason, "--reason"), chosen_folder(options)
    if any(
        folder.expanduser().glob("checkpoint*.json")
    ):  # a checkpoint shows that this is a lab, even with no database
        start_django(folder)
    else:
        open_existing_lab(folder)
    from labqa.accounts import credentials
    from labqa.accounts.models import Lab
    from labqa.audit import integrity, keys, numbering, recovery, recovery_events, trail
    from labqa.backup import database

    stated = numbering.highest(map(numbering.parse, options.last_number))
    logins = list(dict.fromkeys(options.accept_credentials))
    given = set(integrity.recover_options(options.new_key, options.accept_key, options.accept_loss))
    with database_errors():
        database.applied_migrations()  # raises for a lab that a newer release has upgraded
        diagnosis = integrity.diagnose()
        if diagnosis.is_sound and not logins and not numbering.unused_up_to(stated, diagnosis.end):
            print("Nothing was changed: the lab has its key, and its database is not behind its checkpoint.")
            if stated:
                print("Every number up to the one that you gave is already used or skipped.")
            return 0
        if not given >= set(diagnosis.options()):
            raise InputError("Nothing was changed. {advice}", advice=diagnosis.advice())
        if diagnosis.key_fault:
            keys.ensure_usable()
        migrate()
        with trail.writing():
            altered = [change for login in logins for change in credentials.changes_from_outside(login)]
            accepted = recovery.record(
                integrity.diagnose(),
                recovery_events.RECOVERED,
                " ".join([*altered, f"Reason: {reason}"]),
                accept_keys=options.accept_key,
                last_numbers=stated,
                year=Lab.current().today().year,
            )
            for login in logins:  # after the recovery's event, which must be the first to follow a cut
                credentials.accept(login, reason)
    print("The lab is recovered, and its audit trail says so.", *accepted, *altered, sep="\n")
    if diagnosis.key_fault:
        print(NEW_KEY_ADVICE)
    return report_on_lab()
