"""The Signals tab, and the forms that choose a baseline and accept an interval."""

from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import gettext as _

from calibrations.control_chart.chart import charted_points
from calibrations.framework.registry import procedure_of
from calibrations.views.combinations import combination_page, get_combination
from instruments.models import ServiceEvent, SettingsCombination
from labqa import clock
from labqa.accounts.middleware import LabRequest
from labqa.accounts.roles import Can, require, requires
from labqa.exceptions import InputError
from labqa.web.pages import form_page, page_of, posted, show_refusal

from .. import report, run_rules, sentences, workflows
from ..analysis import analyse
from ..cache import analysis_of
from ..forms import AcceptForm, AcknowledgeForm, BaselineForm
from ..models import Acknowledgement, RuleChoice, SignalBaseline
from ..series import SeriesHistory, resetting_service

USUAL_BASELINE_POINTS = 10


def _service_since(baseline: SignalBaseline | None) -> ServiceEvent | None:
    if baseline is None:
        return None
    return resetting_service(baseline.combination).filter(occurred_at__gt=baseline.starts_at).last()


def signals(request: LabRequest, pk: int) -> HttpResponse:
    combination, form = get_combination(pk), AcknowledgeForm(posted(request))
    if form.is_bound:
        require(request.user, Can.REVIEW)
    if form.is_valid():
        try:
            workflows.acknowledge(
                request.user, combination, form.cleaned_data["signals"], form.cleaned_data["note"]
            )
            return redirect("combination-signals", pk)
        except InputError as error:
            show_refusal(form, error)
    analysis, baseline = analysis_of(combination, request.lab), run_rules.baseline_in_force(combination)
    monitored = run_rules.monitor_series(SeriesHistory(combination), baseline) if baseline else []
    acknowledged = Acknowledgement.objects.filter(combination=combination).select_related("by").reverse()
    return combination_page(
        request,
        combination,
        "drift/signals.html",
        form=form,
        open_signals=[
            (each, RuleChoice(each.rule).label, sentences.describe_signal(each, procedure_of(combination)))
            for each in analysis.open_signals
        ],
        baseline=baseline,
        service=_service_since(baseline),
        baselines=report.baselines_table(monitored, baseline, request.lab)
        if baseline and monitored
        else None,
        figures=list(report.figures(monitored, analysis.signals, request.lab)),
        page=page_of(request, acknowledged),
        sheet=report.acknowledgements_sheet(acknowledged),
    )


def _suggested_baseline(request: LabRequest, combination: SettingsCombination) -> dict[str, Any]:
    current = run_rules.baseline_in_force(combination)
    points = {"points": current.points if current else USUAL_BASELINE_POINTS}
    if service := _service_since(current) if current else resetting_service(combination).last():
        reason = _("After service on {day} ({kind}).").format(
            day=request.lab.day_of(service.occurred_at), kind=service.get_kind_display().lower()
        )
        return points | {"starts_at": service.occurred_at, "reason": reason}
    first = charted_points(combination).values_list("measured_at", flat=True).first()
    return points | {"starts_at": current.starts_at if current else first or clock.this_minute()}


@requires(Can.REVIEW)
def baseline(request: LabRequest, pk: int) -> HttpResponse:
    combination = get_combination(pk)
    return form_page(
        request,
        lambda *args: BaselineForm(*args, initial=_suggested_baseline(request, combination)),
        lambda form: workflows.set_baseline(
            request.user, combination, **form.cleaned_data
        ).get_absolute_url(),
        title=_("Choose the baseline for signals"),
        intro=_(
            "The baseline is the stretch of results that later ones are compared with. Choose a time from which "
            "the instrument behaved well. Signals never change a verdict or a due date."
        ),
        about=combination,
        back=reverse("combination-signals", args=[pk]),
    )


@requires(Can.REVIEW)
def accept(request: LabRequest, pk: int) -> HttpResponse:
    """Accept the recommended interval.

    Other pages post here. The form is shown only on a GET, or if the recommendation has changed.
    """
    combination, then = get_combination(pk), request.POST.get("next", "")
    analysis = analyse(combination, request.lab)  # not from the cache, since this goes on the record

    def save(form: AcceptForm) -> str:
        schedule = workflows.accept_interval(request.user, combination, form.cleaned_data["days"])
        text = _("The interval of {combination} is now {days}.")
        messages.success(
            request, text.format(combination=combination, days=sentences.format_interval(schedule.timing))
        )
        is_here = then.startswith("/") and url_has_allowed_host_and_scheme(then, None)
        return then if is_here else combination.get_absolute_url()

    return form_page(
        request,
        AcceptForm,
        save,
        template="drift/accept.html",
        title=_("Accept the recommended interval"),
        about=combination,
        analysis=analysis,
        reason=workflows.reason_for(analysis, combination) if analysis.has_offer else "",
    )
