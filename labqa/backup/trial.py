"""A trial restore: `labqa restore` fills a scratch lab from a backup, and the real lab records how that went."""

import os
import shutil
import subprocess
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from django.conf import settings
from django.utils.translation import gettext_noop
from pyrage.x25519 import Identity

from labqa.audit import keys, trail
from labqa.jobs.backups import note_outcome
from labqa.jobs.models import BackupOutcome

PASSED = gettext_noop("made a trial restore of")
FAILED = gettext_noop("could not restore and verify")

_SCRATCH_PREFIX = "trial-restore-"
#: A scratch lab this old was left behind by a crash.
_ABANDONED_AFTER_SECONDS = 24 * 3600
#: These variables would connect the scratch lab to the real one.
_WITHHELD = ("DATABASE_URL", "REDIS_URL", "LABQA_DATA", "LABQA_BACKUP_", "LABQA_MAIL_")


def try_restoring(
    path: Path, identities: Sequence[Identity] = (), seconds: float | None = None, signer: str = ""
) -> BackupOutcome:
    """Restore and verify a backup in a scratch lab, within `seconds` if they are given, and record the outcome.

    `signer` is the fingerprint of the key that must have signed it, if that is not one of the lab's trusted keys.
    """
    remove_abandoned_scratch_labs()
    try:
        # The scratch lab is clear text, so it lies in the data folder and not in a shared temporary one.
        with TemporaryDirectory(prefix=_SCRATCH_PREFIX, dir=settings.DATA_DIR) as scratch:
            problem = _restore_into(Path(scratch), path, identities, seconds, signer)
    except OSError as error:
        problem = f"The scratch lab could not be made: {error.strerror}."
    except subprocess.TimeoutExpired:
        problem = "It did not finish within the time limit of a job (LABQA_JOB_LIMIT_SECONDS)."
    with trail.writing():
        trail.note(None, FAILED if problem else PASSED, label=path.name, reason=problem)
        return note_outcome(BackupOutcome.Kind.TRIAL, path, problem)


def _restore_into(
    scratch: Path, path: Path, identities: Sequence[Identity], seconds: float | None, signer: str
) -> str:
    """Run the command that an administrator would run, and return what went wrong, or ""."""
    for name in (keys.KEY_FILE, keys.TRUSTED_FILE):  # so that another lab's backup is refused
        with suppress(FileNotFoundError):
            shutil.copy(settings.DATA_DIR / name, scratch)
    command = [sys.executable, "-m", "labqa", "restore", str(path.resolve()), "--data", str(scratch)]
    command += ["--identity", "-"] if identities else []
    command += [f"--signed-by={signer}"] if signer else []
    done = subprocess.run(
        command,
        input="\n".join(map(str, identities)),
        env={name: value for name, value in os.environ.items() if not name.startswith(_WITHHELD)},
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        timeout=seconds,
        check=False,
    )
    if done.returncode == 0:
        return ""
    for line in reversed([*done.stderr.splitlines(), *done.stdout.splitlines()]):
        if line.startswith(("FAILED: ", "labqa: ")):
            return line.partition(": ")[2]
    last_words = done.stderr.strip().rpartition("\n")[2]
    return f"The restore stopped with status {done.returncode}. {last_words}".strip()


def remove_abandoned_scratch_labs() -> None:
    for folder in settings.DATA_DIR.glob(f"{_SCRATCH_PREFIX}*"):
        with suppress(OSError):
            if time.time() - folder.stat().st_mtime > _ABANDONED_AFTER_SECONDS:
                shutil.rmtree(folder)
