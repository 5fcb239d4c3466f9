"""Finding the ionization gauge's columns in a log that has several gauges side by side."""

import re

from calibrations.readers.tables import Header, heading_key
from calibrations.readers.tables.cells import is_value

from ..units import PRESSURES, parse_unit

MAX_COLUMNS = 100
_SAMPLED = 20
_PRESSURE = re.compile(r"\d[Ee]-\d")
_IONIZATION = {
    *("ion", "ionization", "ionisation", "collector", "ig", "ba", "bag", "bayard", "extractor"),
    *("hc", "hcg", "cc", "ccg", "cathode", "penning", "magnetron", "img", "ikr", "电离"),
}
_SOMETHING_ELSE = {
    *("pirani", "convectron", "convection", "cg", "tc", "tpr", "baratron", "cdg", "capacitance"),
    *("foreline", "fore", "backing", "rough", "roughing", "vorvakuum", "pump", "turbo", "valve", "relay"),
    *("emission", "heater", "setpoint", "sp", "degas"),
}
_STATUS = {"status", "state", "stat", "zustand", "状态"}
_UNIT = {"unit", "units", "einheit", "unite", "单位"}


def _words(header: Header, column: int) -> set[str]:
    """Split a column's heading into words and numbers, so that "IG1 status" gives ig, 1 and status."""
    return set(re.findall(r"\d+|[^\W\d]+", heading_key(header.names[column])))


def _first_cells(header: Header, column: int) -> list[str]:
    rows = range(header.first_row, header.first_row + _SAMPLED)
    return [cell for row in rows if (cell := header.table.cell(row, column))]


def _columns(header: Header) -> range:
    return range(min(len(header.names), MAX_COLUMNS))


def unit_in_heading(heading: str) -> str:
    """
    >>> [unit_in_heading(each) for each in ("p [Pa]", "Torr IG1", "Current (A)", "Gauge A")]
    ['Pa', 'torr', 'A', '']
    """
    words = re.findall(r"(?<=[(\[])A(?=[)\]])|[^\W\d_]{2,}", heading)
    return next(filter(None, map(parse_unit, words)), "")


def declared_unit(header: Header, column: int) -> str:
    """Return the unit that a column's heading gives, or that follows its numbers."""
    if column >= len(header.names):
        return ""
    cells = _first_cells(header, column)
    after = [found[1] for cell in cells if (found := re.search(r"\d ?([A-Za-zµμ]+)$", cell))]
    stated = [header.units[column], *after, unit_in_heading(header.names[column])]
    return next(filter(None, map(parse_unit, stated)), "")


def _companion_column(header: Header, reading: int, candidates: list[int]) -> int | None:
    """Choose the candidate column that belongs to the reading's column.

    That is the one with the same number in its heading, or the only one, or else the reading's neighbour.
    """

    def numbers(column: int) -> set[str]:
        return set(filter(str.isdigit, _words(header, column)))

    if reading not in _columns(header):
        return None
    own, foreign = numbers(reading), _SOMETHING_ELSE - _words(header, reading)
    fitting = [
        at
        for at in candidates
        if at != reading and not _words(header, at) & foreign and (not own or numbers(at) in (own, set()))
    ]
    if len(fitting := [at for at in fitting if own and numbers(at) == own] or fitting) == 1:
        return fitting[0]
    if not fitting:
        return None
    before = _first_cells(header, candidates[0] - 1) if candidates[0] else []
    neighbour = reading + 1 if any(re.search(r"\d[Ee][-+]\d", cell) for cell in before) else reading - 1
    return neighbour if neighbour in fitting else None


def status_column(header: Header, reading: int) -> int | None:
    def is_status(column: int) -> bool:
        words = _words(header, column)
        switched = {cell.lower() for cell in _first_cells(header, column)} <= {"on", "off"}
        return bool(words & _STATUS or (words & {"filament", "hv"} and switched))

    return _companion_column(header, reading, list(filter(is_status, _columns(header))))


def unit_column(header: Header, reading: int) -> int | None:
    """Find the column that gives each reading's unit.

    A unit of current needs a heading too, since "A" may name a channel.
    """

    def has_units(column: int) -> bool:
        units = [parse_unit(cell) for cell in _first_cells(header, column)]
        return any(unit in PRESSURES or (unit and _words(header, column) & _UNIT) for unit in units)

    return _companion_column(header, reading, list(filter(has_units, _columns(header))))


def stated_unit(header: Header, reading: int) -> str:
    """Return the readings' unit at the start of the log, from their own column or from a column of units."""
    column = unit_column(header, reading)
    cells = [] if column is None else _first_cells(header, column)
    return declared_unit(header, reading) or next(filter(None, map(parse_unit, cells)), "")


def _has_shifted_headings(header: Header) -> bool:
    """Say whether the headings are out of line with the data.

    A date and a time under one heading push all readings to the right, so that the last has no heading.
    """
    unnamed = (column for column in _columns(header) if not any(header.names[column:]))
    return any(header.names) and any(
        _PRESSURE.search(cell) for column in unnamed for cell in _first_cells(header, column)
    )


def reading_column(header: Header, among: list[int]) -> int | None:
    """Find the column that is likeliest to be the ionization gauge's.

    Returns None if the headings leave that open, so that the user is asked.
    """
    if _has_shifted_headings(header):
        return None

    def likelihood(column: int) -> tuple[bool, ...]:
        words = _words(header, column)
        return (
            not words & (_STATUS | _UNIT),
            not words & _SOMETHING_ELSE,
            bool(declared_unit(header, column)),
            bool(words & _IONIZATION),
            column == header.columns.get("reading"),
            any(map(_PRESSURE.search, _first_cells(header, column))),
        )

    best = max(map(likelihood, among), default=None)
    likeliest = [column for column in among if likelihood(column) == best]
    with_numbers = [column for column in likeliest if any(map(is_value, _first_cells(header, column)))]
    found = with_numbers or likeliest
    return found[0] if len(found) == 1 else None
