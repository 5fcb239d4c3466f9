"""A report's tables and charts as rows, for downloading."""

import re
from collections.abc import Iterator
from decimal import Decimal

from django.utils.translation import gettext as _

from labqa.web.spreadsheets import Cell, Sheet

from .blocks import Figure, Table
from .charts import BarChart, Chart

_NUMBER = re.compile(r"[-+−]?(0|[1-9]\d{0,14})(\.\d{1,30})?")
_TIMES_TEN = re.compile(r"(.+?)\s×\s10([⁻⁰¹²³⁴-⁹]{1,3})")
_LOWERED = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹−", "-0123456789-")


def _as_number(text: str) -> Cell:
    """
    >>> _as_number("−0.50"), _as_number("3.9 × 10⁻²"), _as_number("007"), _as_number("1 … 2")
    (Decimal('-0.50'), 0.039, '007', '1 … 2')
    """
    scaled = _TIMES_TEN.fullmatch(text)
    if not _NUMBER.fullmatch(scaled[1] if scaled else text):
        return text
    if scaled:
        return float(f"{scaled[1]}e{scaled[2]}".translate(_LOWERED))
    return Decimal(text.translate(_LOWERED))


def _widths(*headings: str) -> list[tuple[str, int]]:
    return [(heading, min(32, max(16, len(heading)))) for heading in headings]


def _table_rows(table: Table) -> Iterator[list[Cell]]:
    for row in table.rows:
        yield [*row[: table.numbers_from], *map(_as_number, row[table.numbers_from :])]


def _chart_rows(chart: Chart) -> Iterator[list[Cell]]:
    name = ""
    for trace in chart.traces:
        name = trace.name or name  # one without a name continues the one before, as a lower limit does
        for index, (x, y) in enumerate(zip(trace.x, trace.y, strict=True)):
            if x is not None and y is not None:
                error = float(trace.errors[index]) if trace.errors else None
                yield [name, chart.place_of(x), None if trace.is_mark else float(y), error]


def sheet_of(part: Table | Figure, title: str = "") -> Sheet:
    """Convert a table or a figure to a sheet. A table's numbers are as shown, and a chart's are unrounded."""
    if isinstance(part, Table):
        return Sheet(title or _("Table"), _widths(*part.columns), _table_rows(part))
    chart = part.chart
    if isinstance(chart, BarChart):
        rows: Iterator[list[Cell]] = ([label, float(length)] for label, length, _text in chart.bars)
        return Sheet(chart.title, _widths(chart.title, chart.x_label), rows)
    columns = _widths(_("Series"), chart.x_label or "x", chart.y_label, _("Error bar"))
    return Sheet(chart.title, columns, _chart_rows(chart))
