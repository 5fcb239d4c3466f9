"""Encrypting and decrypting streams in the age format (age-encryption.org/v1).

pyrage copies one whole stream to another in a single call. So that call runs in a thread, at one end of a pipe,
and the clear text is never on disk or in memory as a whole.
"""

import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

import pyrage
from pyrage.x25519 import Identity, Recipient

from labqa.exceptions import InputError

MAGIC = b"age-encryption.org/v1\n"
_SECRET_PREFIX = "AGE-SECRET-KEY-"
_MAX_KEY_FILE_BYTES = 100_000


class DecryptionFailed(Exception):
    """None of the identities fits the stream, or the stream is damaged."""


def parse_recipients(texts: Iterable[str], source: str) -> list[Recipient]:
    """Parse public keys. No message repeats a key, since a private one may have been given by mistake."""
    recipients = []
    for number, text in enumerate(texts, 1):
        if text.upper().startswith(_SECRET_PREFIX):
            raise InputError("{source} has a private key. Give its public key, age1…", source=source)
        try:
            recipients.append(Recipient.from_str(text))
        except pyrage.RecipientError:
            message = "Key {number} of {source} is not an age public key. Such a key begins with age1."
            raise InputError(message, number=number, source=source) from None
    return recipients


def read_identities(path: Path) -> list[Identity]:
    """Read the private keys in a file as `age-keygen` writes it. The path "-" stands for standard input."""
    try:
        with open(sys.stdin.fileno() if str(path) == "-" else path, "rb", closefd=str(path) != "-") as file:
            lines = [line.strip() for line in file.read(_MAX_KEY_FILE_BYTES).decode("utf-8-sig").splitlines()]
        identities = [Identity.from_str(line) for line in lines if line and not line.startswith("#")]
    except OSError as error:
        raise InputError("Cannot read {path}: {why}.", path=path, why=error.strerror) from None
    except (UnicodeDecodeError, pyrage.IdentityError):
        identities = []
    if not identities:
        text = "{path} is not a file of age private keys, each on a line that begins with {prefix}."
        raise InputError(text, path=path, prefix=_SECRET_PREFIX)
    return identities


class _Target:
    """A file that keeps the first error of a write, since pyrage would report it without its cause."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self.error: OSError | None = None

    def write(self, data: bytes) -> int:
        try:
            return self._file.write(data)
        except OSError as error:
            self.error = self.error or error
            raise

    def flush(self) -> None:
        """Leave flushing to the file's owner."""


@contextmanager
def encrypting(file: IO[bytes], recipients: Sequence[Recipient]) -> Iterator[IO[bytes]]:
    """Yield a stream whose bytes are encrypted into `file`. They are all there once the block has ended."""
    reading, writing = os.pipe()
    target = _Target(file)

    def encrypt() -> None:
        with os.fdopen(reading, "rb") as source:
            pyrage.encrypt_io(source, target, list(recipients))

    with ThreadPoolExecutor(1) as pool:
        work = pool.submit(encrypt)
        try:
            with os.fdopen(writing, "wb") as clear:
                yield clear
        finally:
            work.exception()  # waits for the thread
            if target.error:  # the block has only seen a broken pipe, or nothing
                raise target.error
        work.result()


@contextmanager
def decrypting(file: IO[bytes], identities: Sequence[Identity]) -> Iterator[IO[bytes]]:
    """Yield the clear text of `file`. If it ends early, leaving the block raises DecryptionFailed."""
    reading, writing = os.pipe()
    failures = []

    def decrypt() -> None:
        with suppress(OSError), os.fdopen(writing, "wb") as clear:  # the reader may have stopped
            target = _Target(clear)
            try:
                pyrage.decrypt_io(file, target, list(identities))
            except (pyrage.DecryptError, OSError) as error:
                if not target.error:
                    failures.append(str(error))

    with ThreadPoolExecutor(1) as pool:
        work = pool.submit(decrypt)
        try:
            with os.fdopen(reading, "rb") as clear:
                yield clear
        finally:
            work.result()
            if failures:
                raise DecryptionFailed(failures[0])
