"""CasaXPS ASCII: spectra one below another or side by side, each with its fit in further columns."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import zip_longest

import numpy as np

from calibrations.readers.arrays import Floats
from calibrations.readers.labels import intensity_unit, quantity
from calibrations.readers.limits import check_points, check_regions
from calibrations.readers.measured import broken_row, check_last_number, damaged, numbers, pieces, within
from calibrations.readers.model import DataFile, Region
from calibrations.readers.sections import Section, sections
from calibrations.readers.source import Source, excerpt
from calibrations.readers.xps.spectrum import Facts, binding_energies_ev, collect, ends_without_data, spectrum
from labqa.exceptions import InputError, gettext_noop

_SIGNATURE = re.compile(
    r'^"?Lineshape"?[\t,;]|Characteristic Energy eV|(^|[\t,;])"?Cycle \d+:[^\t\n]{0,300}:CPS\b'
    r'|^"?[BK]\.E\."?[\t,;]"?Cycle \d|^"?[BK]E_.*[\t,;]"?CPS_',
    re.MULTILINE | re.IGNORECASE,
)
_AXIS = re.compile(r"(?:([BK])\.?E\.?|([BK])(?:inding|inetic) Energy)(?: *\(?eV\)?|_(.*))?", re.IGNORECASE)
_FIT_ROW = re.compile(r"Name|Position|FWHM|Area|Width|Lineshape|Characteristic Energy eV", re.IGNORECASE)
#: Seven digits of a kinetic energy above 1000 eV.
_ROUNDING_EV = 0.002


@dataclass(frozen=True)
class _Layout:
    """A spectrum's columns."""

    y: int
    binding: int | None
    kinetic: int | None

    @property
    def columns(self) -> list[int]:
        return [column for column in (self.y, self.binding, self.kinetic) if column is not None]


def recognises(source: Source) -> bool:
    return bool(_SIGNATURE.search(source.head))


def read(source: Source) -> DataFile:
    found = sections(source.text)
    contents = collect("casaxps", (region for section in found for region in _spectra(section, source)))
    check_last_number(source.text)
    return contents


def _spectra(section: Section, source: Source) -> Iterator[Region]:
    if not section.table:
        raise ends_without_data()
    if not section.header:
        raise broken_row(section.first_row)
    separator = next((mark for mark in "\t;," if mark in section.first_row), "\t")
    *above, headings = (_cells(line, separator) for line in section.header[-20:])
    if not (layouts := _layouts(headings)):
        raise InputError(
            gettext_noop(
                "“{text}” is neither a row of numbers nor CasaXPS's headings, with Counts or CPS for each "
                "K.E. or B.E. The file is damaged or was rearranged: export it again."
            ),
            text=excerpt(section.header[-1]),
        )
    # A row of numbers that has lost its start would pass for the title of the next spectrum.
    if above and sum(within(cell, -1e99, 1e99) is not None for cell in above[0][1:]) and _is_title(above[0]):
        raise broken_row(section.header[0])
    values = _values(section, separator, layouts, len(headings))
    titles = [row[0] for row in above if _is_title(row)]
    titles = [title for title in titles if title.startswith("Cycle")] or titles
    photon_energies, seconds = _after("Characteristic Energy eV", above), _after("Acquisition Time s", above)

    for index, layout in enumerate(layouts):
        *names, unit = _names_and_unit(headings[layout.y])
        names = names or (titles[-1].split(":") if titles else [""])
        facts = Facts(
            name=names[-1],
            sample=":".join(names[1:-1]) if names[0].lower().startswith("cycle") else "",
            photon_energy_ev=photon_energies[index] if len(photon_energies) == len(layouts) else None,
            may_be_shifted=True,
        )
        x, facts = _binding_energies_ev(values, layout, facts, source)
        time = seconds[index] if len(seconds) == len(layouts) else None
        yield spectrum(x, values[layout.y], intensity_unit(unit), facts, seconds=time)


def _cells(line: str, separator: str) -> list[str]:
    try:
        return [" ".join(cell.split()) for cell in next(csv.reader([line], delimiter=separator))]
    except csv.Error:
        raise damaged() from None


def _is_title(row: list[str]) -> bool:
    return bool(row[0]) and not any(map(_FIT_ROW.fullmatch, row))


