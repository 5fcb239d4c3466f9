"""`labqa backup` and `labqa restore`."""

from argparse import Namespace

from labqa.backup import archive

from .lab import chosen_folder, database_errors, open_existing_lab, start_django
from .verify import report_on_lab


def backup(options: Namespace) -> int:
    open_existing_lab(chosen_folder(options))
    from labqa.backup.create import back_up
    from labqa.jobs.backups import note_finished

    with database_errors():
        made = back_up(options.file)
    note_finished(options.file)
    print(f"Backed up {made.rows} rows to {options.file} ({options.file.stat().st_size / 1e6:.1f} MB).")
    print("The lab's key (lab.key or LABQA_KEY) is not in the backup. Keep a copy of it somewhere else.")
    if made.warning:
        print(f"Warning: {made.warning}")
    return 0


def restore(options: Namespace) -> int:
    with archive.open_backup(
        options.file
    ) as checked:  # a bad backup is refused before the data folder is created
        start_django(chosen_folder(options))
        from labqa.audit import checkpoint, numbering
        from labqa.backup.restore import restore_from

        stated = numbering.highest(map(numbering.parse, options.last_number))
        lacks_last_numbers = not (stated or checkpoint.read_all())
        with database_errors():
            restored = restore_from(checked, stated)
    header = checked.header
    print(f"Restored {restored.rows} rows from the backup of {header.made_at:%Y-%m-%d %H:%M} UTC.")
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
