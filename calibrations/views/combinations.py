"""A combination's pages: control chart, repeatability log, schedule history and the procedure's tools."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any
from urllib.parse import urlencode

from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calibrations.control_chart.chart import (
    DEFAULT_SPAN,
    MOST_TABLE_ROWS,
    ControlChart,
    control_chart,
    span_for,
)
from calibrations.drift import panel
from calibrations.drift.cache import analysis_of
from calibrations.drift.overlay import plot_with_outlook
from calibrations.drift.results import Analysis
from calibrations.framework.registry import procedure_of
from calibrations.framework.remarks import remarks
from calibrations.listings import instruments as instrument_listings
from calibrations.listings import runs as listings
from calibrations.listings.queries import light, listed
from calibrations.models import Correction
from calibrations.models.runs import UNSUBMITTED
from calibrations.reports.blocks import Table
from calibrations.state import history, state_of
from calibrations.workflows import drafts
from instruments.models import SettingsCombination
from labqa import clock
from labqa.accounts.middleware import LabRequest
from labqa.exceptions import InputError
from labqa.web.navigation import links_on
from labqa.web.pages import page_of, show_refusal
from labqa.web.spreadsheets import Sheet

SPANS: dict[str, tuple[Any, timedelta | None]] = {
    "quarter": (_("3 months"), timedelta(days=92)),
    "year": (_("1 year"), DEFAULT_SPAN),
    "all": (_("All"), None),
}
RECENT_RUNS = 10


def _find(pk: int) -> SettingsCombination:
    return get_object_or_404(SettingsCombination.objects.select_related("instrument"), pk=pk)


def combination_page(
    request: LabRequest, combination: SettingsCombination, template: str, **context: Any
) -> HttpResponse:
    """One of a combination's tabs. Its template extends calibrations/combination.html."""
    corrects = any(each.form.corrects for each in procedure_of(combination).run_types)
    log_tab = gettext("Repeatability log"), reverse("combination-log", args=[combination.pk])
    tabs = [
        (gettext("Control chart"), combination.get_absolute_url()),
        *([log_tab] if procedure_of(combination).repeatability_log else []),
        *links_on("combination", request.user, combination),
        *(
            (tool.title, reverse("combination-tool", args=[combination.pk, tool.slug]))
            for tool in procedure_of(combination).tools
        ),
        (
            gettext("Limits and corrections") if corrects else gettext("Limits"),
            reverse("combination-limits", args=[combination.pk]),
        ),
    ]
    frame = {
        "combination": combination,
        "state": context.get("state") or state_of(combination),
        "tabs": tabs,
        "corrects": corrects,
        "startable": drafts.startable(combination),
    }
    return render(request, template, frame | context)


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
    combination, now = _find(pk), clock.now()
    analysis, state = analysis_of(combination, request.lab), state_of(combination)
    span, as_table = request.GET.get("span", ""), request.GET.get("view") == "table"
    if span not in SPANS:
        span = "year" if span_for(state.schedule) == DEFAULT_SPAN else "all"
    length = SPANS[span][1]
    charts = (
        control_chart(definition, combination, request.lab, now - length if length else None, now)
        for definition in procedure_of(combination).charts
    )
    runs = combination.runs.exclude(state__in=UNSUBMITTED)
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
        most_rows=MOST_TABLE_ROWS,
        runs=listed(runs).reverse()[:RECENT_RUNS],
        runs_sheet=listings.runs(runs.reverse()),
        correction=history.in_force(combination, now),
    )


def log(request: LabRequest, pk: int) -> HttpResponse:
    combination = _find(pk)
    procedure = procedure_of(combination)
    if procedure.repeatability_log is None:
        raise Http404
    runs = list(history.log_runs(combination))
    return combination_page(
        request,
        combination,
        "calibrations/combination_log.html",
        sections=procedure.repeatability_log(runs) if runs else [],
    )


def limits(request: LabRequest, pk: int) -> HttpResponse:
    combination = _find(pk)
    decisions = light(
        Correction.objects.filter(run__combination=combination).select_related("by"), "run__"
    ).reverse()
    schedules = combination.schedules.select_related("set_by").reverse()
    return combination_page(
        request,
        combination,
        "calibrations/combination_limits.html",
        schedules=schedules,
        schedules_sheet=instrument_listings.schedules(schedules),
        page=page_of(request, decisions),
        sheet=listings.corrections(decisions),
    )


def tool(request: LabRequest, pk: int, slug: str) -> HttpResponse:
    combination = _find(pk)
    chosen = next((each for each in procedure_of(combination).tools if each.slug == slug), None)
    if chosen is None:
        raise Http404
    form = chosen.form(request.GET)
    context: dict[str, Any] = {
        "tool": chosen,
        "form": form,
        "blank_form": chosen.form(initial=request.GET.dict()),
    }
    if form.is_valid():
        try:
            answer = chosen.answer(combination, form.cleaned_data)
            context |= {
                "answer": answer,
                "remarks": remarks(answer.findings),
                "suggestion": urlencode(answer.suggested_schedule),
            }
        except InputError as error:
            show_refusal(form, error)
    return combination_page(request, combination, "calibrations/combination_tool.html", **context)
