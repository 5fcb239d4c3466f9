"""A task's first tab: its control charts with their forecasts, if it has any, and its recent runs."""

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
from calibrations.control_chart.definitions import charts_of
from calibrations.drift import panel
from calibrations.drift.cache import analysis_of
from calibrations.drift.overlay import plot_with_outlook
from calibrations.drift.results import Analysis
from calibrations.evaluation.submitted import stored_evaluation
from calibrations.framework.registry import procedure_of
from calibrations.listings import runs as listings
from calibrations.listings.queries import for_list
from calibrations.models import CalibrationRun, Runs
from calibrations.reports.blocks import Table
from calibrations.state import State, history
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


#: The page lists this many runs under its charts, and more if it has no chart.
RECENT_RUNS, RECENT_RUNS_ALONE = 10, 30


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


def _usual_span(state: State) -> str:
    if state.is_routine and state.schedule.interval_days <= 7:
        return "quarter"
    return "year" if span_for(state.schedule) == DEFAULT_SPAN else "all"


def _with_summaries(runs: Runs, count: int) -> list[tuple[CalibrationRun, str]]:
    """List the latest runs, each with its result in a sentence. That suits the kinds whose runs are this short."""
    latest = runs.select_related("author").prefetch_related("files").reverse()[:count]
    return [(run, run.type.report(stored_evaluation(run)).summary) for run in latest]


def chart(request: LabRequest, pk: int) -> HttpResponse:
    combination, now = get_combination(pk), clock.now()
    analysis, state = analysis_of(combination, request.lab), current_state_of(combination, request.lab)
    span, as_table = request.GET.get("span", ""), request.GET.get("view") == "table"
    if span not in SPANS:
        span = _usual_span(state)
    length, definitions = SPANS[span][1], charts_of(combination)
    charts = (
        control_chart(definition, combination, request.lab, now - length if length else None, now).trimmed()
        for definition in definitions
    )
    runs, count = combination.runs.submitted(), RECENT_RUNS if definitions else RECENT_RUNS_ALONE
    is_summarised = combination.kind_of.is_only_a_task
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
        has_chart=bool(definitions),
        runs=_with_summaries(runs, count) if is_summarised else for_list(runs).reverse()[:count],
        runs_sheet=listings.runs(runs.reverse()),
        correction=history.correction_in_force(combination, now),
    )
