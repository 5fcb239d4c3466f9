"""The backup file, which is JSON lines in gzip.

It has a header, then each table's heading and rows, and last the SHA-256 of all the lines before.
The signature of that hash follows in an empty gzip member. Release 0.1.0 reads past it, and so can still restore the
backup that is made before an upgrade. The whole file may be encrypted with age.
"""

import gzip
import hashlib
import io
import json
import re
import zlib
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from pydantic import AwareDatetime, BaseModel, ValidationError
from pyrage.x25519 import Identity, Recipient

from labqa import signatures
from labqa.exceptions import InputError
from labqa.newfile import new_file

from . import encryption

FORMAT = "labqa-backup"
VERSION = 1

#: This is well above the longest row, which is a 50 MB file in base64.
_MAX_LINE_BYTES = 256 * 1024 * 1024
_ENCODER = json.JSONEncoder(separators=(",", ":"))

_GZIP_MAGIC = b"\x1f\x8b"
#: An empty gzip member with a comment (RFC 1952), before and after the signature's 128 hex digits.
_BEFORE_SIGNATURE = _GZIP_MAGIC + b"\x08\x10\0\0\0\0\0\xff" + b"LabQA signature "
_AFTER_SIGNATURE = b"\0" + b"\x03\0" + bytes(8)
_SIGNATURE_MEMBER = re.compile(
    re.escape(_BEFORE_SIGNATURE) + b"([0-9a-f]{128})" + re.escape(_AFTER_SIGNATURE)
)
_SIGNATURE_MEMBER_BYTES = len(_BEFORE_SIGNATURE) + 128 + len(_AFTER_SIGNATURE)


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
    #: The key that signed the backup. It is empty if the lab's key was missing, or the release did not sign yet.
    public_key: str = ""


@contextmanager
def create_backup_file(
    path: Path, sign: Callable[[bytes], str] | None = None, recipients: Sequence[Recipient] = ()
) -> Iterator[Callable[[Any], None]]:
    """Create a backup file that only its owner can read, and yield a function that writes one line to it.

    `sign` must use the key that the header names.
    """
    digest = hashlib.sha256()
    with (
        new_file(path, 0o600) as file,
        encryption.encrypting(file, recipients) if recipients else nullcontext(file) as raw,
    ):
        with gzip.GzipFile("", "wb", compresslevel=3, fileobj=raw) as packed:

            def write(value: Any) -> None:
                line = _ENCODER.encode(value).encode("ascii") + b"\n"
                digest.update(line)
                packed.write(line)

            yield write
            packed.write(_last_line(digest.hexdigest()))
        if sign:
            raw.write(_BEFORE_SIGNATURE + sign(_message(digest.hexdigest())).encode() + _AFTER_SIGNATURE)


def _last_line(sha256: str) -> bytes:
    return f'{{"sha256":"{sha256}"}}\n'.encode()


def _message(sha256: str) -> bytes:
    return f"LabQA backup\n{sha256}".encode()


