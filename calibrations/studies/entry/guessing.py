"""A first guess at a table's layout. A person sees what it gives before anything is kept."""

import re
from itertools import islice

from calibrations.metrology.interlab.cells import grouped
from calibrations.readers.tables import Header, heading_key
from calibrations.readers.tables.cells import is_value

from .layout import Layout

MOST_COLUMNS = 200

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
    "test_set": ["test set", "set"],
    "session": ["session", "occasion", "round", "day"],
}
_KEY_OF = {name: key for key, names in NAMES.items() for name in names}
_RESULT = re.compile(
    r"|rep(l|licate|eat|etition)?s?|r|x|y|run|trial|results?|values?|measurement|reading|wert|messwert|结果"
)
_NO_RESULT = re.compile(
    r"rep(l|licate|eat|etition)?( no)?|run|trial|no|nr|n|id|index|row|date|time|year|unnamed \d+"
    r"|mean|average|avg|median|sd|s|st(an)?d\w* ?dev\w*|range|rsd|cv|u|uncertainty|k|z( score)?"
)


def _stem(heading: str) -> str:
    """What the headings of a numbered family share.

    >>> _stem("alpha_2"), _stem("Lab 12"), _stem("Material B"), _stem("3")
    ('alpha', 'lab', 'material', '')
    """
    return re.sub(r" ?\d+$| [a-z]$", "", heading_key(heading))


def _numeric(header: Header) -> list[int]:
    rows = list(islice(header.body(), 50))

    def holds_numbers(column: int) -> bool:
        cells = [cell for row in rows if (cell := header.table.cell(row, column))]
        return bool(cells) and 3 * sum(map(is_value, cells)) >= len(cells)

    return list(filter(holds_numbers, range(min(len(header.names), MOST_COLUMNS))))


def _key_columns(header: Header) -> dict[str, int]:
    """ "Lab 1" beside "Lab 2" heads results; only "Lab" or "Lab name" heads names."""
    stems = [_stem(name) for name in header.names]
    return {
        key: column
        for key, column in header.columns.items()
        if column < MOST_COLUMNS
        and (stems[column] == heading_key(header.names[column]) or stems.count(stems[column]) == 1)
    }


def _replicates(header: Header, candidates: list[int]) -> list[int]:
    """A numbered family, or else the column called a result, or else the last."""
    families = grouped(candidates, lambda column: _stem(header.names[column]))
    named = [columns for stem, columns in families.items() if _RESULT.fullmatch(stem)]
    best = max(named or families.values(), key=len, default=[])
    return best if named or len(best) > 1 else candidates[-1:]


def guess_layout(header: Header) -> Layout:
    columns = _key_columns(header)
    numeric = [column for column in _numeric(header) if column not in columns.values()]
    candidates = [
        column
        for column in numeric
        if not _NO_RESULT.fullmatch(key := heading_key(header.names[column])) and key not in _KEY_OF
    ]
    missing = [key for key in ("lab", "material") if key not in columns]
    stems = {_stem(header.names[column]) for column in candidates if header.names[column]}
    in_headings = next(
        (_KEY_OF[stem] for stem in stems if len(stems) == 1 and _KEY_OF.get(stem) in missing), ""
    )
    if len(missing) == 2 and 0 not in (*numeric, *columns.values()):  # the first column names the rows
        rows_are = "material" if in_headings == "lab" else "lab"
        columns[rows_are] = 0
        missing.remove(rows_are)
    are_replicates = all(_RESULT.fullmatch(stem) for stem in stems) and (stems != {""} or missing != ["lab"])
    if (
        missing
        and len(candidates) > 1
        and header.row is not None
        and (in_headings or not are_replicates or _are_names(header, candidates))
    ):
        return Layout(candidates, columns, in_headings or missing[-1])
    return Layout(_replicates(header, candidates), columns)


def _are_names(header: Header, columns: list[int]) -> bool:
    """Headings that are numbers, but do not count 1, 2, 3 as replicates would."""
    headings = [header.names[column] for column in columns]
    return all(map(is_value, headings)) and headings != [str(each + 1) for each in range(len(headings))]
