"""The first guess at a table's layout. The user sees its outcome before anything is stored."""

from itertools import islice

from calibrations.metrology.interlab.cells import grouped
from calibrations.readers.tables import Header, heading_key
from calibrations.readers.tables.cells import is_value

from . import patterns
from .layout import Layout

MAX_COLUMNS = 200

#: The headings that each key may have, the best first.
NAMES = {
    "lab": [
        "laboratory",
        "lab",
        "lab id",
        "lab code",
        "lab no",
        "participant",
        "labor",
        "laboratoire",
        "site",
        "实验室",
    ],
    "material": ["material", "ingot", "lot", "level", "sample", "item", "specimen", "probe", "材料", "样品"],
    "test_set": ["test set", "set", "试样组"],
    "session": ["session", "occasion", "round", "day", "测量期"],
}
_KEY_OF = {name: key for key, names in NAMES.items() for name in names}


def numeric_columns(header: Header) -> list[int]:
    rows = list(islice(header.body(), 50))

    def has_numbers(column: int) -> bool:
        cells = [cell for row in rows if (cell := header.table.cell(row, column))]
        return bool(cells) and 3 * sum(map(is_value, cells)) >= len(cells)

    return list(filter(has_numbers, range(min(len(header.names), MAX_COLUMNS))))


def _key_columns(header: Header) -> dict[str, int]:
    """Find the columns that hold names. "Lab" or "Lab name" heads names, but "Lab 1" beside "Lab 2" heads
    results.
    """
    stems = [patterns.stem(name) for name in header.names]
    return {
        key: column
        for key, column in header.columns.items()
        if column < MAX_COLUMNS
        and (stems[column] == heading_key(header.names[column]) or stems.count(stems[column]) == 1)
    }


def _replicates(header: Header, candidates: list[int]) -> list[int]:
    """Choose the columns of results.

    They are a numbered family, or else the column called a result, or else the first with a unit, or the
    last.
    """
    families = grouped(candidates, lambda column: patterns.stem(header.names[column]))
    named = [columns for stem, columns in families.items() if patterns.RESULT.fullmatch(stem)]
    best = max(named or families.values(), key=len, default=[])
    with_unit = [column for column in candidates if header.units[column]]
    return best if named or len(best) > 1 else with_unit[:1] or candidates[-1:]


def guess_layout(header: Header) -> Layout:
    columns = _key_columns(header)
    numeric = [column for column in numeric_columns(header) if column not in columns.values()]
    candidates = [
        column
        for column in numeric
        if not patterns.NO_RESULT.fullmatch(key := heading_key(header.names[column])) and key not in _KEY_OF
    ]
    missing = [key for key in ("lab", "material") if key not in columns]
    above = patterns.names_above(header, candidates)
    stems = {patterns.stem(name) for name in above or (header.names[column] for column in candidates) if name}
    in_headings = next(
        (_KEY_OF[stem] for stem in stems if len(stems) == 1 and _KEY_OF.get(stem) in missing), ""
    )
    if len(missing) == 2 and 0 not in (*numeric, *columns.values()):  # the first column names the rows
        rows_are = "material" if in_headings == "lab" else "lab"
        columns[rows_are] = 0
        missing.remove(rows_are)
    are_replicates = all(patterns.RESULT.fullmatch(stem) for stem in stems) and (
        stems != {""} or missing != ["lab"]
    )
    if (
        missing
        and len(candidates) > 1
        and header.row is not None
        and (above or in_headings or not are_replicates or _are_names(header, candidates))
    ):
        return Layout(candidates, columns, in_headings or missing[-1])
    return Layout(_replicates(header, candidates), columns)


def _are_names(header: Header, columns: list[int]) -> bool:
    """Check whether headings are numeric names: numbers that do not count 1, 2, 3 as replicates would."""
    headings = [header.names[column] for column in columns]
    return all(map(is_value, headings)) and headings != [str(each + 1) for each in range(len(headings))]