class _Reader:
    """Reads a backup from its start as often as it is asked to, and makes sure that it stays the same."""

    def __init__(self, path: Path, file: IO[bytes], identities: Sequence[Identity]) -> None:
        self._path, self._file, self._identities = path, file, identities
        if not file.seekable():
            raise InputError("{path} must be a file, since it is read twice.", path=path)
        start = file.read(len(encryption.MAGIC))
        self.is_encrypted = start == encryption.MAGIC
        if not (self.is_encrypted or start.startswith(_GZIP_MAGIC)):
            raise _no_backup(path)
        if self.is_encrypted and not identities:
            raise InputError("{path} is encrypted. Name the private key's file with --identity.", path=path)
        #: These two are known once the file has been read to its end.
        self.sha256 = self.signature = ""

    def lines(self) -> Generator[bytes, None, None]:
        """Yield every line but the last, and raise InputError unless the last one has their hash."""
        self._file.seek(0)
        digest = hashlib.sha256()
        try:
            with (
                self._clear_text() as raw,
                gzip.GzipFile(fileobj=(ending := _Ending(raw)), mode="rb") as packed,
            ):
                line = packed.readline(_MAX_LINE_BYTES)
                yield line
                digest.update(line)
                while not (line := packed.readline(_MAX_LINE_BYTES)).startswith(b'{"sha256":'):
                    if not line.endswith(b"\n"):
                        raise _damaged(self._path)
                    yield line
                    digest.update(line)
                if line != _last_line(digest.hexdigest()) or packed.read(1):
                    raise _damaged(self._path)
        except encryption.DecryptionFailed as error:
            text = "{path} cannot be decrypted ({why}). It is for another key, or is damaged. Nothing was restored."
            raise InputError(text, path=self._path, why=str(error).rstrip(".")) from None
        except (OSError, EOFError, zlib.error):
            raise _damaged(self._path) from None
        if self.sha256 not in ("", digest.hexdigest()):
            raise InputError("{path} changed while it was read. Nothing was restored.", path=self._path)
        member = _SIGNATURE_MEMBER.fullmatch(ending.last_bytes)
        self.sha256, self.signature = digest.hexdigest(), member[1].decode() if member else ""

    def _clear_text(self) -> AbstractContextManager[IO[bytes]]:
        if self.is_encrypted:
            return encryption.decrypting(self._file, self._identities)
        return nullcontext(self._file)


class _Ending(io.RawIOBase):
    """Passes a stream on, and keeps as many of its last bytes as a signature takes."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream, self.last_bytes = stream, b""

    def read(self, size: int = -1) -> bytes:
        data = self._stream.read(size)
        self.last_bytes = (self.last_bytes + data)[-_SIGNATURE_MEMBER_BYTES:]
        return data


@dataclass(frozen=True)
class Backup:
    """An open backup that has been read to its end, and agrees with its hash and its signature."""

    path: Path
    header: Header
    _reader: _Reader

    @property
    def signer(self) -> str:
        """The fingerprint of the key that signed the backup, or "". `origin` decides whether it is trusted."""
        return self.header.public_key and signatures.fingerprint(self.header.public_key)

    @contextmanager
    def lines(self) -> Iterator[Iterator[bytes]]:
        """Give the lines after the header: for each table, an object as its heading and then an array for each row."""
        with closing(self._reader.lines()) as lines:
            next(lines)
            yield lines


def _open(path: Path) -> IO[bytes]:
    try:
        return path.open("rb")
    except OSError as error:
        raise InputError("Cannot read {path}: {why}.", path=path, why=error.strerror) from None


def require_readable(path: Path, identities: Sequence[Identity]) -> None:
    """Raise InputError if a file cannot be opened, does not begin as a backup does, or needs a key and has none."""
    with _open(path) as file:
        _Reader(path, file, identities)


@contextmanager
def open_backup(path: Path, identities: Sequence[Identity] = ()) -> Iterator[Backup]:
    """Open a backup, after reading it through once to check its hash and its signature."""
    with _open(path) as file:
        reader = _Reader(path, file, identities)
        with closing(reader.lines()) as lines:
            header = _header(path, next(lines))
            for _ in lines:
                pass
        is_signed = header.public_key or reader.signature
        if is_signed and not signatures.is_valid(
            header.public_key, reader.signature, _message(reader.sha256)
        ):
            text = (
                "{path} is damaged or was altered: its signature is missing or wrong. Nothing was restored."
            )
            raise InputError(text, path=path)
        yield Backup(path, header, reader)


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


def _no_backup(path: Path) -> InputError:
    return InputError("{path} is not a LabQA backup, or its start is damaged.", path=path)


def _damaged(path: Path) -> InputError:
    return InputError("{path} is cut off or damaged. Nothing was restored.", path=path)
