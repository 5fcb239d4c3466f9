"""Writing a file that appears whole or not at all, and never in the place of another."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from io import BufferedRandom
from pathlib import Path

from .exceptions import InputError


def refuse_existing(path: Path) -> None:
    if os.path.lexists(path):
        raise InputError("{path} already exists, and is never overwritten. Choose another name.", path=path)


@contextmanager
def new_file(path: Path, permissions: int = 0o666) -> Iterator[BufferedRandom]:
    """Open a temporary file, which gets its name only once the block has succeeded and its bytes are on disk."""
    refuse_existing(path)
    draft = path.parent / f".labqa-{secrets.token_hex(8)}.partial"
    try:
        with open(draft, "x+b", opener=lambda name, flags: os.open(name, flags, permissions)) as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        try:
            os.link(draft, path)  # unlike a rename, this fails if the name has been taken meanwhile
        except OSError:
            refuse_existing(path)
            draft.rename(path)  # a file system without hard links
    except OSError as error:
        raise InputError("Cannot write {path}: {why}.", path=path, why=error.strerror) from None
    finally:
        with suppress(OSError):  # it was renamed, or never created
            draft.unlink()
