"""Users' text, made fit to store and to compare."""

import re
import unicodedata

_UNSTORABLE = re.compile("[\x00\ud800-\udfff]")
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\ufffe\uffff]+")  # XML forbids the last two


def storable(text: str) -> str:
    """PostgreSQL takes no NUL, and UTF-8 no lone surrogate. They are marked, not dropped."""
    return _UNSTORABLE.sub("\ufffd", text)


def one_line(text: str) -> str:
    return storable(_CONTROL.sub(" ", text)).strip()


def without_accents(text: str) -> str:
    """Subscripts and other variants of a character become the plain one too.

    >>> without_accents("Prüfer, 4f₇")
    'Prufer, 4f7'
    """
    return re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))
