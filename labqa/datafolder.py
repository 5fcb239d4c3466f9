"""The data folder: the embedded database and the generated secrets."""

import os
import tempfile
from collections.abc import Callable
from pathlib import Path

from labqa.exceptions import InputError

BYTE_ORDER_MARK = "\ufeff"


def default(name: str) -> Path:
    return Path.home() / ".labqa" / name


def current() -> Path:
    folder = Path(os.environ.get("LABQA_DATA") or default("lab")).expanduser().resolve()
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    return folder


def _bare_secret(content: bytes, place: object, advice: str) -> str:
    """Decode a secret, without the byte-order mark or line end that an editor may have added."""
    try:
        secret = content.decode("utf-8").strip().lstrip(BYTE_ORDER_MARK).strip()
    except UnicodeDecodeError:
        raise InputError("{place} is not UTF-8 text. {advice}", place=place, advice=advice) from None
    if not secret.strip("\0"):  # a power cut can leave a file of zeros
        raise InputError("{place} is empty. {advice}", place=place, advice=advice)
    return secret


def secret_in_variable(name: str, advice: str = "Correct it, or unset it.") -> str:
    """Return the secret in an environment variable, or "" if the variable is not set."""
    text = os.environ.get(name)
    return _bare_secret(text.encode("utf-8", "surrogatepass"), name, advice) if text else ""


def secret_in_file(path: Path, advice: str) -> str:
    try:
        return _bare_secret(path.read_bytes(), path, advice)
    except OSError as error:
        raise InputError("Cannot read {path}: {why}.", path=path, why=error.strerror) from None


def read_or_create_secret(path: Path, generate: Callable[[], str]) -> str:
    """Read a secret from a file. If there is none, generate it in a file that only its owner can read.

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
    return secret_in_file(path, "Put back its copy, or delete it to have a new one made.")
