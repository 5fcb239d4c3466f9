"""A gauge's logs and reports, and each report's page."""

import io
from collections.abc import Callable
from datetime import timedelta
from typing import Any
from urllib.parse import urlencode

from django import forms
from django.http import FileResponse, Http404, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.cache import never_cache
from django_htmx.http import HttpResponseClientRefresh

from calibrations.views.combinations import combination_page
from instruments.forms import ReasonForm
from instruments.workflows import withdraw as withdraw_record
from labqa import clock
from labqa.accounts.middleware import LabRequest
from labqa.accounts.roles import Can, require, requires
from labqa.audit import files
from labqa.exceptions import Conflict, InputError
from labqa.web.forms import Form
from labqa.web.pages import form_page, page_of, posted, show_refusal
from labqa.web.spreadsheets import Column, datetime_column, sheet_from

from .. import simulation, workflows
from ..dependents import flagged_reports, flags_of
from ..models import PressureLog, PressureReport
from ..pressures import sections
from ..pressures.result import Corrected
from . import downloads, find_gauge


class UploadForm(Form):
    file = forms.FileField(
        label=_("The controller's log"), help_text=_("CSV, TSV or xlsx, of up to 50 MB and a million rows.")
    )


def listing(request: LabRequest, pk: int) -> HttpResponse:
    combination, form = find_gauge(pk), UploadForm(posted(request), request.FILES or None)
    if request.method == "POST":
        require(request.user, Can.MEASURE)
    if form.is_valid():
        try:
            log = workflows.upload_log(
                request.user, combination, *files.read_upload(form.cleaned_data["file"], "file")
            )
            return redirect("pressure-log-correct", log.pk)
        except InputError as error:
            show_refusal(form, error)
    reports = (
        PressureReport.objects.filter(combination=combination)
        .select_related("log", "author")
        .defer("result")
        .reverse()
    )
    flagged = flagged_reports(combination, request.lab)
    sheet = sheet_from(
        gettext("Pressure reports"),
        reports,
        Column(gettext("Report"), str),
        Column(gettext("Log or reading"), "subject"),
        datetime_column(gettext("Asked for"), "requested_at"),
        Column(gettext("Author"), "author"),
        Column(gettext("State"), lambda each: gettext("Flagged") if each in flagged else each.standing[1]),
    )
    waiting = PressureLog.objects.filter(combination=combination, reports=None)
    return combination_page(
        request,
        combination,
        "ion_gauge/reports.html",
        form=form,
        page=page_of(request, reports),
        sheet=sheet,
        flagged=flagged,
        waiting=waiting,
    )


def sample(request: LabRequest) -> FileResponse:
    start = timezone.make_naive(clock.this_minute()) - timedelta(days=2)
    return FileResponse(
        io.BytesIO(simulation.pump_down_log(start)), as_attachment=True, filename="simulated-pump-down.csv"
    )


def log_file(request: LabRequest, pk: int) -> HttpResponseBase:
    return downloads.log(get_object_or_404(PressureLog, pk=pk))


def report(request: LabRequest, pk: int) -> HttpResponse:
    shown = get_object_or_404(PressureReport, pk=pk)
    again = f"{reverse('pressure-reading', args=[shown.combination_id])}?{urlencode(shown.entry)}"
    context: dict[str, Any] = {
        "report": shown,
        "job": workflows.pending_job(shown),
        "flags": flags_of(shown),
        "again": reverse("pressure-log-correct", args=[shown.log_id]) if shown.log_id else again,
    }
    if shown.result:
        context |= sections.page_context(Corrected(**shown.result), shown.entry)
    return render(request, "ion_gauge/report.html", context)


def progress(request: LabRequest, pk: int) -> HttpResponse:
    """Show a job's progress to the page that polls for it.

    When the job ends, the whole page is loaded afresh, because the plot needs its scripts.
    """
    job = workflows.pending_job(get_object_or_404(PressureReport.objects.defer("result"), pk=pk))
    if job is None or job.is_stopped:
        return HttpResponseClientRefresh()
    return render(request, "ion_gauge/progress.html", {"job": job})


@requires(Can.MEASURE)
def retry(request: LabRequest, pk: int) -> HttpResponse:
    shown = get_object_or_404(PressureReport, pk=pk)
    return redirect(workflows.retry(request.user, shown) if request.method == "POST" else shown)


@requires(Can.REVIEW)
def withdraw(request: LabRequest, pk: int) -> HttpResponse:
    shown = get_object_or_404(PressureReport, pk=pk)
    return form_page(
        request,
        ReasonForm,
        lambda form: withdraw_record(request.user, shown, form.cleaned_data["reason"]).get_absolute_url(),
        title=_("Withdraw the report"),
        intro=_("For one made with a wrong gas, unit or temperature. It stays visible, and its PDF says so."),
        about=shown,
        button=_("Withdraw"),
    )


@never_cache  # or a browser could show a copy from before it was withdrawn
def download(
    request: LabRequest, pk: int, send: Callable[[PressureReport], HttpResponseBase]
) -> HttpResponseBase:
    try:
        return send(get_object_or_404(PressureReport, pk=pk))
    except Conflict:  # it has no such file
        raise Http404 from None
