"""Finding which row of a table is its header, and which heading names which column."""

import re
from collections import Counter
from itertools import groupby
from statistics import median_low

from calibrations.readers.tables.cells import UNIT, is_value
from calibrations.readers.tables.sheet import Sheet
from labqa.dates import is_date
from labqa.text import without_accents

_SEARCHED_ROWS, _SEARCHED_COLUMNS = 200, 200
_BRACKETED = re.compile(r"(.*?) ?[(\[]([^(\[]*)[)\]] ?[:*]?")
_AFTER_MARK = re.compile(r"(.+?)(?: / | in |, ?|/|_| )(\S+)")
_SHORT_UNIT = re.compile(
    r"s|min|h|K|[mk]?V|[mkµμ]?g|ms|m[lL]|k?Hz|-|(?i:counts|[dmy]+[-/.][-/.dmy hs:]+|hh:mm(:ss)?)"
)
_NO_READING = re.compile(
    r"[-–—?]+|n\.? ?d\.?|off|o\.?l\.?|(over|under) ?(range|load|flow)?|missing", re.IGNORECASE
)


def split_unit(heading: str) -> tuple[str, str]:
    """
    >>> split_unit("p [mbar]"), split_unit("Pressure / Pa"), split_unit("Au 4f7/2"), split_unit("Date/Time")
    (('p', 'mbar'), ('Pressure', 'Pa'), ('Au 4f7/2', ''), ('Date/Time', ''))
    """
    heading = " ".join(heading[:200].replace("（", "(").replace("）", ")").split())
    if found := _BRACKETED.fullmatch(heading):
        return found[1], found[2].strip()
    for found in filter(None, (_AFTER_MARK.fullmatch(heading), re.fullmatch(r"(.+)[_/](\S+)", heading))):
        if UNIT.fullmatch(found[2]) or (" / " in heading and _SHORT_UNIT.fullmatch(found[2])):
            return found[1], found[2]
    return heading, ""


def heading_key(heading: str) -> str:
    """A heading without its unit, letter case, accents and punctuation.

    >>> heading_key("Température (°C)"), heading_key("Serial_No."), heading_key("serialNo")
    ('temperature', 'serial no', 'serial no')
    """
    return _normalise(split_unit(heading)[0]) or _normalise(heading)


def below_header(table: Sheet) -> int:
    """Return the first row below the titles, settings and headings."""
    row = find_header_row(table, {})
    return 0 if row is None else row + 1


def has_data(table: Sheet, like: Sheet) -> bool:
    """Say whether a sheet has data.

    A sheet of notes has no rows of numbers or dates, and shares no headings with `like`.
    """
    rows = [cells for cells in table.sample.values() if sum(map(bool, cells)) > 1]
    if any(is_value(cell) for cells in rows for cell in cells[:_SEARCHED_COLUMNS]):
        return True
    row = find_header_row(like, {})
    headings = (
        set() if row is None else set(map(heading_key, heading_cells(like, row)[:_SEARCHED_COLUMNS])) - {""}
    )
    return any(
        len(headings & set(map(heading_key, cells[:_SEARCHED_COLUMNS]))) > 1 for cells in rows[:-1][:20]
    )


def _normalise(text: str) -> str:
    text = without_accents(text[:200])
    return re.sub(r"[\W_]+", " ", re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text).casefold()).strip()


def heading_cells(table: Sheet, row: int) -> list[str]:
    return (table.rows[row] or table.rows.comment(row)) if 0 <= row < len(table.rows) else []


def is_units_row(table: Sheet, row: int) -> bool:
    cells = heading_cells(table, row)
    filled = [cell for cell in cells if cell]
    if len(cells) == 1:  # a lone K or Counts is more likely a heading
        return bool(UNIT.fullmatch(cells[0])) or (cells == ["-"] and table.width == 1)
    return bool(filled) and all(UNIT.fullmatch(cell) or _SHORT_UNIT.fullmatch(cell) for cell in filled)


def match_columns(cells: list[str], wanted: dict[str, list[str]]) -> dict[str, int]:
    """Find the column of each wanted thing. The closest matches are made first, and no column is used twice."""
    pairs = []
    for column, cell in enumerate(cells[:_SEARCHED_COLUMNS] if wanted else []):
        own = heading_key(cell)
        squeezed, padded = {own.replace(" ", ""), _normalise(cell).replace(" ", "")}, f" {own} "
        for key, headings in wanted.items() if own else ():
            for rank, heading in enumerate(headings):
                if heading.replace(" ", "") in squeezed:
                    pairs.append((0, 0, rank, column, key))
                # Chinese has no spaces between its words.
                elif (
                    len(heading) > 1
                    and heading in own
                    and (f" {heading} " in padded or not heading.isascii())
                ):
                    pairs.append((1, -len(heading), rank, column, key))
    found: dict[str, int] = {}
    for *_, column, key in sorted(pairs):
        if key not in found and column not in found.values():
            found[key] = column
    return found


