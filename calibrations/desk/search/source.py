"""A search source, which says how one kind of record matches a query and how its hits are shown."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from typing import Any

from django.db.models import Q, QuerySet

from labqa.labels import Label
from labqa.lookups import any_of
from labqa.text import folded

MAX_LENGTH, MAX_WORDS = 200, 6
#: The most hits that a search gives for one kind of record.
MAX_HITS = 500

_WORD = re.compile(r'["“”]([^"“”]+)["“”]|([^\s"“”]+)')
_HASH = re.compile(r"[0-9a-f]{8,64}", re.IGNORECASE)
_AROUND, _EXCERPT = 40, 160


def split_query(text: str) -> list[str]:
    """Split a query into its distinct words. A phrase in quotation marks counts as one word.

    >>> split_query('wafer "lot 7"  wafer')
    ['wafer', 'lot 7']
    """
    words = (" ".join((phrase or word).split()) for phrase, word in _WORD.findall(text))
    return list(dict.fromkeys(filter(None, words)))


def prefixed_id(prefix: str) -> Callable[[str], Q | None]:
    """Match numbers that are a prefix and an id, such as R-0012. The hyphen and the zeros may be left out."""

    def condition(text: str) -> Q | None:
        match = re.fullmatch(rf"{prefix}[- ]?([0-9]{{1,12}})", text, re.IGNORECASE)
        return Q(pk=int(match[1])) if match else None

    return condition


def number_in_field(field: str) -> Callable[[str], Q]:
    """Match numbers that the lab assigns itself and that are stored in a field, such as asset numbers."""
    return lambda text: Q(**{f"{field}__iexact": text})


@dataclass(frozen=True)
class Hit:
    source: "Source"
    pk: int
    title: str
    url: str
    about: str
    when: date | datetime | None
    #: The text around the first match, in pieces. Each piece is paired with whether it is a searched word.
    excerpt: list[tuple[str, bool]]

    @property
    def excerpt_text(self) -> str:
        return "".join(piece for piece, _is_word in self.excerpt)


@dataclass(frozen=True)
class Source:
    key: str
    title: Label
    #: The records in the order of the results, loaded with all that `name`, `about` and `url` read.
    rows: QuerySet[Any]
    #: The lookup paths of the record's own texts. At least one word of the query must be in these.
    fields: Sequence[str]
    #: The paths of related texts, such as the instrument's asset number, in which the other words may be.
    context: Sequence[str] = ()
    #: The paths of stored files, which are found by the beginning of their SHA-256 hash.
    hashes: Sequence[str] = ()
    #: This turns a whole query into a filter on the record's number, or gives None if it is no such number.
    number: Callable[[str], Q | None] = lambda text: None
    name: Callable[[Any], object] = str
    about: Callable[[Any], object] = lambda record: ""
    url: Callable[[Any], str] = lambda record: record.get_absolute_url()
    #: The lookup path of the date that is shown with a hit.
    when: str = ""
    #: This gives further paths like those of `fields`, which depend on the lab's own records.
    more_fields: Callable[[], Sequence[str]] | None = None

    def _with_all_fields(self) -> "Source":
        if self.more_fields is None:
            return self
        return replace(self, fields=[*self.fields, *self.more_fields()], more_fields=None)

    def _match_word(self, word: str) -> Q:
        hashes = self.hashes if _HASH.fullmatch(word) else ()
        starts = any_of((f"{path}__sha256__startswith", word.lower()) for path in hashes)
        return _containing(self.fields, word) | starts

    def matching(self, text: str) -> QuerySet[Any]:
        words, source = split_query(text), self._with_all_fields()
        own = [source._match_word(word) for word in words]
        condition = any_of(own)
        if len(words) > 1:
            condition &= Q(
                *(each | _containing(self.context, word) for word, each in zip(words, own, strict=True))
            )
        return self.rows.filter(condition | (self.number(text) or Q()))

    def hit(self, record: Any, words: Sequence[str]) -> Hit:
        title, about = str(self.name(record)), str(self.about(record))
        paths = (*self.fields, *(f"{path}_id" for path in self.hashes))
        texts = (str(_value(record, path) or "") for path in paths)
        unseen = [word for word in words if folded(word) not in folded(f"{title} {about}")]
        excerpt = next(filter(None, (excerpt_of(text, unseen) for text in texts)), [])
        return Hit(self, record.pk, title, self.url(record), about, _value(record, self.when), excerpt)

    def _first(self, text: str, most: int) -> Iterable[Any]:
        return self.matching(text)[:most]

    def hits(self, text: str, most: int = MAX_HITS) -> list[Hit]:
        source = self._with_all_fields()
        return [source.hit(record, split_query(text)) for record in source._first(text, most)]


def _containing(paths: Sequence[str], word: str) -> Q:
    return any_of((f"{path}__icontains", word) for path in paths)


def _value(record: Any, path: str) -> Any:
    for step in path.split("__"):
        record = record.get(step) if isinstance(record, dict) else getattr(record, step, None)
    return record


def excerpt_of(text: str, words: Sequence[str]) -> list[tuple[str, bool]]:
    """Return the text around the first match in pieces, each with whether it is one of the words.

    >>> excerpt_of("Baked out\\nafter the LEAK.", ["leak"])
    [('Baked out after the ', False), ('LEAK', True), ('.', False)]
    """
    pattern = re.compile(f"({'|'.join(map(re.escape, words))})", re.IGNORECASE)
    text = " ".join(text.split())
    first = pattern.search(text) if words else None
    if first is None:
        return []
    start = max(0, first.start() - _AROUND)
    end = max(start + _EXCERPT, first.end())
    shown = ("…" if start else "") + text[start:end] + ("…" if end < len(text) else "")
    return [(piece, bool(place % 2)) for place, piece in enumerate(pattern.split(shown)) if piece]
