"""The frame of a task's tabs, and those for its repeatability log, its limits and its tools."""

from typing import Any
from urllib.parse import urlencode

from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import gettext

from calibrations.control_chart.definitions import has_chart
from calibrations.framework.registry import OUTSIDE, procedure_of
from calibrations.framework.remarks import remarks
from calibrations.listings import instruments as instrument_listings
from calibrations.listings import runs as listings
from calibrations.listings.queries import with_instrument
from calibrations.models import Correction
from calibrations.state import history
from calibrations.state.current import current_state_of
from calibrations.workflows import drafts
from instruments.models import SettingsCombination
from labqa.accounts.middleware import LabRequest
from labqa.exceptions import InputError
from labqa.web.navigation import links_on
from labqa.web.pages import page_of, show_refusal


def get_combination(pk: int) -> SettingsCombination:
    return get_object_or_404(SettingsCombination.objects.select_related("instrument"), pk=pk)


def _has_limits(task: SettingsCombination) -> bool:
    return not (task.is_maintenance or task.kind == OUTSIDE)


def _schedule_title(task: SettingsCombination, corrects: bool) -> str:
    if not _has_limits(task):
        return gettext("Schedule")
    if task.kind_of.is_only_a_task:
        return gettext("Limits and interval")
    return gettext("Limits and corrections") if corrects else gettext("Limits")


def combination_page(
    request: LabRequest, combination: SettingsCombination, template: str, **context: Any
) -> HttpResponse:
    """Render one of a combination's tabs. The template must extend calibrations/combination.html."""
    corrects = any(each.form.corrects for each in procedure_of(combination).run_types)
    log_tab = gettext("Repeatability log"), reverse("combination-log", args=[combination.pk])
    tabs = [
        (
            gettext("Control chart") if has_chart(combination) else gettext("Runs"),
            combination.get_absolute_url(),
        ),
        *([log_tab] if procedure_of(combination).repeatability_log else []),
        *links_on("combination", request.user, combination),
        *(
            (tool.title, reverse("combination-tool", args=[combination.pk, tool.slug]))
            for tool in procedure_of(combination).tools
        ),
        (_schedule_title(combination, corrects), reverse("combination-limits", args=[combination.pk])),
    ]
    state = context.get("state") or current_state_of(combination, request.lab)
    frame = {
        "combination": combination,
        "state": state,
        "can_be_sent": procedure_of(combination).calibrates and not (state.hold and state.hold.is_away),
        "tabs": tabs,
        "corrects": corrects,
        "has_limits": _has_limits(combination),
        "startable": drafts.startable_types(combination),
    }
    return render(request, template, frame | context)


def log(request: LabRequest, pk: int) -> HttpResponse:
    combination = get_combination(pk)
    procedure = procedure_of(combination)
    if procedure.repeatability_log is None:
        raise Http404
    runs = list(history.repeatability_runs(combination))
    return combination_page(
        request,
        combination,
        "calibrations/combination_log.html",
        sections=procedure.repeatability_log(runs) if runs else [],
    )


def limits(request: LabRequest, pk: int) -> HttpResponse:
    combination = get_combination(pk)
    decisions = with_instrument(
        Correction.objects.filter(run__combination=combination).select_related("by"), "run__"
    ).reverse()
    schedules = combination.schedules.select_related("set_by").reverse()
    return combination_page(
        request,
        combination,
        "calibrations/combination_limits.html",
        task_facts=combination.details(),
        schedules=schedules,
        schedules_sheet=instrument_listings.schedules(schedules),
        page=page_of(request, decisions),
        sheet=listings.corrections(decisions),
    )


def tool(request: LabRequest, pk: int, slug: str) -> HttpResponse:
    combination = get_combination(pk)
    chosen = next((each for each in procedure_of(combination).tools if each.slug == slug), None)
    if chosen is None:
        raise Http404
    form = chosen.form(request.GET)
    context: dict[str, Any] = {
        "tool": chosen,
        "manual_page": procedure_of(combination).manual_page,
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
