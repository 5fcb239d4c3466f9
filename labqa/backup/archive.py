"""The backup file, which is JSON lines in gzip.

It has a header, then each table's heading and rows, and last the SHA-256 of all the lines before.
"""

import gzip
import hashlib
import json
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from pydantic import AwareDatetime, BaseModel, ValidationError

from labqa.exceptions import InputError
from labqa.newfile import new_file

FORMAT = "labqa-backup"
VERSION = 1

#: This is well above the longest row, which is a 50 MB file in base64.
_MAX_LINE_BYTES = 256 * 1024 * 1024
_ENCODER = json.JSONEncoder(separators=(",", ":"))


class Checkpoint(BaseModel):
    sequence: int
    hash: str
    public_key: str
    signature: str
    numbers: dict[str, int] | None = None


class Header(BaseModel):
    format: str = FORMAT
    version: int = VERSION
    release: str
    made_at: AwareDatetime
    #: The app and name of each applied migration. They determine the tables and columns that follow.
    migrations: list[tuple[str, str]]
    #: Fingerprints and checkpoints from the data folder, so that a forged or shortened trail
    #: does not come out of a restore looking whole.
    trusted_keys: list[str]
    checkpoints: list[Checkpoint]


@contextmanager
def create_backup_file(path: Path) -> Iterator[Callable[[Any], None]]:
    """Create a backup file that only its owner can read, and yield a function that writes one line to it."""
    digest = hashlib.sha256()
    with new_file(path, 0o600) as raw, gzip.GzipFile("", "wb", compresslevel=3, fileobj=raw) as packed:

        def write(value: Any) -> None:
            line = _ENCODER.encode(value).encode("ascii") + b"\n"
            digest.update(line)
            packed.write(line)

        yield write
        packed.write(_last_line(digest.hexdigest()))


def _last_line(sha256: str) -> bytes:
    return f'{{"sha256":"{sha256}"}}\n'.encode()


@dataclass(frozen=True)
class Backup:
    """An open backup that has been read to its end and found intact."""

    path: Path
    header: Header
    raw: IO[bytes]

    def lines(self) -> Iterator[bytes]:
        """Yield the lines after the header: for each table, an object as its heading and then an array for each row."""
        lines = _checked_lines(self.path, self.raw)
        next(lines)
        return lines


@contextmanager
def open_backup(path: Path) -> Iterator[Backup]:
    """Open a backup, after reading it through once to check its hash."""
    try:
        raw = path.open("rb")
    except OSError as error:
        raise InputError("Cannot read {path}: {why}.", path=path, why=error.strerror) from None
    with raw:
        if not raw.seekable():
            raise InputError("{path} must be a file, since it is read twice.", path=path)
        if raw.read(2) != b"\x1f\x8b":
            raise _no_backup(path)
        lines = _checked_lines(path, raw)
        header = _header(path, next(lines))
        for _ in lines:
            pass
        yield Backup(path, header, raw)


def _header(path: Path, line: bytes) -> Header:
    try:
        fields = json.loads(line)
    except (ValueError, RecursionError):
        fields = None
    if not isinstance(fields, dict) or fields.get("format") != FORMAT:
        raise _no_backup(path)
    if fields.get("version") != VERSION:
        raise InputError(
            "{path} has backup format {found}, and this LabQA reads format {known}. Upgrade LabQA first.",
            path=path,
            found=repr(fields.get("version")),
            known=VERSION,
        )
    try:
        return Header.model_validate(fields)
    except ValidationError:
        raise _damaged(path) from None


def _checked_lines(path: Path, raw: IO[bytes]) -> Iterator[bytes]:
    """Yield every line but the last, and raise InputError unless the last one has their hash."""
    raw.seek(0)
    digest = hashlib.sha256()
    try:
        with gzip.GzipFile(fileobj=raw, mode="rb") as packed:
            line = packed.readline(_MAX_LINE_BYTES)
            yield line
            digest.update(line)
            while not (line := packed.readline(_MAX_LINE_BYTES)).startswith(b'{"sha256":'):
                if not line.endswith(b"\n"):
                    raise _damaged(path)
                yield line
                digest.update(line)
            if line != _last_line(digest.hexdigest()) or packed.read(1):
                raise _damaged(path)
    except (OSError, EOFError, zlib.error):
        raise _damaged(path) from None


def _no_backup(path: Path) -> InputError:
    return InputError("{path} is not a LabQA backup, or its start is damaged.", path=path)


def _damaged(path: Path) -> InputError:
    return InputError("{path} is cut off or damaged. Nothing was restored.", path=path)
