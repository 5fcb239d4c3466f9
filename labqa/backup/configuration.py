"""Reading the `LABQA_BACKUP_*` variables. The settings import this module, so it needs no Django."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import time
from pathlib import Path

from labqa.exceptions import InputError

from . import encryption


@dataclass(frozen=True)
class Configuration:
    #: The folder of the scheduled backups. Without one there is no schedule.
    folder: Path | None
    #: The times of day in the lab's zone, in ascending order.
    times: list[time]
    keep: int
    #: The days between scheduled trial restores. With 0 there are none.
    trial_days: int
    recipients: list[str]


def read(environment: Mapping[str, str]) -> Configuration:
    """Read the variables, and raise ValueError for one that is wrong."""

    def words(name: str) -> list[str]:
        return environment.get(name, "").replace(",", " ").split()

    def number(name: str, default: int, least: int) -> int:
        text = environment.get(name, "").strip() or str(default)
        if not re.fullmatch(r"\d{1,4}", text, re.ASCII) or int(text) < least:
            raise ValueError(f"{name} must be a whole number from {least} to 9999")
        return int(text)

    named = environment.get("LABQA_BACKUP_DIR", "").strip()
    folder = Path(named).expanduser() if named else None
    if folder and not folder.is_absolute():
        raise ValueError("LABQA_BACKUP_DIR must be an absolute path")
    times = words("LABQA_BACKUP_TIMES") or ["02:00"]
    if not all(re.fullmatch(r"([01]?\d|2[0-3]):[0-5]\d", each, re.ASCII) for each in times):
        raise ValueError("LABQA_BACKUP_TIMES must list times of day, such as 02:00, 13:30")
    recipients = words("LABQA_BACKUP_RECIPIENTS")
    try:
        encryption.parse_recipients(recipients, "LABQA_BACKUP_RECIPIENTS")
    except InputError as error:
        raise ValueError(str(error).rstrip(".")) from None
    return Configuration(
        folder,
        sorted({time.fromisoformat(each.zfill(5)) for each in times}),
        number("LABQA_BACKUP_KEEP", 14, least=1),
        number("LABQA_BACKUP_TRIAL_DAYS", 7, least=0),
        recipients,
    )
