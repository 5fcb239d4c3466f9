"""The preview of an upload: what it would add, and remarks on what deserves a second look."""

from collections import Counter
from collections.abc import Iterator, Sequence
from statistics import median

from django.utils.translation import gettext as _

from calibrations.metrology.interlab.cells import grouped
from calibrations.readers.tables import Header, column_name, heading_key, sheet_names
from calibrations.readers.tables.cells import is_value
from calibrations.reports.blocks import Table
from calibrations.studies.computations.notes import format_names
from calibrations.studies.contents import Contents, Result
from calibrations.studies.models.results import Method
from labqa.exceptions import InputError
from labqa.numbers import parse_number

from . import patterns
from .forms import LABELS
from .layout import KEYS, Entry, Layout, Reading
from .layout_guess import MAX_COLUMNS, numeric_columns
from .spellings import Matched

_SHOWN = 6
#: Results that differ from the study's by more than this factor are likely by the other method, or in another unit.
_SUSPECT_FACTOR = 1.5


def unit_of(contents: Contents, method: str) -> str:
    return contents.study.reference_unit if method == Method.REFERENCE else contents.study.unit


def facts(reading: Reading, matched: Matched) -> list[tuple[str, str]]:
    rows = [(_("Results"), str(len(matched.entries))), (_("Gaps"), str(reading.gaps))]
    labels = {
        "lab": _("Laboratories"),
        "material": _("Materials"),
        "test_set": _("Test sets"),
        "session": _("Sessions"),
    }
    for key, label in labels.items():
        if names := {getattr(each, key) for each in matched.entries} - {""}:
            rows.append((f"{label} ({len(names)})", format_names(names)))
    return rows


def first_results(matched: Matched) -> Table:
    keys = [key for key in KEYS if any(getattr(each, key) for each in matched.entries)]
    rows = [
        [each.cell, *(getattr(each, key) for key in keys), each.value] for each in matched.entries[:_SHOWN]
    ]
    return Table(
        [_("Cell"), *(str(LABELS[key]) for key in keys), _("Result")], rows, numbers_from=len(keys) + 1
    )


def _is_unit(written: str, unit: str) -> bool:
    try:
        return bool(parse_number(f"1 {written}", unit=unit))
    except InputError:
        return False


def _levels(results: Sequence[Result | Entry]) -> dict[str, float]:
    materials = grouped(results, lambda each: each.material)
    return {name: median(float(each.value) for each in own) for name, own in materials.items()}


def _against_the_study(contents: Contents, method: str, matched: Matched) -> Iterator[str]:
    existing = [each for each in contents.results if each.method == method]
    taken = {(contents.labs.names[each.lab], each.material, each.test_set, each.session) for each in existing}
    if again := sum(each[:4] in taken for each in matched.entries):
        text = _("{count} of these will count as further replicates of results that the study already has.")
        yield text.format(count=again)
    old, new = _levels(existing), _levels(matched.entries)
    if ratios := [new[name] / old[name] for name in new if old.get(name)]:
        ratio = median(ratios)
        if not 1 / _SUSPECT_FACTOR < ratio < _SUSPECT_FACTOR:
            text = _(
                "These results are about {ratio} times the study's on the same materials. Check the method and the unit."
            )
            yield text.format(ratio=f"{ratio:.3g}")
    if contents.results and matched.new["material"]:
        yield _("Materials that are new to the study: {names}.").format(
            names=format_names(matched.new["material"])
        )


def _column_label(header: Header, column: int) -> str:
    name = header.names[column]
    return column_name(column) + (f" (“{name}”)" if name else "")


def on_unused_columns(header: Header, layout: Layout, reading: Reading, unit: str) -> Iterator[str]:
    """Yield remarks on unused columns, which may show that the results are not all of one kind."""
    used, numeric = {*layout.results, *layout.columns.values()}, numeric_columns(header)
    with_numbers = []
    for column, name in enumerate(header.names[:MAX_COLUMNS]):
        if column in used or patterns.NO_RESULT.fullmatch(key := heading_key(name)):
            continue
        groups = [{header.table.cell(row, column) for row in rows} - {""} for rows in reading.rows.values()]
        named = {"column": _column_label(header, column)}
        if patterns.UNIT.fullmatch(key):
            written = set().union(*groups)
            if any(not _is_unit(each, unit) for each in written) if unit else len(written) > 1:
                text = _("Column {column} gives the units {written}. Values are not converted.")
                yield text.format(written=format_names(written), **named)
        elif column in numeric:
            with_numbers.append(named["column"])
        elif mixed := next((each for each in groups if len(each) > 1 and not any(map(is_value, each))), None):
            text = _("Column {column} is not used, so rows with {names} count as replicates of one another.")
            yield text.format(names=format_names(mixed), **named)
    if with_numbers:
        yield _("Columns of numbers that are not used: {columns}.").format(columns=format_names(with_numbers))


def on_lost_replicates(header: Header, layout: Layout, entries: Sequence[Entry]) -> Iterator[str]:
    """Yield a remark if the layout leaves each session or test set with a single result.

    Results on several days are replicates in one study and sessions in another, so only the user can decide.
    """
    replicated = {names[1] for names, count in Counter(each[:4] for each in entries).items() if count > 1}
    entries = [each for each in entries if each.material not in replicated]
    if len({each[:3] for each in entries}) < len(entries):
        key = "session"
        text = _(
            "{source} is taken as the session, and each session then has a single result. Repeatability r and "
            "reproducibility R will be left blank. If these results are replicates, do not use it as the session."
        )
    elif len({each[:2] for each in entries}) < len(entries):
        key = "test_set"
        text = _(
            "{source} is taken as the test set, and each specimen then has a single result. Repeatability r "
            "will be left blank. If these results are replicates, do not use it as the test set."
        )
    else:
        return
    source = _("Each heading")
    if (column := layout.columns.get(key)) is not None:
        source = _("Column {letter}").format(letter=_column_label(header, column))
    yield text.format(source=source)


def remarks(
    contents: Contents, method: str, header: Header, layout: Layout, reading: Reading, matched: Matched
) -> Iterator[str]:
    unit = unit_of(contents, method)
    written = {header.units[column] for column in layout.results} - {""}
    if unit and (others := [each for each in written if not _is_unit(each, unit)]):
        text = _("The headings say {written}, and the study's unit is {unit}. Values are not converted.")
        yield text.format(written=format_names(others), unit=unit)
    yield from on_lost_replicates(header, layout, matched.entries)
    yield from on_unused_columns(header, layout, reading, unit)
    yield from _against_the_study(contents, method, matched)
    if respelled := [
        f"{given} → {first}" for each in matched.respelled.values() for given, first in each.items()
    ]:
        yield _("These spellings are taken for one name: {names}.").format(names=format_names(respelled))
    if reading.summaries:
        rows = format_names(str(row + 1) for row in reading.summaries)
        yield _("Rows that hold a mean or another summary are skipped: {rows}.").format(rows=rows)
    if unread := header.table.other_sheets:
        yield _("These sheets hold data too, and are not read now: {names}.").format(
            names=sheet_names(unread)
        )
    if len(header.names) > MAX_COLUMNS:
        yield _("Only the first {count} columns are read.").format(count=MAX_COLUMNS)
