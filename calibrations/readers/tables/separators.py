"""Cutting a line into cells, and telling from the lines what separates them."""

import csv
import re
from collections import Counter
from itertools import chain, repeat

from calibrations.readers.tables.cells import UNIT, is_value, starts_as_number
from labqa.dates import is_date
from labqa.numbers import POWER_OF_TEN, TYPESET_SPACES, UNCERTAINTY

#: "aligned" is any run of tabs, or two spaces or more, so that a cell can hold several words.
SEPARATORS = {
    "comma": ",",
    "semicolon": ";",
    "tab": "\t",
    "bar": "|",
    "spaces": " ",
    "aligned": "  ",
    "none": "\n",
}
BY_SPACES = ("spaces", "aligned")

_DECIMAL_COMMA = re.compile(r"[-+−]?(\d{1,3}(\.\d{3})+|\d+),\d+([eE][-+−]?\d+)?[^\d,]*")
_WORD = re.compile(r'"([^"]*)"(?!\S)|(\S+)')
_CLOCK = re.compile(r"\d\d?:\d\d\S*")
_DAY = re.compile(r"\d{1,4}[-/.年]\w{1,9}[-/.月]\d{1,4}日?,?")
_AFTER_CLOCK = re.compile(r"[ap]m|utc|gmt|z|[+-]\d\d:\d\d", re.IGNORECASE)
_PLAIN_SPACES = dict.fromkeys(map(ord, TYPESET_SPACES), " ")
#: An exponent set apart, or a number beside a name such as E-8. As one cell it is refused, and not misread.
_LOOSE_EXPONENT = re.compile(r"[-+−]?\d+[.,]\d+ [eE][-+−]\d\d?")
_FORMULA_TEXT = re.compile(r'="([^"]*)"')


def split_line(line: str, separator: str, *, join_times: bool = False) -> list[str]:
    """A line's cells, trimmed, without the empty ones at its end."""
    if separator == "spaces":
        return _words(line, join_times)
    mark = SEPARATORS[separator]
    if separator == "aligned":
        cells = [cell.strip('"') for cell in re.split(r"\s{2,}|\t", line.strip())]
        cells = [" ".join(cell.split()) for cell in cells]
    elif separator == "none":
        cells = [line.strip().strip('"')]
    elif '"' not in line:
        cells = line.split(mark)
    else:
        try:
            cells = next(csv.reader([line], delimiter=mark, skipinitialspace=True))
        except csv.Error:
            cells = [line]
        # Exports write ="007" to keep a spreadsheet from dropping the zeros.
        cells = [found[1] if (found := _FORMULA_TEXT.fullmatch(cell)) else cell for cell in cells]
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def split_all(text: str, lines: list[str], mark: str) -> list[list[str]]:
    """The untrimmed cells by column, if all lines have equally many. `text` is the lines joined."""
    if '"' in text:
        try:
            rows = list(csv.reader(lines, delimiter=mark, skipinitialspace=True)) if mark != "\n" else []
        except csv.Error:
            return []
        counts = set(map(len, rows)) if len(rows) == len(lines) else set()
        cells = list(chain.from_iterable(rows))
    else:
        counts = {count + 1 for count in set(map(str.count, lines, repeat(mark)))}
        cells = text.replace("\n", mark).split(mark)
    width = counts.pop() if len(counts) == 1 else 0
    return [cells[column::width] for column in range(width)]


def closed_up(line: str) -> str:
    """Remove the spaces within a power of ten. Split at spaces, 1.2 × 10⁻⁸ would otherwise pass for 1.2."""
    plain = line if line.isascii() else line.translate(_PLAIN_SPACES)
    return POWER_OF_TEN.sub(lambda power: power[0].replace(" ", ""), plain)


def _words(line: str, join_times: bool) -> list[str]:
    """Split a line at spaces. A unit stays with the word before it, and AM or PM with its time."""
    cells, line = list[str](), closed_up(line)
    for word in [quoted or bare for quoted, bare in _WORD.findall(line)] if '"' in line else line.split():
        if not cells:
            goes_on = False
        elif word[:1].isdigit():
            goes_on = join_times and bool(_CLOCK.fullmatch(word)) and bool(_DAY.fullmatch(cells[-1]))
        else:
            after_clock = ":" in cells[-1] and _AFTER_CLOCK.fullmatch(word)
            exponent = _LOOSE_EXPONENT.fullmatch(f"{cells[-1]} {word}")
            goes_on = bool(UNIT.fullmatch(word) or cells[-1].endswith(" /") or after_clock or exponent)
        if goes_on:
            cells[-1] += f" {word}"
        else:
            cells.append(word)
    return cells


def joins_times(lines: list[str]) -> bool:
    """Say whether a date and a time between spaces are one cell. They are, unless the header has a word for each."""
    for index, line in enumerate(lines):
        if len(apart := _words(line, False)) != len(_words(line, True)) and is_value(apart[-1]):
            return not index or len(_words(lines[index - 1], False)) != len(apart)
    return False


