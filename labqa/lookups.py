"""`icontains` and `iexact`, made to give the same answers on SQLite and PostgreSQL in every alphabet.

Django leaves case to the database. SQLite knows it only for ASCII, and PostgreSQL goes by its locale. Here each
character becomes the set of its variants, as in [üÜ], which both databases match by themselves.
"""

import json
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from functools import cache, reduce
from operator import or_
from typing import Any

from django.db import models
from django.db.backends.signals import connection_created
from django.db.models.fields.json import KeyTransform, KeyTransformTextLookupMixin

from labqa.text import fold_character, folded

#: No character beyond this one has a case.
_LAST_CASED = 0x1E943

Sql = tuple[str, list[Any]]


@cache
def _variants() -> dict[str, str]:
    found = defaultdict[str, str](str)
    for character in map(chr, range(_LAST_CASED + 1)):
        if (plain := fold_character(character)) != character:
            found[plain] += character
    return dict(found)


def _pattern(text: str, *, is_glob: bool) -> str:
    """
    >>> _pattern("*ü室", is_glob=True), _pattern("*ü室", is_glob=False)
    ('[*＊][üÜ]室', '[\\\\*＊][üÜ]室')
    """
    parts = []
    for plain in map(fold_character, text):
        first, others = plain if is_glob else re.escape(plain), _variants().get(plain, "")
        if is_glob and plain == "^":  # which would negate the set if it came first
            first, others = others, first
        parts.append(f"[{first}{others}]" if others else first)
    return "".join(parts)


def spellings(text: str) -> list[str]:
    """List the Unicode forms of the text, since an accent may be stored with its letter or as a character of its own."""
    return sorted({text, *(unicodedata.normalize(form, text) for form in ("NFC", "NFD"))})


_fold_quickly = cache(fold_character)


def comparable(text: str) -> str:
    """Fold each character. `icontains` finds a word in a text if one of its spellings is in it, once both are folded.

    >>> comparable("ＸＰＳ–1 Öl")
    'xps-1 öl'
    """
    return text.lower() if text.isascii() else "".join(map(_fold_quickly, text))


def any_of(conditions: Iterable[models.Q | tuple[str, object]]) -> models.Q:
    """Join conditions with OR. With no condition this matches nothing, where an empty Q would match everything."""
    return reduce(or_, map(models.Q, conditions), models.Q(pk__in=[]))


def _match_any(condition: str, parameters: Any, patterns: list[str]) -> Sql:
    sql = " OR ".join([condition] * len(patterns))
    return f"({sql})", [each for pattern in patterns for each in (*parameters, pattern)]


class IContains(models.Lookup):
    lookup_name = "icontains"
    prepare_rhs = False
    like, glob, regex = "%{}%", "*{}*", "{}"

    def as_sql(self, compiler: Any, connection: Any) -> Sql:
        column, parameters = self.process_lhs(compiler, connection)
        if connection.vendor == "sqlite":
            return self._on_sqlite(column, parameters, connection)
        patterns = [self.regex.format(_pattern(each, is_glob=False)) for each in spellings(str(self.rhs))]
        return _match_any(f"({column})::text ~ %s", parameters, patterns)

    def _on_sqlite(self, column: str, parameters: Any, connection: Any) -> Sql:
        """Build SQL that uses LIKE where the stored text is ASCII, and otherwise GLOB, which is many times slower."""
        if isinstance(self.lhs.output_field, models.JSONField):  # which stores ü as \u00fc
            is_ascii, uses, text = f"NOT instr({column}, '\\u')", 1, f"labqa_unescaped({column})"
        else:
            is_ascii, uses, text = f"length({column}) = length(CAST({column} AS BLOB))", 2, f"({column})"
        like = self.like.format(connection.ops.prep_for_like_query(folded(str(self.rhs))))
        patterns = [self.glob.format(_pattern(each, is_glob=True)) for each in spellings(str(self.rhs))]
        globs, glob_parameters = _match_any(f"{text} GLOB %s", parameters, patterns)
        sql = f"(CASE WHEN {is_ascii} THEN ({column}) LIKE %s ESCAPE '\\' ELSE {globs} END)"
        return sql, [*[*parameters] * (uses + 1), like, *glob_parameters]


class IExact(IContains):
    lookup_name = "iexact"
    like, glob, regex = "{}", "{}", "^{}$"


class KeyIContains(KeyTransformTextLookupMixin, IContains):
    """The `icontains` lookup for the text under a key of a JSON column."""


def _unescaped(stored: str) -> str:
    return json.dumps(json.loads(stored), ensure_ascii=False).encode("utf-8", "replace").decode()


def _add_function(connection: Any, **signal: Any) -> None:
    if connection.vendor == "sqlite":
        connection.connection.create_function("labqa_unescaped", 1, _unescaped, deterministic=True)


def register() -> None:
    for field in (models.CharField, models.TextField):
        field.register_lookup(IContains)
        field.register_lookup(IExact)
    models.JSONField.register_lookup(IContains)
    KeyTransform.register_lookup(KeyIContains)
    connection_created.connect(_add_function)
