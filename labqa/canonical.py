"""A canonical form for each JSON value, so that its hash is the same on every database."""

import hashlib
import json
from datetime import UTC, date, datetime
from decimal import Decimal
from typing import Any

_ENCODER = json.JSONEncoder(sort_keys=True, separators=(",", ":"), allow_nan=False, check_circular=False)


def plain(value: Any) -> Any:
    """Convert a value to JSON's own types. Numbers are normalised as PostgreSQL does, so -0.0 and 0.0 are equal.

    >>> plain({"a": (1.0, -0.0, 0.5), "b": Decimal("0.50"), "c": date(2026, 1, 2)})
    {'a': [1, 0, 0.5], 'b': '0.50', 'c': '2026-01-02'}
    """
    # Every hash comes through here. `match` takes three times as long, and so would a call for each text or fraction.
    if isinstance(value, dict):
        return {
            str(key): each if type(each) is str or (type(each) is float and each % 1 > 0) else plain(each)
            for key, each in value.items()
        }
    if isinstance(value, (list, tuple)):
        return [
            each if type(each) is str or (type(each) is float and each % 1 > 0) else plain(each)
            for each in value
        ]
    if value is None or isinstance(value, (str, bool)):
        return value
    if isinstance(value, (float, int)):
        if abs(value) >= 2**53:  # PostgreSQL reads 1e22 back as an integer
            return float(value)
        return int(value) if value == int(value) else value
    if isinstance(value, datetime):
        return value.astimezone(UTC).isoformat()
    if isinstance(value, (date, Decimal)):
        return str(value)
    raise TypeError(f"{type(value).__name__} has no JSON form")


def digest(value: Any) -> str:
    return digest_of_plain(plain(value))


def has_digest(value: Any, expected: str) -> bool:
    """Return whether a value that was read from JSON has this digest. Most are plain already, so that is tried first.

    >>> has_digest([1], digest([1])), has_digest([1.0], digest([1])), has_digest([2], digest([1]))
    (True, True, False)
    """
    return digest_of_plain(value) == expected or digest(value) == expected


def digest_of_plain(value: Any) -> str:
    """Return the SHA-256 of a value that `plain` has already converted."""
    return hashlib.sha256(_ENCODER.encode(value).encode("ascii")).hexdigest()
