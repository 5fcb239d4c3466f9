"""Validating identifiers, such as asset numbers and usernames, so that no two look the same."""

import re
import unicodedata

from django.db.models import Model, QuerySet
from django.utils.translation import gettext_noop

from labqa.exceptions import InputError

#: Controls, format characters such as U+200B and U+202E, surrogates, and line and paragraph separators.
_INVISIBLE_CATEGORIES = ("Cc", "Cf", "Cs", "Zl", "Zp")
#: These show nothing either, though Unicode files them as letters, marks or symbols.
_BLANK = re.compile(
    "[\u034f\u115f\u1160\u17b4\u17b5\u180b-\u180f\u2800\u3164\ufe00-\ufe0f\uffa0\U000e0100-\U000e01ef]"
)
#: Arabic and Indic scripts spell with the joiners U+200C and U+200D.
_JOINER_IN_A_WORD = re.compile("(?<=[\u0620-\u0dff])[\u200c\u200d](?=[\u0620-\u0dff])")


def check(text: str, field: str) -> None:
    """Refuse a text that has invisible characters or two spaces in a row."""
    for place, character in enumerate(_JOINER_IN_A_WORD.sub("-", text), start=1):
        if unicodedata.category(character) in _INVISIBLE_CATEGORIES or _BLANK.match(character):
            refusal = gettext_noop(
                "Character {place} is a line break or cannot be seen ({code}). Type the text again without it."
            )
            raise InputError(refusal, field=field, place=place, code=f"U+{ord(character):04X}")
    if re.search(r"\s\s", text):
        raise InputError(gettext_noop("Two spaces in a row would look like one. Remove one."), field=field)


def is_unchanged(record: Model, field: str) -> bool:
    """Return whether a field has its stored value. A record may keep an identifier that an earlier release allowed."""
    stored = type(record)._base_manager.filter(pk=record.pk, **{field: getattr(record, field)})
    return record.pk is not None and stored.exists()


def require_unique(record: Model, field: str, among: QuerySet, refusal: str) -> None:
    """Validate a new or changed identifier, and refuse it if a record in `among` has it, in any case.

    Call it inside `trail.writing`. The message `refusal` may name the identifier as {name}.
    """
    text = getattr(record, field)
    if not is_unchanged(record, field):
        check(text, field)
        if among.exclude(pk=record.pk).filter(**{f"{field}__iexact": text}).exists():
            raise InputError(refusal, field=field, name=text)
