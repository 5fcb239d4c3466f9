"""Temporary storage on disk for what grows with the lab, so that memory use does not."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from labqa.exceptions import InputError


@contextmanager
def reporting_full_disk() -> Iterator[None]:
    """Turn a failure to write a `Scratch` into an InputError. Django's own database raises other exceptions."""
    try:
        yield
    except sqlite3.OperationalError as error:
        raise InputError(
            "Cannot write a temporary file: {why}. Set TMPDIR to a folder with room.", why=error
        ) from None


class Scratch:
    """JSON values by name, in a temporary file that SQLite makes once its cache is full, and removes itself."""

    def __init__(self) -> None:
        self._database = sqlite3.connect("")
        self._database.executescript(
            "PRAGMA temp_store = FILE; PRAGMA journal_mode = OFF; PRAGMA cache_size = -16000;"
            "CREATE TABLE entries (name TEXT PRIMARY KEY, value TEXT)"
        )

    def close(self) -> None:
        self._database.close()

    def __setitem__(self, name: str, value: Any) -> None:
        self._database.execute(
            "INSERT INTO entries VALUES (?, ?) ON CONFLICT (name) DO UPDATE SET value = excluded.value",
            (name.encode(), json.dumps(value)),
        )

    def get(self, name: str) -> Any:
        found = self._database.execute(
            "SELECT value FROM entries WHERE name = ?", (name.encode(),)
        ).fetchone()
        return json.loads(found[0]) if found else None

    def pop(self, name: str) -> Any:
        value = self.get(name)
        self._database.execute("DELETE FROM entries WHERE name = ?", (name.encode(),))
        return value

    def has_name_between(self, lowest: str, highest: str) -> bool:
        query = "SELECT 1 FROM entries WHERE name BETWEEN ? AND ? LIMIT 1"
        return bool(self._database.execute(query, (lowest.encode(), highest.encode())).fetchone())

    def __iter__(self) -> Iterator[str]:
        """Yield the names in the order in which they were first set."""
        return (
            name.decode() for (name,) in self._database.execute("SELECT name FROM entries ORDER BY rowid")
        )
