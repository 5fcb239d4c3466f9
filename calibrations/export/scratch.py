"""Room for what grows with the lab, so that memory does not."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from labqa.exceptions import InputError


@contextmanager
def room() -> Iterator[None]:
    """Around the use of a Scratch. Django's own database raises other errors."""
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
            "CREATE TABLE kept (name TEXT PRIMARY KEY, value TEXT)"
        )

    def close(self) -> None:
        self._database.close()

    def __setitem__(self, name: str, value: Any) -> None:
        self._database.execute(
            "INSERT INTO kept VALUES (?, ?) ON CONFLICT (name) DO UPDATE SET value = excluded.value",
            (name.encode(), json.dumps(value)),
        )

    def get(self, name: str) -> Any:
        found = self._database.execute("SELECT value FROM kept WHERE name = ?", (name.encode(),)).fetchone()
        return json.loads(found[0]) if found else None

    def pop(self, name: str) -> Any:
        value = self.get(name)
        self._database.execute("DELETE FROM kept WHERE name = ?", (name.encode(),))
        return value

    def __iter__(self) -> Iterator[str]:
        """The names, in the order in which they were first set."""
        return (name.decode() for (name,) in self._database.execute("SELECT name FROM kept ORDER BY rowid"))
