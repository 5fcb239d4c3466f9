"""Users' text, made fit to store."""

import re

_UNSTORABLE = re.compile("[\x00\ud800-\udfff]")
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\ufffe\uffff]+")  # XML forbids the last two


def storable(text: str) -> str:
    """PostgreSQL takes no NUL, and UTF-8 no lone surrogate. They are marked, not dropped."""
    return _UNSTORABLE.sub("\ufffd", text)


def one_line(text: str) -> str:
    return storable(_CONTROL.sub(" ", text)).strip()
