"""The guess at which field each column holds, from its heading and its first values.

A column that is in doubt is left unmapped: a wrong guess is worse than none.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from statistics import median

from django import forms

from calibrations.readers.tables import Header, split_unit
from labqa.dates import is_date
from labqa.exceptions import InputError
from labqa.numbers import parse_number

from .cells import spellings
from .synonyms import DERIVED, FILLERS, FUTURE, has_word_starting_with, normalise, other_headings, split_words
from .targets import Target, split_counter

_SAMPLED_ROWS = 30
#: A column matches by its values if |ln(median / typical value)| is less than this.
_NEAR = 0.012
#: How a column matches, the best first: its heading starts the label, is another part of it, or only its
#: values fit.
_BY_START, _BY_PART, _BY_VALUE = range(3)


@dataclass(frozen=True)
class Column:
    index: int
    heading: str
    cells: list[str]

    @property
    def has_dates(self) -> bool:
        return 2 * sum(map(is_date, self.cells)) > len(self.cells)

    def distance(self, target: Target) -> float | None:
        """Return |ln(median / the target's typical value)|, or None if the column does not hold numbers."""
        near, values = getattr(target.field, "near", None), []
        for cell in self.cells:
            with suppress(InputError):
                values.append(float(parse_number(cell, unit=target.unit, near=near or 1)))
        if 2 * len(values) < len(self.cells):
            return None
        middle = median(values) if values else 0
        return abs(math.log(middle / near)) if near and middle / near > 0 else math.inf


@dataclass(frozen=True)
class Series:
    """Fields that differ only in their counter, such as the rounds of one line."""

    members: list[Target]
    #: The words of their label, without the counter.
    stem: tuple[str, ...]

    @property
    def has_distinctive_value(self) -> bool:
        """Check whether the typical value identifies the series: 83.96 does, but 1 or 50 could be anything."""
        near = getattr(self.members[0].field, "near", None) or 0
        return len(f"{near:g}".replace(".", "").strip("0")) >= 4


def _significant_words(text: str) -> tuple[str, ...]:
    return tuple(word for word in split_words(text) if word not in FILLERS)


def _series(targets: dict[str, Target]) -> list[Series]:
    families: dict[tuple[str, str], list[tuple[int, Target]]] = {}
    for name, target in targets.items():
        if target.is_number and (parts := split_counter(name)):
            families.setdefault((parts[0], parts[2]), []).append((parts[1], target))
    found = []
    for family in families.values():
        members = [target for _index, target in sorted(family, key=lambda pair: pair[0])]
        first, last = _significant_words(members[0].label), _significant_words(members[-1].label)
        stem = tuple(word for word, other in zip(first, last, strict=False) if word == other)
        found.append(Series(members, stem))
    return found


def _by_name(
    columns: list[Column], translations: Sequence[dict[str, Target]]
) -> Iterator[tuple[Column, Target]]:
    """Match columns by whole headings: first LabQA's own and the fields' names, then their synonyms."""
    known: dict[str, list[tuple[tuple[bool, int], Target]]] = {}
    # A repeated field gets no synonyms: where each point has a standard, "Standard" could be any of them.
    several = {name.rpartition(".")[2] for name in translations[0] if split_counter(name)}
    for name, target in (pair for targets in translations for pair in targets.items()):
        others = [] if name.rpartition(".")[2] in several else other_headings(name)
        for rank, heading in enumerate([target.heading, target.label, name, *others]):
            known.setdefault(normalise(heading), []).append(((not target.needed, rank), target))
    pairs = [
        (rank, column, target)
        for column in columns
        for spelling in dict.fromkeys([normalise(column.heading), normalise(split_unit(column.heading)[0])])
        for rank, target in (known.get(spelling, []) if spelling else [])
        if not (target.name == "time_of_day" and column.has_dates)
    ]
    yield from ((column, target) for _rank, column, target in sorted(pairs, key=lambda pair: pair[0]))


def _by_part_of_name(columns: list[Column], targets: dict[str, Target]) -> Iterator[tuple[Column, Target]]:
    for column in columns:
        own = set(_significant_words(split_unit(column.heading)[0]))
        fitting = [target for target in targets.values() if own <= set(split_words(target.label))]
        if len(fitting) == 1 and max(map(len, own), default=0) > 3 and _is_suitable(column, fitting[0]):
            yield column, fitting[0]


def _is_suitable(column: Column, target: Target) -> bool:
    if isinstance(target.field, forms.DateField | forms.DateTimeField) != column.has_dates:
        return False
    return not target.is_number or column.distance(target) is not None


def _rate_fit(series: Series, column: Column) -> tuple[int, float, int | None] | None:
    """Rate how well a column fits a series, or return None if it does not fit.

    The result has the kind of match and the distance, both the lower the better, and the index of the member
    that the heading names, if it names one.
    """
    distance = column.distance(series.members[0])
    if distance is None:
        return None
    heading, bracketed = split_unit(column.heading)
    if has_word_starting_with(DERIVED, bracketed):
        return None
    own = _significant_words(f"{heading} {bracketed}" if bracketed.isdecimal() else heading)
    number = int(own[-1]) - 1 if own and own[-1].isdecimal() else None
    readings = [(own, None), *([(own[:-1], number)] if number is not None else [])]
    for start in range(len(series.stem)):
        for part, position in readings:
            if not all(map(str.isdecimal, part)) and series.stem[start : start + len(part)] == part:
                return _BY_START if start == 0 else _BY_PART, distance, position
    if series.has_distinctive_value and distance < _NEAR and not has_word_starting_with(DERIVED, heading):
        return _BY_VALUE, distance, None
    return None


def _by_series(
    columns: list[Column], targets: dict[str, Target], taken: dict[int, str]
) -> Iterator[tuple[Column, Target]]:
    families, fits = _series(targets), []
    for column in columns:
        places = [(place, each) for each in families if (place := _rate_fit(each, column))]
        places.sort(key=lambda pair: pair[0][:2])
        # Where several series have the same typical value, such as as found and as left, take the first.
        if places and (len(places) == 1 or places[0][0][:2] != places[1][0][:2] or places[0][0][1] < _NEAR):
            fits.append((column, *places[0]))
    rivals = Counter(id(series) for _column, _place, series in fits)
    for column, (how, _distance, position), series in sorted(fits, key=lambda fit: fit[1][0]):
        free = [each for each in series.members if each.name not in taken.values()]
        if how == _BY_VALUE and (rivals[id(series)] > 1 or len(free) < len(series.members)):
            continue  # of several columns with such values, any may be a copy or the reference
        if position is not None:
            free = series.members[position : position + 1] if position >= 0 else []
        yield from ((column, target) for target in free[:1])


def _by_kind_names(columns: list[Column], targets: dict[str, Target]) -> Iterator[tuple[Column, Target]]:
    """Match a column that names kinds of instrument, whatever its heading, since the rows may differ in kind."""
    if target := targets.get("kind"):
        names = spellings(target.field)
        yield from (
            (column, target) for column in columns if any(normalise(cell) in names for cell in column.cells)
        )


def guess(header: Header, *translations: dict[str, Target]) -> dict[int, str]:
    """Guess the target's name for each column that fits one. `translations` has the targets by language."""
    targets = translations[0]
    rows, taken = list(islice(header.body(), _SAMPLED_ROWS)), dict[int, str]()
    columns = [
        Column(index, heading, [cell for row in rows if (cell := header.table.cell(row, index))])
        for index, heading in enumerate(header.names)
    ]

    def left() -> list[Column]:
        return [column for column in columns if column.index not in taken]

    def take(pairs: Iterator[tuple[Column, Target]]) -> None:
        for column, target in pairs:
            if column.index not in taken and target.name not in taken.values():
                taken[column.index] = target.name

    take(_by_name(columns, translations))
    for each in translations:
        take(_by_part_of_name(left(), each))
    for each in translations:
        take(_by_series(left(), each, taken))
    take(_by_kind_names(left(), targets))
    dated = [
        column for column in left() if column.has_dates and not has_word_starting_with(FUTURE, column.heading)
    ]
    if len(dated) == 1 and "measured_at" in targets:
        take(iter([(dated[0], targets["measured_at"])]))
    return dict(sorted(taken.items()))
