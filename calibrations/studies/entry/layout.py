"""A table's layout, which says what each column holds, and the reader that takes results from it."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

from calibrations.readers.tables import CellError, Header, column_name, heading_key, split_unit
from calibrations.studies.computations.inputs import MAX_NAME, MAX_RESULTS, check_size, in_bounds
from labqa.exceptions import InputError, gettext_noop
from labqa.text import one_line

from . import patterns

#: The keys that tell one result from another. Every result needs the first two.
KEYS = ("lab", "material", "test_set", "session")
NEEDED = KEYS[:2]

_GAPS = frozenset(
    {"", "-", "--", "–", "—", "−", "…", "...", "/", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none"}
)
_MISSING = {
    "lab": gettext_noop("Say which column holds the laboratory, or name the one laboratory of this table."),
    "material": gettext_noop("Say which column holds the material, or name the one material of this table."),
}
_EMPTY_NAME = gettext_noop("The cell is empty. Fill it in, or have empty cells repeat the one above.")
_EMPTY_OR_NONE = gettext_noop(
    "The cell is empty. Say whether that repeats the one above, or means that there is none."
)


class Entry(NamedTuple):
    """A result that has been read, but is not stored yet."""

    lab: str
    material: str
    test_set: str
    session: str
    value: str
    cell: str


@dataclass(frozen=True)
class Layout:
    #: The columns that hold results.
    results: list[int]
    #: Each key comes from its column, or from the results' headings, or is the same throughout.
    columns: dict[str, int] = field(default_factory=dict)
    headings: str = ""
    fixed: dict[str, str] = field(default_factory=dict)
    #: Whether an empty cell of a key repeats the one above, as where a name is written once for a block.
    fill_down: bool = False
    #: Whether an empty test set or session means that the result has none. This overrides `fill_down`.
    empty_is_none: bool = False

    def check(self) -> None:
        if not self.results:
            raise InputError(gettext_noop("Mark at least one column as holding results."))
        for key in KEYS:
            sources = (key in self.columns) + (key == self.headings) + bool(self.fixed.get(key))
            if sources > 1:
                text = gettext_noop(
                    "A name comes from a column, from the headings or for the whole table, not from two."
                )
                raise InputError(text, field="headings" if key == self.headings else key)
            if not sources and key in NEEDED:
                raise InputError(_MISSING[key], field=key)


@dataclass
class Reading:
    entries: list[Entry] = field(default_factory=list)
    gaps: int = 0
    #: The rows, such as "Mean", that were passed over.
    summaries: list[int] = field(default_factory=list)
    #: The rows that gave results, by the names that they gave them.
    rows: dict[tuple[str, ...], list[int]] = field(default_factory=dict)
    errors: list[CellError] = field(default_factory=list)


def _name(text: str) -> str:
    name = " ".join(one_line(text).split())
    if len(name) > MAX_NAME:
        raise InputError(gettext_noop("A name may have at most {most} characters."), most=MAX_NAME)
    return name


def _headings(header: Header, layout: Layout, unit: str) -> Iterator[str]:
    """Yield the name in each result column's heading. An empty one repeats that on its left, as if merged."""
    name, own = "", [header.names[column] if column < len(header.names) else "" for column in layout.results]
    for column, heading in zip(
        layout.results, patterns.names_above(header, layout.results) or own, strict=True
    ):
        bare, own_unit = split_unit(heading)
        try:
            name = _name(bare if unit and own_unit == unit else heading) or name
            if not name:
                raise InputError(gettext_noop("This column has no heading to take a name from."))
        except InputError as error:
            raise CellError(error, header.row or 0, column) from None
        yield name


class _Reader:
    def __init__(self, header: Header, layout: Layout, unit: str) -> None:
        self.table, self.layout, self.unit, self.reading = header.table, layout, unit, Reading()
        self.keys = {key: _name(layout.fixed.get(key, "")) for key in KEYS}
        self.headings = list(_headings(header, layout, unit)) if layout.headings else []
        self._header = header
        #: The keys whose column has had a name so far.
        self._named: set[str] = set()
        self._key_of = cache(heading_key)
        #: The current label in each key's column. A merged "Mean" is carried down its column, as a name is.
        self._labels: dict[int, str] = {}

    def _read_keys(self, row: int, has_results: bool) -> None:
        for key, column in self.layout.columns.items():
            try:
                self.keys[key] = self._key(key, _name(self._cell(row, column)), has_results)
            except InputError as error:
                raise CellError(error, row, column) from None

    def _cell(self, row: int, column: int) -> str:
        """Return a cell's text. A merged cell applies to all of its rows."""
        return self.table.cell(self._header.filled_from(row, column), column)

    def _key(self, key: str, name: str, has_results: bool) -> str:
        """Resolve a key's cell. An empty one under a filled one may mean "as above" or "none": the user must
        say.
        """
        if name:
            self._named.add(key)
            return name
        if key not in NEEDED and (self.layout.empty_is_none or key not in self._named):
            return ""
        name = self.keys[key] if self.layout.fill_down else ""
        if has_results and not name:
            raise InputError(_EMPTY_NAME if key in NEEDED else _EMPTY_OR_NONE)
        return name

    def _value(self, row: int, column: int) -> str:
        number = self.table.number(row, column, unit=self.unit)
        try:
            in_bounds(float(number))
        except InputError as error:
            raise CellError(error, row, column) from None
        return str(number)

    def is_summary(self, row: int) -> bool:
        """Check a row's labels for a statistic such as a mean, whose numbers look just like results."""
        first = next(filter(None, self.table.rows[row]))
        for column in self.layout.columns.values():
            if (cell := self._cell(row, column)) or not self.layout.fill_down:
                self._labels[column] = cell
        labels = {first, *self._labels.values()}
        needed = (self._cell(row, column) for key, column in self.layout.columns.items() if key in NEEDED)
        # A row is likely a summary if it follows one, or lacks a name that a result would have.
        likely = row - 1 in self.reading.summaries[-1:] or not (self.layout.fill_down or all(needed))
        return any(
            patterns.STATISTIC.fullmatch(key) or (likely and patterns.STATISTIC_AMONG_OTHERS.fullmatch(key))
            for key in map(self._key_of, labels)
        )

    def read_row(self, row: int) -> None:
        results = enumerate(self.layout.results)
        filled = [
            (at, column) for at, column in results if self.table.cell(row, column).casefold() not in _GAPS
        ]
        self._read_keys(row, bool(filled))
        self.reading.gaps += len(self.layout.results) - len(filled)
        if filled:
            self.reading.rows.setdefault(tuple(self.keys.values()), []).append(row)
        for at, column in filled:
            keys = self.keys | {self.layout.headings: self.headings[at]} if self.headings else self.keys
            cell = f"{column_name(column)}{row + 1}"
            self.reading.entries.append(Entry(**keys, value=self._value(row, column), cell=cell))


def read_results(header: Header, layout: Layout, unit: str = "", most_errors: int = 10) -> Reading:
    """Read a table's results. Rows that cannot be read are listed as errors, and then nothing may be
    imported.
    """
    if next(header.body(), None) is None:
        raise InputError(gettext_noop("The table has no rows under its headings."))
    layout.check()
    reader = _Reader(header, layout, unit)
    reading = reader.reading
    for row in header.body():
        try:
            if reader.is_summary(row):
                reading.summaries.append(row)
            else:
                reader.read_row(row)
        except CellError as error:
            reading.errors.append(error)
        if len(reading.errors) >= most_errors:
            break
        if len(reading.entries) > MAX_RESULTS:
            check_size(len(reading.entries), 0, 0)
    return reading
