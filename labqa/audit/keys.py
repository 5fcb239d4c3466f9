"""The lab's key, which is kept outside the database: in LABQA_KEY, or as `lab.key` in the data folder."""

import base64
import hashlib
import os
import secrets
from functools import cache

from cryptography.fernet import Fernet
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from django.conf import settings

from labqa import datafolder
from labqa.signatures import fingerprint

KEY_FILE = "lab.key"
TRUSTED_FILE = "trusted-keys.txt"


def _derive(purpose: str) -> bytes:
    secret = os.environ.get("LABQA_KEY") or _kept(str(settings.DATA_DIR))
    return hashlib.sha256(f"labqa {purpose}\n{secret.strip()}".encode()).digest()


@cache
def _kept(folder: str) -> str:
    return datafolder.kept_secret(settings.DATA_DIR / KEY_FILE, lambda: secrets.token_urlsafe(32))


@cache
def _private_key(seed: bytes) -> Ed25519PrivateKey:
    return Ed25519PrivateKey.from_private_bytes(seed)


@cache
def _public_key(seed: bytes) -> str:
    return _private_key(seed).public_key().public_bytes_raw().hex()


def public_key() -> str:
    return _public_key(_derive("signing"))


def sign(message: bytes) -> str:
    """An Ed25519 signature, which `labqa.signatures.is_valid` checks."""
    return _private_key(_derive("signing")).sign(message).hex()


def seed(purpose: str) -> bytes:
    """32 secret bytes for a further key, the same in every process of the lab."""
    return _derive(f"seed for {purpose}")


def cipher() -> Fernet:
    """For secrets that must be read back, such as those of authenticator apps."""
    return Fernet(base64.urlsafe_b64encode(_derive("encryption")))


def present_fingerprint() -> str:
    """Empty if the lab has no key yet: asking must not make one, since the real one may only be mislaid."""
    exists = os.environ.get("LABQA_KEY") or (settings.DATA_DIR / KEY_FILE).exists()
    return fingerprint(public_key()) if exists else ""


def _listed() -> list[str]:
    path = settings.DATA_DIR / TRUSTED_FILE
    return path.read_text("utf-8-sig").splitlines() if path.exists() else []


def trusted_fingerprints() -> set[str]:
    """The lab's present key, and the earlier ones listed in the data folder."""
    return {present_fingerprint(), *(line.strip() for line in _listed())} - {""}


def trust(earlier_fingerprint: str) -> None:
    """List a key, so that what it signed stays good whichever key the lab has later."""
    listed = [line.strip() for line in _listed()]
    if earlier_fingerprint not in listed:
        path = settings.DATA_DIR / TRUSTED_FILE
        unended = path.exists() and path.read_bytes()[-1:] not in (b"", b"\n")  # as some editors leave it
        with path.open("a", encoding="utf-8") as stream:
            stream.write("\n" * unended + f"{earlier_fingerprint}\n")
