"""`labqa verify`, which checks a lab or an export. Checking an export needs neither Django nor a database."""

from argparse import Namespace
from pathlib import Path

from labqa.exceptions import InputError
from labqa.text import one_line

from .lab import chosen_folder, database_errors, open_existing_lab

_COMPARE_KEY = "Compare the fingerprint with the lab's own."


def verify(options: Namespace) -> int:
    if options.since and not options.file:
        raise InputError("--since compares two exports: labqa verify LATER.zip --since EARLIER.zip")
    if options.since:
        return _verify_since(options.since, options.file, options.roots)
    if options.file:
        problem = _report_on_export(options.file, options.roots)
        return _conclude(problem, f"OK: the export is intact. {_COMPARE_KEY}")
    if options.roots:
        from labqa.timestamps import tokens

        tokens.read_roots(
            options.roots
        )  # a mistyped name is an error in the command, and no fault of the lab
    open_existing_lab(chosen_folder(options))
    from labqa.audit import guards
    from labqa.backup import database

    with database_errors():
        database.applied_migrations()  # raises for a lab that a newer release has upgraded
        if guards.migrations_pending():
            raise InputError(
                "This lab is from an older release, and verifying changes nothing. "
                "Upgrade it first, with `labqa serve` or `manage.py migrate`."
            )
    return report_on_lab(options.roots)


def report_on_lab(roots: Path | None = None) -> int:
    from calibrations.export.verify_lab import verify_lab

    verified = verify_lab(roots=roots, in_two_processes=True)
    if verified.counts:
        print("Checked:", ", ".join(f"{name} {count}" for name, count in verified.counts.items()))
    if verified.fingerprint:
        print(f"Key fingerprint: {verified.fingerprint}")
    for earlier in verified.earlier_fingerprints:
        print(f"Earlier key, trusted: {earlier}")
    for recovery in verified.recoveries:
        print(one_line(recovery))
    for line in verified.time_stamps:
        print(line)
    for warning in verified.warnings:
        print(f"Warning: {warning}")
    return _conclude(verified.problem, "OK: the trail, the records and the files are intact.")


def _report_on_export(path: Path, roots: Path | None, *, with_time_stamps: bool = True) -> str:
    """Check an export and print what was checked. Return its first fault, or ""."""
    from calibrations.export.verify_archive import check_export

    checked = check_export(path, roots)
    if checked.summary:
        print(checked.summary)
    if checked.fingerprint:
        print(f"Key fingerprint: {checked.fingerprint}")
    for line in checked.time_stamps if with_time_stamps else ():
        print(line)
    return checked.problem


def _verify_since(earlier: Path, later: Path, roots: Path | None) -> int:
    from calibrations.export.comparison import compare_exports

    # The earlier export may be from before the first time stamp. Any that it has must be in the later one too.
    for path, is_later in ((earlier, False), (later, True)):
        print(f"{path}:")
        if problem := _report_on_export(path, roots if is_later else None, with_time_stamps=is_later):
            return _conclude(f"{path}: {problem}", "")
        print()
    compared = compare_exports(earlier, later)
    for line in compared.report:
        print(line)
    if compared.obstacle:
        raise InputError("{why}", why=compared.obstacle)
    return _conclude(compared.problem, f"OK: nothing in {earlier} has changed or vanished. {_COMPARE_KEY}")


def _conclude(problem: str, all_well: str) -> int:
    print(f"FAILED: {problem}" if problem else all_well)
    return 1 if problem else 0
