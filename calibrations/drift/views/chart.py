"""A combination's first tab: its control charts with their forecasts, and its recent runs."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

from django.http import HttpResponse
from django.utils.translation import gettext_lazy as _

from calibrations.control_chart.chart import (
    DEFAULT_SPAN,
    MAX_TABLE_ROWS,
    ControlChart,
    control_chart,
    span_for,
)
from calibrations.drift import panel
from calibrations.drift.cache import analysis_of
from calibrations.drift.overlay import plot_with_outlook
from calibrations.drift.results import Analysis
from calibrations.framework.registry import procedure_of
from calibrations.listings import runs as listings
from calibrations.listings.queries import for_list
from calibrations.reports.blocks import Table
from calibrations.state import history
from calibrations.state.current import current_state_of
from calibrations.views.combinations import combination_page, get_combination
from labqa import clock
from labqa.accounts.middleware import LabRequest
from labqa.labels import Label
from labqa.web.spreadsheets import Sheet

SPANS: dict[str, tuple[Label, timedelta | None]] = {
    "quarter": (_("3 months"), timedelta(days=92)),
    "year": (_("1 year"), DEFAULT_SPAN),
    "all": (_("All"), None),
}


RECENT_RUNS = 10


@dataclass(frozen=True)
class Card:
    """One control chart on the page: as a plot, or as a table."""

    control: ControlChart
    plot: dict[str, Any] | None
    table: Table | None
    forecasts: list[panel.Line]

    @property
    def sheet(self) -> Sheet:
        return listings.points(self.control.rows, str(self.control.definition.title))


def _card(control: ControlChart, analysis: Analysis, due: date | None, as_table: bool) -> Card | None:
    lines = panel.lines(analysis, control.definition, due)
    if as_table:
        table = control.table()
        return Card(control, None, table, lines) if table.rows else None
    drawn = plot_with_outlook(control, analysis, due)
    return Card(control, drawn, None, lines) if drawn else None


def chart(request: LabRequest, pk: int) -> HttpResponse:
    combination, now = get_combination(pk), clock.now()
    analysis, state = analysis_of(combination, request.lab), current_state_of(combination, request.lab)
    span, as_table = request.GET.get("span", ""), request.GET.get("view") == "table"
    if span not in SPANS:
        span = "year" if span_for(state.schedule) == DEFAULT_SPAN else "all"
    length = SPANS[span][1]
    charts = (
        control_chart(definition, combination, request.lab, now - length if length else None, now)
        for definition in procedure_of(combination).charts
    )
    runs = combination.runs.submitted()
    return combination_page(
        request,
        combination,
        "calibrations/combination_chart.html",
        state=state,
        span=span,
        spans=[(key, label) for key, (label, _length) in SPANS.items()],
        cards=[card for each in charts if (card := _card(each, analysis, state.due, as_table))],
        outlook=panel.Panel(analysis, procedure_of(combination), state),
        as_table=as_table,
        most_rows=MAX_TABLE_ROWS,
        runs=for_list(runs).reverse()[:RECENT_RUNS],
        runs_sheet=listings.runs(runs.reverse()),
        correction=history.correction_in_force(combination, now),
    )
