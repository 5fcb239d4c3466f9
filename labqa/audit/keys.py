"""The lab's secret key. It is outside the database: in LABQA_KEY, or in `lab.key` in the data folder."""

import base64
import hashlib
import os
import secrets
from contextlib import suppress
from functools import cache
from pathlib import Path

from cryptography.fernet import Fernet, MultiFernet
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from django.conf import settings

from labqa import clock, datafolder
from labqa.exceptions import InputError
from labqa.signatures import fingerprint

KEY_FILE = "lab.key"
KEY_VARIABLE = "LABQA_KEY"
TRUSTED_FILE = "trusted-keys.txt"


class UnusableKey(InputError):
    """The key is empty, or cannot be read. `fault` says which."""

    def __init__(self, fault: str) -> None:
        advice = "Put the lab's own key back. If it is lost, go on with `labqa recover --new-key`."
        super().__init__("{fault} {advice}", fault=fault, advice=advice)
        self.fault = fault


def path() -> Path:
    return settings.DATA_DIR / KEY_FILE


def location() -> str:
    """Name where the key is read from, for a message."""
    return KEY_VARIABLE if os.environ.get(KEY_VARIABLE) else str(path())


def _generate() -> str:
    return secrets.token_urlsafe(32)


@cache
def _read_key_file(file: Path) -> str:
    """Read the key's file, which is created only for a new lab. A lab with a checkpoint has had a key before."""
    if file.exists() or any(file.parent.glob("checkpoint*.json")):
        return datafolder.secret_in_file(file, advice="")
    return datafolder.read_or_create_secret(file, _generate)


def _secret() -> str:
    try:
        return datafolder.secret_in_variable(KEY_VARIABLE, advice="") or _read_key_file(path())
    except InputError as error:
        raise UnusableKey(str(error).strip()) from None


def ensure_usable() -> None:
    """Create a key if there is no usable one. A key file that is empty or not text is renamed first."""
    try:
        if current_fingerprint():
            return
    except UnusableKey as error:
        if location() == KEY_VARIABLE or not os.access(path(), os.R_OK):
            raise InputError("{fault} Mend that first.", fault=error.fault) from None
        path().replace(path().with_name(f"before-recovery-{clock.now():%Y%m%d-%H%M%S}-{KEY_FILE}"))
    datafolder.read_or_create_secret(path(), _generate)
    _read_key_file.cache_clear()


def _derive_from(secret: str, purpose: str) -> bytes:
    return hashlib.sha256(f"labqa {purpose}\n{secret}".encode()).digest()


def _derive(purpose: str) -> bytes:
    return _derive_from(_secret(), purpose)


def _secret_with_and_without_bom() -> tuple[str, str]:
    """Return the secret as it is read now, and as release 0.1.0 read it from a file with a byte-order mark.

    That release took the mark for part of the key, and what it signed or encrypted must stay valid.
    """
    return _secret(), datafolder.BYTE_ORDER_MARK + _secret()


@cache
def _private_key(seed: bytes) -> Ed25519PrivateKey:
    return Ed25519PrivateKey.from_private_bytes(seed)


@cache
def _public_key(seed: bytes) -> str:
    return _private_key(seed).public_key().public_bytes_raw().hex()


def public_key() -> str:
    return _public_key(_derive("signing"))


def sign(message: bytes) -> str:
    """Return the message's Ed25519 signature, which `labqa.signatures.is_valid` checks."""
    return _private_key(_derive("signing")).sign(message).hex()


def seed(purpose: str) -> bytes:
    """Derive 32 secret bytes for a further key. Every process of the lab gets the same ones."""
    return _derive(f"seed for {purpose}")


def cipher() -> MultiFernet:
    """Return the cipher for secrets that must be read back, such as those of authenticator apps."""
    derived = (_derive_from(secret, "encryption") for secret in _secret_with_and_without_bom())
    return MultiFernet([Fernet(base64.urlsafe_b64encode(each)) for each in derived])


def _fingerprint_of(secret: str) -> str:
    return fingerprint(_public_key(_derive_from(secret, "signing")))


def current_fingerprint() -> str:
    """Return the fingerprint of the lab's key, or "" if there is none.

    This must not create a key, since the real one may only be mislaid.
    """
    return _fingerprint_of(_secret()) if os.environ.get(KEY_VARIABLE) or path().exists() else ""


def current_fingerprints() -> set[str]:
    """Return the key's fingerprints with and without a byte-order mark, or none if it is missing or unusable."""
    with suppress(UnusableKey):
        if current_fingerprint():
            return {_fingerprint_of(secret) for secret in _secret_with_and_without_bom()}
    return set()


def _trusted_file_lines() -> list[str]:
    file = settings.DATA_DIR / TRUSTED_FILE
    try:
        return file.read_text("utf-8-sig").splitlines() if file.exists() else []
    except (OSError, UnicodeDecodeError):
        raise InputError("Cannot read {path} as UTF-8 text. Mend that first.", path=file) from None


def trusted_fingerprints() -> set[str]:
    """Return the fingerprints of the lab's current key, and of the earlier ones listed in the data folder."""
    return (
        {*current_fingerprints(), *(line.strip() for line in _trusted_file_lines())}
        - {""}
        - _empty_key_fingerprints()
    )


def _empty_key_fingerprints() -> set[str]:
    """Return the fingerprints that an empty secret gives.

    Anybody can derive these keys, so no list makes them trusted. Only a recovery can accept what they signed.
    """
    return {_fingerprint_of(""), _fingerprint_of(datafolder.BYTE_ORDER_MARK)}


def trust(earlier_fingerprint: str) -> None:
    """Add a key to the trusted list, so that what it signed stays valid whichever key the lab has later."""
    listed = [line.strip() for line in _trusted_file_lines()]
    if earlier_fingerprint not in listed:
        file = settings.DATA_DIR / TRUSTED_FILE
        unended = file.exists() and file.read_bytes()[-1:] not in (b"", b"\n")  # as some editors leave it
        with file.open("a", encoding="utf-8") as stream:
            stream.write("\n" * unended + f"{earlier_fingerprint}\n")