def _patterns(table: Sheet) -> dict[int, frozenset[int]]:
    """For each sampled row, the columns that hold values."""
    return {
        row: frozenset(at for at, cell in enumerate(cells[:_SEARCHED_COLUMNS]) if cell and is_value(cell))
        for row, cells in list(table.sample.items())[:_SEARCHED_ROWS]
    }


def _usual(patterns: dict[int, frozenset[int]]) -> frozenset[int]:
    """Return the pattern that accounts for most values.

    Among equals it is the later one, since data follow settings.
    """
    counts = Counter(reversed(patterns.values()))
    return max(counts, key=lambda pattern: counts[pattern] * len(pattern))


def first_data_row(table: Sheet) -> int:
    patterns = _patterns(table)
    usual = _usual(patterns)
    return next(row for row, pattern in patterns.items() if pattern & usual or not usual)


def find_header_row(table: Sheet, wanted: dict[str, list[str]]) -> int | None:
    """Find the header's row, or None if there is none.

    In doubt it is the earlier row: a header taken for data shows as an error, but data taken for a header is
    lost.
    """
    patterns = _patterns(table)
    usual = _usual(patterns)
    runs = [list(rows) for fits, rows in groupby(patterns, lambda row: patterns[row] == usual) if fits]
    longest = max(runs, key=len)
    width = median_low(sum(map(bool, table.sample[row])) for row in longest)
    # Where data rows begin with a name, a row of words may be one of them: "Lab 3; withdrawn".
    named_rows = bool(usual) and not is_value(next(filter(None, table.sample[longest[0]])))
    # A date among the titles is no reading, though a table of one column has the same pattern.
    dated = is_date(table.sample[longest[0]][0])
    first_reading = next(row for run in runs for row in run if is_date(table.sample[row][0]) == dated)
    #: Joined files repeat their header, and the data begin under the first.
    first_seen: dict[tuple[str, ...], int] = {}

    def is_text_row(row: int) -> bool:
        filled = [cell for cell in table.sample.get(row, []) if cell]
        return len(filled) >= max(width, 2) and not patterns.get(row) and not filled[0].endswith((":", "="))

    def rank(row: int) -> tuple[int, ...] | None:
        cells = heading_cells(table, row)
        filled = [cell for cell in cells[:_SEARCHED_COLUMNS] if cell]
        spelling = tuple(cell.casefold() for cell in filled)
        if all(map(_NO_READING.fullmatch, filled)) or first_seen.setdefault(spelling, row) < row:
            return None
        if is_units_row(table, row) and _may_head(table, row - 1, len(cells)):
            return None
        values = any(map(is_value, filled))
        above_data = row <= longest[0] or not usual
        if row not in table.sample and (len(filled) < width or values):
            return None  # a comment is a header only if it has a word for each column
        if values and not (above_data and (_names_by_number(table, row) or _heads_dates(table, row, wanted))):
            return None
        wide = len(filled) >= min(2, width) and 2 * len(filled) >= min(width, _SEARCHED_COLUMNS)
        matched = len(match_columns(cells, wanted)) if wide else 0
        if named_rows:
            follows = is_text_row(row - 1) or bool(patterns.get(row - 1, frozenset()) & usual)
        else:
            follows = bool(usual) and row > first_reading
        if not wide or not (matched or (above_data and (named_rows or not follows))):
            return None
        place = row if usual and above_data and not follows else -row
        return matched, len(filled) >= width, row in table.sample, not values, not follows, place

    rows = sorted({*patterns, *range(max(0, longest[0] - _SEARCHED_ROWS), longest[0])})
    ranked = [(found, row) for row in rows if (found := rank(row))]
    return max(ranked)[1] if ranked else None


def _may_head(table: Sheet, row: int, width: int) -> bool:
    cells = heading_cells(table, row)
    return len(cells) >= width and not any(map(is_value, cells))


def _heads_dates(table: Sheet, row: int, wanted: dict[str, list[str]]) -> bool:
    """Say whether a row with numbers heads a column of dates, as "Date; 50 g; 200 g" does with its nominal values."""
    cells, below = table.sample.get(row, []), next(table.filled_rows(row + 1), row)
    named = match_columns(cells, wanted).values()
    return any(is_date(table.cell(below, at)) for at in named) and not any(map(is_date, cells))


def _names_by_number(table: Sheet, row: int) -> bool:
    """Say whether a row numbers the samples, as in "Lab; 1; 2; 3", or in "Lab; 101; 205" above fractions."""
    cells = table.sample.get(row, [])
    numbers = {at: cell for at, cell in enumerate(cells) if is_value(cell)}
    if len(numbers) < 2 or 0 in numbers or not all(map(str.isdigit, numbers.values())):
        return False
    below = next(table.filled_rows(row + 1), row)
    fractions = all(is_value(cell := table.cell(below, at)) and not cell.isdigit() for at in numbers)
    return fractions or list(numbers.values()) == [str(each + 1) for each in range(len(numbers))]
