"""`labqa backup`, `restore`, `trial-restore` and `backup-key`."""

from argparse import Namespace

from pyrage.x25519 import Identity

from labqa.backup import archive, encryption
from labqa.exceptions import InputError
from labqa.newfile import new_file

from .lab import chosen_folder, database_errors, open_existing_lab, start_django
from .verify import report_on_lab


def backup_key(options: Namespace) -> int:
    identity = Identity.generate()
    with new_file(options.file, 0o600) as file:
        file.write(f"# public key: {identity.to_public()}\n{identity}\n".encode())
    print(f"Public key: {identity.to_public()}")
    print(f"The private key is in {options.file}. Keep it off the lab's server, in two safe places.")
    print("Without it, nobody can restore a backup that is encrypted to this public key.")
    return 0


def backup(options: Namespace) -> int:
    recipients = encryption.parse_recipients(options.recipient, "--recipient")
    open_existing_lab(chosen_folder(options))
    from labqa.backup.create import back_up, configured_recipients
    from labqa.jobs.backups import note_finished

    recipients = recipients or configured_recipients()
    with database_errors():
        made = back_up(options.file, recipients=recipients)
    note_finished(options.file)
    print(f"Backed up {made.rows} rows to {options.file} ({options.file.stat().st_size / 1e6:.1f} MB).")
    if made.signer:
        print(f"It is signed with the key {made.signer}.")
    else:
        print("Warning: It is not signed, as the lab's key is not here. Restore it with --accept-unsigned.")
    print(f"It is encrypted to {', '.join(map(str, recipients))}." if recipients else "It is not encrypted.")
    print("The lab's key (lab.key or LABQA_KEY) is not in the backup. Keep a copy of it somewhere else.")
    if made.warning:
        print(f"Warning: {made.warning}")
    return 0


def _identities(options: Namespace) -> list[Identity]:
    return encryption.read_identities(options.identity) if options.identity else []


def trial_restore(options: Namespace) -> int:
    identities = _identities(options)
    # A mistyped name or a forgotten key says nothing about the backup, and is not recorded.
    archive.require_readable(options.file, identities)
    open_existing_lab(chosen_folder(options))
    from labqa.audit import guards, integrity
    from labqa.backup.trial import try_restoring

    with database_errors():
        if guards.migrations_pending():
            raise InputError("This lab is from an older release. Upgrade it first, with `labqa serve`.")
        integrity.require_intact()
        outcome = try_restoring(options.file, identities, signer=options.signed_by)
    print(
        f"FAILED: {outcome.problem}" if outcome.problem else "OK: the backup restores, and the lab verifies."
    )
    return 1 if outcome.problem else 0


def restore(options: Namespace) -> int:
    # A bad backup is refused before the data folder is created.
    with archive.open_backup(options.file, _identities(options)) as checked:
        start_django(chosen_folder(options))
        from labqa.audit import checkpoint, numbering
        from labqa.backup.restore import restore_from

        stated = numbering.highest(map(numbering.parse, options.last_number))
        lacks_last_numbers = not (stated or checkpoint.read_all())
        with database_errors():
            restored = restore_from(checked, stated, options.signed_by, options.accept_unsigned)
    header = checked.header
    print(f"Restored {restored.rows} rows from the backup of {header.made_at:%Y-%m-%d %H:%M} UTC.")
    print(restored.origin)
    for fingerprint in restored.trusted:
        print(f"Trusted the backup's signing key {fingerprint}. Compare it with the one you have on file.")
    for loss in restored.losses:
        print(loss)
    if lacks_last_numbers:
        print(
            "This folder has no checkpoint of the old lab, so it cannot know of certificates issued after the backup. "
            "If there were any, give the last before you serve the lab, as in "
            '`labqa recover --last-number C-2026-0061 --reason "…"`.'
        )
    return report_on_lab()