def _after(label: str, rows: list[list[str]]) -> list[str]:
    return [row[at + 1] for row in rows for at, cell in enumerate(row[:-1]) if cell.lower() == label.lower()]


def _names_and_unit(heading: str) -> list[str]:
    """Split a heading such as "Cycle 0:sample:region:CPS" or "CPS_region" into its parts, with the unit last."""
    return heading.split(":") if ":" in heading else heading.split("_", 1)[::-1]


def _layouts(headings: list[str]) -> list[_Layout]:
    """Find each spectrum's columns, which may include both axes.

    Returns none if the headings leave the measured ones in doubt.
    """
    found = {at: axis for at, heading in enumerate(headings) if (axis := _AXIS.fullmatch(heading))}
    binding, kinetic = (
        [at for at, axis in found.items() if (axis[1] or axis[2]).upper() == letter] for letter in "BK"
    )
    axes = binding or kinetic
    check_regions(len(axes))
    measured = _measured(headings, axes, ("counts/s", "counts") if binding else ("counts", "counts/s"))
    if not measured or found.keys() & measured or len(kinetic) not in (0, len(axes)):
        return []
    return [_Layout(*columns) for columns in zip_longest(measured, binding, kinetic)]


def _measured(headings: list[str], axes: list[int], units: tuple[str, str]) -> list[int]:
    """For each axis, the column that is headed by a unit, or else the next one unless that is a fit's."""
    stated = [intensity_unit(_names_and_unit(heading)[-1]) for heading in headings]
    for unit in units:
        named = [at for at, each in enumerate(stated) if each == unit]
        # Side by side, only their order says which axis a column belongs to.
        if len(named) == len(axes) and sorted(axes + named)[::2] in (axes, named):
            return named
    following = [at + 1 for at in axes]
    if any(stated) or any(at == len(headings) or quantity(headings[at]) == "auxiliary" for at in following):
        return []
    return following


def _values(section: Section, separator: str, layouts: list[_Layout], width: int) -> dict[int, Floats]:
    """Read the columns. Where spectra stand side by side, a shorter one leaves its cells empty from some row on."""
    check_points(section.table.count("\n") * len(layouts))
    parts: dict[int, list[Floats]] = {column: [] for layout in layouts for column in layout.columns}
    ended: set[int] = set()
    lengths: list[int] = []
    for piece in pieces(section.table.replace('"', "").rstrip("\0")):
        rows = [line.split(separator) for line in piece.split("\n") if line.strip(" \t,;")]
        for row in rows:
            if any(map(str.strip, row[width:])):
                raise broken_row(" ".join(row[:10]))
        lengths = [*lengths, *map(len, rows[-2:])]
        for column, found in parts.items():
            cells = [row[column].strip() if column < len(row) else "" for row in rows]
            filled = 0 if column in ended else cells.index("") if "" in cells else len(cells)
            if filled < len(cells):
                if len(layouts) == 1 or any(cells[filled:]):
                    raise broken_row(" ".join(rows[filled][:10]))
                ended.add(column)
            found.append(numbers(cells[:filled]))
    if len(lengths) > 1 and lengths[-1] < min(lengths[-2], max(parts) + 1):
        raise broken_row(section.table[section.table.rfind("\n") :])
    values = {column: np.concatenate([np.empty(0), *found]) for column, found in parts.items()}
    if any(len({len(values[column]) for column in layout.columns}) > 1 for layout in layouts):
        raise damaged()
    return values


def _binding_energies_ev(
    values: dict[int, Floats], layout: _Layout, facts: Facts, source: Source
) -> tuple[Floats, Facts]:
    if layout.binding is None:
        return binding_energies_ev(values[layout.columns[-1]], facts.photon_energy_ev, source), facts
    binding, photon_ev = values[layout.binding], within(facts.photon_energy_ev, 1, 1e5)
    if layout.kinetic is None or not photon_ev or not len(binding):
        return binding, facts
    # Where the two axes disagree, the binding energies have been corrected.
    raw = binding_energies_ev(values[layout.kinetic], photon_ev, source)
    if np.ptp(binding - raw) > 2 * _ROUNDING_EV:
        raise damaged()
    if abs(binding[0] - raw[0]) <= _ROUNDING_EV:
        return binding, facts
    return raw, replace(facts, charge_corrected=True)
