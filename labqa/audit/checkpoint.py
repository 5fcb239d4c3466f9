"""The trail's latest signed checkpoint, kept in the data folder.

A trail that is cut short is still a valid chain. Only a copy of its end, outside the database, shows the loss.
"""

import json
import logging
import os
import tempfile
import threading
from pathlib import Path
from typing import Any

from django.conf import settings

from .models import AuditEvent

log = logging.getLogger(__name__)

NAME = "checkpoint.json"
FIELDS = ("sequence", "hash", "public_key", "signature")

_one_thread = threading.Lock()


def files() -> list[Path]:
    """The latest checkpoint, and any that was set aside because the trail no longer held it."""
    return sorted(settings.DATA_DIR.glob("checkpoint*.json"))


def read(path: Path) -> dict[str, Any] | None:
    try:
        stored = json.loads(path.read_text("utf-8"))
        found = {name: stored[name] for name in FIELDS}
    except (OSError, ValueError, KeyError, TypeError):
        return None
    return found if [type(value) for value in found.values()] == [int, str, str, str] else None


def lost_path(checkpoint: dict[str, Any]) -> Path:
    return settings.DATA_DIR / f"checkpoint-lost-{int(checkpoint['sequence'])}.json"


def is_in_trail(checkpoint: dict[str, Any]) -> bool:
    return AuditEvent.objects.filter(sequence=checkpoint["sequence"], hash=checkpoint["hash"]).exists()


def advance() -> None:
    """Call after a commit. A failure here must not undo the news that the record is saved."""
    path = settings.DATA_DIR / NAME
    try:
        with _one_thread:
            old, latest = read(path), AuditEvent.objects.values(*FIELDS).last()
            if latest is None or latest == old:
                return
            if old and not is_in_trail(old):  # writing over it would destroy the evidence
                log.error("The audit trail no longer holds event %s. Run labqa verify.", old["sequence"])
                path.replace(lost_path(old))
            handle, draft = tempfile.mkstemp(dir=path.parent)
            with os.fdopen(handle, "w", encoding="utf-8") as stream:
                json.dump(latest, stream)
            Path(draft).replace(path)
    except Exception:
        log.exception("The audit checkpoint was not written")
