"""Normalising users' text for storage and comparison."""

import re
import unicodedata

_UNSTORABLE = re.compile("[\x00\ud800-\udfff]")
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\ufffe\uffff]+")  # XML forbids the last two
_DASHES = "\u2010\u2011\u2012\u2013\u2014\u2212"


def storable(text: str) -> str:
    """Replace NUL, which PostgreSQL refuses, and lone surrogates, which UTF-8 refuses, with U+FFFD."""
    return _UNSTORABLE.sub("\ufffd", text)


def one_line(text: str) -> str:
    return storable(_CONTROL.sub(" ", text)).strip()


def fold_character(character: str) -> str:
    """Return the one character that stands for all cases and widths of this one, or for all spaces, or all dashes.

    >>> "".join(map(fold_character, "İzmir ΟΔΌΣ ＸＰＳ–1 µm Straße"))
    'izmir οδόσ xps-1 μm straße'
    """
    if character in "İı":  # so that Turkish words match in either case
        return "i"
    if character in _DASHES:
        return "-"
    if unicodedata.category(character) == "Zs":
        return " "
    if "！" <= character <= "～":
        character = unicodedata.normalize("NFKC", character)
    return next(each for each in (character.casefold(), character.lower(), character) if len(each) == 1)


def folded(text: str) -> str:
    """Fold a text, so that texts which the `iexact` lookup takes for the same become equal."""
    return "".join(map(fold_character, unicodedata.normalize("NFC", text)))


def without_accents(text: str) -> str:
    """Remove accents, and turn subscripts and other variants of a character into the plain one.

    >>> without_accents("Prüfer, 4f₇")
    'Prufer, 4f7'
    """
    return re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))