def detect_separator(lines: list[str]) -> str:
    """Detect the separator that at least half of the lines with numbers use, or of all lines if few have numbers."""
    numeric = [line for line in lines if any(map(starts_as_number, re.split(r'[\s,;|"]+', line)[:100]))]
    if 4 * len(numeric) < len(lines) and len(numeric) < 3:
        numeric = lines

    def usual(separator: str) -> bool:
        mark = SEPARATORS[separator]
        using = (mark in line and len(split_line(f"{line}{mark}end", separator)) > 2 for line in numeric)
        return 2 * sum(using) >= max(len(numeric), 1)

    def frees_values(separator: str) -> bool:
        return any(is_value(cell) for line in numeric for cell in split_line(line, separator)[:100])

    def yields_to(separator: str, other: str) -> bool:
        """Say whether a separator gives way to another, because it only stands inside a name or two, or pads the lines."""
        own, others = (sum(SEPARATORS[each] in line for line in lines) for each in (separator, other))
        return 2 * own < others or (frees_values(other) and not frees_values(separator))

    found = list(filter(usual, ("tab", "semicolon", "bar")))
    if usual("comma") and not _commas_are_decimal(lines, numeric):
        found.append("comma")
    for at, separator in enumerate(found):
        if not any(yields_to(separator, other) for other in found[at + 1 :]):
            return separator
    if _is_aligned(numeric):
        return "aligned"
    if all(map(is_date, numeric)):
        return "none"
    numeric = [closed_up(UNCERTAINTY.sub("", line)) for line in numeric]
    several = sum(sum(map(starts_as_number, line.split()[:100])) > 1 for line in numeric)
    labelled = sum(
        len(_words(line, False)) > 1 and any(map(starts_as_number, line.split())) for line in numeric
    )
    return "spaces" if 2 * several >= len(numeric) or labelled == len(numeric) else "none"


def is_padded(lines: list[str], separator: str) -> bool:
    r"""Whether the headings fit the values only if each run of tabs or of spaces is one separator.

    >>> is_padded(["Time\t\t\tp", "10:00:00\t2e-7"], "tab"), is_padded(["t\tAu\tCu", "1\t\t932.6"], "tab")
    (True, False)
    >>> is_padded(["t   Ion gauge   Load lock", "0   2e-7   5e-5"], "spaces")
    True
    """

    def filled(line: str) -> list[int]:
        return [at for at, cell in enumerate(split_line(line, separator, join_times=True)) if cell]

    cells = {line: split_line(line, "aligned") for line in lines}
    numeric = [line for line in cells if any(map(is_value, cells[line][:100]))]
    width = max((len(cells[line]) for line in numeric), default=0)
    rows = [line for line in numeric if len(cells[line]) == width]
    headers = [line for line in cells if len(cells[line]) >= width and line not in numeric]
    if width < 2 or 2 * len(rows) <= len(numeric) or {len(cells[line]) for line in headers} != {width}:
        return False
    # A spreadsheet ends a row with tabs where its last cells are empty, so that all rows have as many.
    table = [headers[-1], *rows]
    if len({line.count("\t") for line in table}) == 1 and any(line.endswith("\t") for line in table):
        return False
    headings = filled(headers[-1])
    return all(len(filled(row)) == width for row in rows) and any(filled(row) != headings for row in rows)


def may_be_padded(lines: list[str], named: set[int], used: set[int]) -> bool:
    """Whether runs of tabs in a header and its rows may be padding, and not empty cells.

    `named` are the columns with a heading and `used` those with values, if each tab is a separator.
    """
    if used <= named or not any("\t\t" in line.strip() for line in lines):
        return False
    if named <= used:
        # Values without a heading stand among the headings, and a column is empty from top to bottom.
        return min(named) < min(used - named) < max(named) and len(used) <= max(used) - min(used)
    # A spreadsheet writes as many tabs in each row. Padding may do so too, and has a heading for each value.
    return len({line.count("\t") for line in lines}) > 1 or len(named) == len(used)


def _is_aligned(lines: list[str]) -> bool:
    """Say whether runs of spaces separate the cells.

    Some cell must then have a name of several words, and none two numbers.
    """
    rows = [split_line(line, "aligned") for line in lines]
    if not rows or Counter(map(len, rows)).most_common(1)[0][0] < 2:
        return False
    phrases = [
        (cell, words) for row in rows if len(row) > 1 for cell in row if len(words := _words(cell, True)) > 1
    ]
    return bool(phrases) and not any(
        all(map(is_value, words)) and not is_date(cell) for cell, words in phrases
    )


def _commas_are_decimal(lines: list[str], numeric: list[str]) -> bool:
    """Say whether lines such as 0,512 are one column. They are, unless the line above them heads two."""

    def fits(line: str) -> bool:
        words = [word for word in line.split() if "," in word]
        return bool(words) and all(map(_DECIMAL_COMMA.fullmatch, words))

    fitting = [line for line in numeric if fits(line)]
    if 2 * len(fitting) < len(numeric):
        return False
    above = lines[: lines.index(fitting[0])]
    headings = split_line(above[-1], "comma") if above else []
    # "Thickness, µm" is one heading; ",µm" is a row of units under two.
    return len(headings) < 2 or bool(headings[0] and UNIT.fullmatch(headings[-1]))
