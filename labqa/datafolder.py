"""The data folder: the embedded database and the generated secrets."""

import os
import tempfile
from collections.abc import Callable
from pathlib import Path


def default(name: str) -> Path:
    return Path.home() / ".labqa" / name


def current() -> Path:
    folder = Path(os.environ.get("LABQA_DATA") or default("lab")).expanduser().resolve()
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    return folder


def kept_secret(path: Path, generate: Callable[[], str]) -> str:
    """The text in a file that only its owner can read, made on first use.

    Processes that start together must agree on one secret, so the file appears whole or not at all.
    """
    if not path.exists():
        with tempfile.NamedTemporaryFile("w", dir=path.parent, delete=False, encoding="utf-8") as draft:
            draft.write(generate())
            draft.flush()
            os.fsync(draft.fileno())
        try:
            os.link(draft.name, path)
        except OSError:
            if not path.exists():  # a file system without hard links
                Path(draft.name).replace(path)
        Path(draft.name).unlink(missing_ok=True)
    return path.read_text("utf-8").strip()
