"""Deciding whether a backup comes from the lab that is being restored.

Anybody can sign a file with a key of their own, or leave it unsigned. So a signature counts only if something outside
the file names its key.
"""

import json
from contextlib import suppress

from labqa.audit import checkpoint, keys
from labqa.exceptions import InputError
from labqa.signatures import fingerprint

from .archive import Backup
from .create import SIGNED_WITH, STARTED

_FORGED = "It is forged, or is another lab's."
_MAY_BE_A_NEW_KEY = (
    f"If the key here is a new one, put the old lab's key in its place, as {keys.KEY_FILE} or in LABQA_KEY. "
    "If the old key is lost, add --signed-by with the fingerprint that you have on file for it. "
    "A backup with any other fingerprint is forged, or is another lab's."
)


def check(backup: Backup, signer: str = "", accept_unsigned: bool = False) -> str:
    """Raise InputError for a backup that looks forged. Otherwise return a sentence on its origin.

    `signer` is the fingerprint of the key that must have signed it. Without one, the data folder's keys are expected.
    """
    signer = signer.strip().lower()
    if not backup.signer:
        _check_unsigned(backup, signer, accept_unsigned)
        return "The backup is not signed, so nothing shows that it is unaltered."
    expected = {signer} if signer else _keys_of_the_folder()
    if not expected:
        return (
            f"The backup is signed with the key {backup.signer}, which nothing here could confirm. "
            "Unless that is the fingerprint you have on file, the backup is forged."
        )
    if backup.signer not in expected:
        raise InputError(
            "{path} is signed with the key {found}, and not with {expected}. Nothing was restored. {advice}",
            path=backup.path,
            found=backup.signer,
            expected=" or ".join(sorted(expected)),
            advice=_FORGED if signer else _MAY_BE_A_NEW_KEY,
        )
    return f"The backup is signed with the lab's key {backup.signer}."


def _keys_of_the_folder() -> set[str]:
    known = keys.trusted_fingerprints()
    for each in checkpoint.read_all().values():
        with suppress(ValueError):  # a damaged checkpoint names no key
            known.add(fingerprint(each["public_key"]))
    return known


def _check_unsigned(backup: Backup, signer: str, accept_unsigned: bool) -> None:
    if signer:
        text = "{path} is not signed, with the key {signer} or any other. Nothing was restored."
        raise InputError(text, path=backup.path, signer=signer)
    if not accept_unsigned and _has_logged_a_signed_backup(backup):
        raise InputError(
            "{path} is not signed, although its own audit trail shows that the lab signs its backups. "
            "Nothing was restored. If you made it yourself while the lab's key was missing, add --accept-unsigned.",
            path=backup.path,
        )


def _has_logged_a_signed_backup(backup: Backup) -> bool:
    """Look for the event that starts a signed backup.

    To hide it, a forger must break the trail, which verifying shows, or cut off all that came after the first one.
    """
    with backup.lines() as lines:
        for line in lines:
            with suppress(ValueError, RecursionError):  # loading refuses such a line
                row = json.loads(line)
                if isinstance(row, list) and STARTED in row and any(SIGNED_WITH in str(each) for each in row):
                    return True
    return False
