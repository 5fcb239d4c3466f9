"""Checking Ed25519 signatures, which needs neither Django nor any secret. Keys and signatures are hex."""

import hashlib
from functools import lru_cache

from nacl.exceptions import BadSignatureError
from nacl.signing import VerifyKey


@lru_cache(maxsize=16)
def fingerprint(public_key: str) -> str:
    """Return a hash of a public key that is short enough to read aloud.

    >>> fingerprint("00" * 32)
    '6668-7aad-f862-bd77-6c8f-c18b-8e9f-8e20'
    """
    text = hashlib.sha256(bytes.fromhex(public_key)).hexdigest()[:32]
    return "-".join(text[start : start + 4] for start in range(0, 32, 4))


def is_valid(public_key: str, signature: str, message: bytes) -> bool:
    """Check a signature. Every audit event has one, and libsodium takes half as long as `cryptography`."""
    try:
        VerifyKey(bytes.fromhex(public_key)).verify(message, bytes.fromhex(signature))
    except (BadSignatureError, ValueError, TypeError):
        return False
    return True


def checkpoint_message(sequence: int, event_hash: str) -> bytes:
    """Build the message that the lab's key signs for an audit event. Its hash stands for the whole trail up to it."""
    return f"LabQA audit trail\n{sequence}\n{event_hash}".encode()
