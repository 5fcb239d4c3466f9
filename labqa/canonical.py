"""One spelling for each JSON value, so that its hash is the same on every database."""

import hashlib
import json
from datetime import UTC, date, datetime
from decimal import Decimal
from typing import Any


def plain(value: Any) -> Any:
    """The value in JSON's own types. PostgreSQL turns -0.0 into 0.0 and 1e22 into an integer; so does this.

    >>> plain({"a": (1.0, -0.0, 0.5), "b": Decimal("0.50"), "c": date(2026, 1, 2)})
    {'a': [1, 0, 0.5], 'b': '0.50', 'c': '2026-01-02'}
    """
    match value:
        case None | bool() | str():
            return value
        case int() | float() if abs(value) >= 2**53:
            return float(value)
        case int() | float():
            return int(value) if value == int(value) else value
        case dict():
            return {str(key): plain(each) for key, each in value.items()}
        case list() | tuple():
            return [plain(each) for each in value]
        case datetime():
            return value.astimezone(UTC).isoformat()
        case date() | Decimal():
            return str(value)
    raise TypeError(f"{type(value).__name__} has no JSON form")


def digest(value: Any) -> str:
    text = json.dumps(plain(value), sort_keys=True, separators=(",", ":"), allow_nan=False)
    return hashlib.sha256(text.encode("ascii")).hexdigest()
