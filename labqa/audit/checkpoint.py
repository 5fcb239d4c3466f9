"""The trail's latest signed checkpoint, which is a file in the data folder. It also lists the last record numbers.

A trail that is cut short is still a valid chain. Only a copy of its end, outside the database, shows the loss.
"""

import json
import logging
import secrets
import threading
from pathlib import Path
from typing import Any

from django.conf import settings
from django.utils.translation import gettext_noop

from labqa import storage
from labqa.exceptions import Conflict

from . import numbering
from .models import AuditEvent

log = logging.getLogger(__name__)

NAME = "checkpoint.json"
FIELDS = ("sequence", "hash", "public_key", "signature")

#: A checkpoint has the keys in FIELDS, and `numbers`, which is None if release 0.1.0 wrote it.
Checkpoint = dict[str, Any]

_MAX_WRITES = 3
_lock = threading.Lock()


def files() -> list[Path]:
    """List the latest checkpoint's file, and those that were set aside because their event had left the trail."""
    return sorted(settings.DATA_DIR.glob("checkpoint*.json"))


def read(path: Path) -> Checkpoint | None:
    """Read a checkpoint's file. Return None if it is missing or malformed."""
    try:
        stored = json.loads(path.read_bytes())
        found = {name: stored[name] for name in FIELDS}
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        return None
    if [type(value) for value in found.values()] != [int, str, str, str]:
        return None
    numbers = stored.get("numbers")
    is_usable = isinstance(numbers, dict) and all(type(each) is int for each in numbers.values())
    return found | {"numbers": numbers if is_usable else None}


def read_all() -> dict[Path, Checkpoint]:
    return {path: found for path in files() if (found := read(path))}


def lost_path(checkpoint: Checkpoint) -> Path:
    return settings.DATA_DIR / f"checkpoint-lost-{int(checkpoint['sequence'])}.json"


def is_in_trail(checkpoint: Checkpoint) -> bool:
    return AuditEvent.objects.filter(sequence=checkpoint["sequence"], hash=checkpoint["hash"]).exists()


def find_lost() -> dict[Path, Checkpoint]:
    """Find the checkpoints whose events the database has lost, which shows that the trail was cut."""
    return {path: each for path, each in read_all().items() if not is_in_trail(each)}


def refuse_if_cut() -> None:
    """Raise Conflict if the database has lost events. Call it before giving a record its number.

    The check at startup is not enough, since an older database may be put in place under a running server.
    """
    if find_lost():
        raise Conflict(
            gettext_noop(
                "The database has lost records, so a number could be used twice. "
                "Nothing was saved. Ask your administrator to recover the lab."
            )
        )


def advance() -> None:
    """Move the checkpoint to the trail's last event. Call it after a commit.

    It never raises, since the record is saved by then and the user must not be told otherwise.
    """
    try:
        with _lock:
            # Another process may have written a later checkpoint just before ours, so look again.
            for _ in range(_MAX_WRITES):
                if not _write_if_behind():
                    break
        storage.note_success()
    except OSError as error:
        storage.note_failure(error)
    except Exception:
        log.exception("The audit checkpoint was not written")


def _write_if_behind() -> bool:
    path = settings.DATA_DIR / NAME
    old, latest = read(path), AuditEvent.objects.values(*FIELDS).last()
    if old and latest and old["hash"] == latest["hash"] and old["numbers"] is not None:
        return False
    if old and not is_in_trail(old):  # writing over it would destroy the evidence
        log.error("The audit trail no longer holds event %s. Run labqa recover.", old["sequence"])
        path.replace(lost_path(old))
        old = None
    if latest is None:
        return False
    after, known = (old["sequence"], old["numbers"]) if old and old["numbers"] is not None else (0, {})
    numbers = numbering.highest([known, numbering.used(after, latest["sequence"])])
    draft = path.with_name(f".{secrets.token_hex(8)}.partial")
    try:
        draft.write_text(json.dumps({**latest, "numbers": numbers}), "utf-8")
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    return True
