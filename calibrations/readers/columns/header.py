"""Use the lines above a table to name it and to pick its columns."""

import re
from dataclasses import dataclass

from calibrations.readers.columns.diffraction import OTHER_AXIS_HEADING, is_setting
from calibrations.readers.columns.facts import is_fact, without_settings
from calibrations.readers.columns.table import (
    COMMENT,
    SEPARATORS,
    SPACES,
    Table,
    is_number,
    split,
    unit_after,
)
from calibrations.readers.labels import axis_unit, intensity_unit, quantities, quantity
from calibrations.readers.source import clean_label, excerpt
from labqa.exceptions import InputError, gettext_noop

_AXES = {"binding", "kinetic", "axis"}
_ATTENUATOR = re.compile(r"attenuat|absorber|absorption ?factor", re.IGNORECASE)
# Between spaces, a label goes on through a bracket, a slash, a unit, or a word that cannot stand alone.
_SPACED_LABEL = re.compile(r"\S+(?: (?:energy\b|rate\b|per \S+|/ ?\S+|eV\b|\([^)]*\)|\[[^]]*\]))*", re.I)


@dataclass(frozen=True)
class Header:
    title: str
    #: By position, for each column of numbers. Empty text where the file has none.
    headings: dict[int, str]
    #: The headings without any settings in them.
    labels: dict[int, str]
    x_column: int
    y_columns: list[int]
    attenuator_columns: list[int]
    #: The other lines above the numbers.
    remarks: list[str]
    is_kinetic: bool


def read_header(table: Table) -> Header:
    above = [(number, _uncommented(line)) for number, line in table.above]
    above = [(number, text) for number, text in above if any(map(str.isalnum, text))]
    names, remarks = _column_names(above, table)
    headings = {
        at: clean_label(f"{names[at] if names else ''} {unit_after(cell)}")
        for at, cell in table.columns.items()
    }
    labels = {at: without_settings(heading) for at, heading in headings.items()}
    x_column, is_kinetic = _x_column(labels, remarks)
    attenuators = [at for at in labels if _ATTENUATOR.match(labels[at]) and len(labels) > 2]
    others = [at for at in labels if at != x_column and at not in attenuators]
    if not names and len(others) > 2:
        raise unlabelled_columns()
    y_columns = _y_columns(labels, others, axis_unit(labels[x_column])) if names else others[:1]
    return Header(_title(remarks), headings, labels, x_column, y_columns, attenuators, remarks, is_kinetic)


def unlabelled_columns() -> InputError:
    return InputError(
        gettext_noop(
            "It is not clear which columns hold the positions and the intensities. Keep only those two, "
            "or name every column in a header line, such as “Binding energy” and “Counts”."
        )
    )


def _uncommented(line: str) -> str:
    mark = COMMENT.match(line)
    # A bare # before a separator names a column of row numbers.
    if mark and re.match(r"#[\t,;]\s*\w", line):
        return line.replace("#", "index", 1)
    return line[mark.end() :].lstrip(" ") if mark else line


def _column_names(above: list[tuple[int, str]], table: Table) -> tuple[list[str], list[str]]:
    """The name of each column, joined with a row of units below it; and the other lines."""
    texts = [text for _, text in above]
    for index in reversed(range(len(texts))):
        names = _cells(texts[index], table)
        if not _is_header(names, table):
            continue
        upper = _cells(texts[index - 1], table) if index else []
        if _is_header(upper, table):
            joined = [f"{name} {unit}" for name, unit in zip(upper, names, strict=True)]
            return joined, texts[: index - 1] + texts[index + 1 :]
        return names, texts[:index] + texts[index + 1 :]

    if len(table.columns) > 2 and texts and "intensity" in quantities(clean_label(texts[-1])):
        raise InputError(
            gettext_noop(
                "The header on line {line} (“{text}”) does not match the {count} columns below it. "
                "Give each column one name, and use tabs or semicolons between columns."
            ),
            line=above[-1][0],
            text=excerpt(texts[-1]),
            count=table.width,
        )
    # Names that mean nothing to us still show that the line is not a title.
    if texts and table.separator != SPACES and not is_setting(texts[-1]):
        names = split(texts[-1], table.separator)
        if len(names) == table.width and not any(map(is_number, names)):
            return names, texts[:-1]
    return [], texts


def _cells(text: str, table: Table) -> list[str]:
    """A line cut into as many labels as the table has columns, if any separator does that."""
    if is_setting(text):
        return []
    text = re.sub(r"^\w+:\s+", "", text[:10_000])  # as in "Columns: energy counts"
    attempts = [split(text, separator) for separator in (table.separator, *SEPARATORS) if separator != SPACES]
    if table.separator == SPACES:
        attempts += [re.split(r"\s{2,}", text.strip()), re.findall(r'"([^"]*)"', text)]
        attempts.append(_SPACED_LABEL.findall(text))
    return next((cells for cells in attempts if len(cells) == table.width), [])


def _is_header(cells: list[str], table: Table) -> bool:
    if not cells or any(map(is_number, cells)):
        return False
    known = [kind for at in table.columns if (kind := quantity(cells[at]))]
    # A title of two words, such as "Cu counts", is cut in two by spaces as well.
    is_plain = table.separator != SPACES or OTHER_AXIS_HEADING.fullmatch(cells[0])
    return bool(_AXES.intersection(known) or (known and is_plain))


def _x_column(labels: dict[int, str], remarks: list[str]) -> tuple[int, bool]:
    """The column of positions, and whether they are kinetic energies."""
    kinds = {at: quantity(label) for at, label in labels.items()}
    candidates = [at for at, kind in kinds.items() if kind == "binding"]
    mentioned = {kind for text in (*labels.values(), *remarks) for kind in quantities(clean_label(text))}
    is_kinetic = not candidates and "kinetic" in mentioned
    candidates = candidates or [at for at, kind in kinds.items() if kind == "kinetic"]
    if not candidates and is_kinetic and "binding" in mentioned:
        raise InputError(
            gettext_noop(
                "The lines above the numbers speak of both kinetic and binding energy. "
                "Head the column of positions “Binding energy” or “Kinetic energy”."
            )
        )
    candidates = candidates or [at for at, kind in kinds.items() if kind == "axis"]
    if len(candidates) > 1:
        raise InputError(
            gettext_noop(
                "The file has several columns of positions, as if regions stood side by side. "
                "Export one region to a file, or export as VAMAS (.vms)."
            )
        )
    candidates = candidates or [at for at, kind in kinds.items() if kind is None]
    if not candidates:
        raise unlabelled_columns()
    return candidates[0], is_kinetic


def _y_columns(labels: dict[int, str], others: list[int], x_unit: str) -> list[int]:
    """The columns that are most plainly measured intensities. Equals become a region each."""
    if x_unit == "eV":
        # Against energy, a transmission is the analyser's.
        others = [at for at in others if "transmi" not in labels[at].lower()]
    choices = (
        [at for at in others if intensity_unit(labels[at]) == "counts"],
        [at for at in others if quantity(labels[at]) == "intensity"],
        [at for at in others if quantity(labels[at]) is None],
    )
    for columns in choices:
        if columns:
            return columns
    raise unlabelled_columns()


def _title(remarks: list[str]) -> str:
    # Spreadsheets pad a title with separators, and announce theirs as "sep=;".
    texts = (clean_label(remark).strip(' ,;|"') for remark in remarks)
    titles = (text for text in texts if not is_number(text) and not is_fact(text))
    return next((text for text in titles if not text.lower().startswith("sep=")), "")
