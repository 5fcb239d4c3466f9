"""The page on which exports are asked for, watched and downloaded."""

from typing import Any

from django import forms
from django.contrib import messages
from django.db.models import Exists, OuterRef
from django.http import HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_GET

from calibrations.models import Export, ExportPart
from instruments.models import Instrument
from labqa.accounts.middleware import LabRequest
from labqa.audit import keys
from labqa.exceptions import Conflict
from labqa.jobs.models import Job
from labqa.signatures import fingerprint
from labqa.web.forms import DateField, Form
from labqa.web.pages import form_page, page_of
from labqa.web.spreadsheets import Column, datetime_column, sheet_from

from . import workflow


class ExportForm(Form):
    instruments = forms.ModelMultipleChoiceField(
        Instrument.objects.all(),
        label=_("Instruments"),
        required=False,
        widget=forms.CheckboxSelectMultiple,
        help_text=_("Tick none to export all."),
    )
    first_day = DateField(label=_("From"), required=False, help_text=_("Empty: from the first record."))
    last_day = DateField(label=_("To"), required=False, help_text=_("Empty: until now."))


def _listing(request: LabRequest) -> dict[str, Any]:
    is_stored = Exists(ExportPart.objects.filter(export=OuterRef("pk")))
    found = Export.objects.select_related("requested_by").annotate(is_stored=is_stored).reverse()
    page = page_of(request, found)
    jobs = Job.objects.filter(kind=workflow.BUILD, target_id__in=[each.pk for each in page])
    job_by_export = {job.target_id: job for job in jobs}
    assets = dict(Instrument.objects.values_list("pk", "asset_number"))

    def assets_of(export: Export) -> list[str]:
        return sorted(assets[pk] for pk in export.instruments)

    rows = [{"export": each, "job": job_by_export.get(each.pk), "assets": assets_of(each)} for each in page]
    working = any(
        not row["export"].finished_at and row["job"] and row["job"].state != Job.State.FAILED for row in rows
    )
    sheet = sheet_from(
        gettext("Exports"),
        found,
        Column(gettext("Export"), str),
        datetime_column(gettext("Asked for"), "requested_at"),
        Column(gettext("By"), "requested_by", 22),
        Column(gettext("Instruments"), lambda each: ", ".join(assets_of(each)), 34),
        Column(gettext("From"), "first_day"),
        Column(gettext("To"), "last_day"),
        Column("SHA-256", "sha256", 66),
    )
    return {"page": page, "rows": rows, "working": working, "sheet": sheet}


def exports(request: LabRequest) -> HttpResponse:
    if request.htmx and request.method == "GET":
        return render(request, "export/requests.html", _listing(request))

    def save(form: ExportForm) -> str:
        chosen = form.cleaned_data
        return workflow.request_export(
            request.user, list(chosen["instruments"]), chosen["first_day"], chosen["last_day"]
        ).get_absolute_url()

    key = fingerprint(keys.public_key())
    return form_page(request, ExportForm, save, template="export/page.html", key=key, **_listing(request))


def retry(request: LabRequest, pk: int) -> HttpResponse:
    export = get_object_or_404(Export, pk=pk)
    if request.method == "POST":
        workflow.retry(request.user, export)
    return redirect(export)


@require_GET  # a HEAD would be logged as a download
@never_cache  # and a download from the browser's cache would not be
def download(request: LabRequest, pk: int) -> HttpResponseBase:
    export = get_object_or_404(Export, pk=pk)
    try:
        return workflow.download(request.user, export)
    except Conflict as refusal:
        messages.error(request, refusal.message(gettext))
        return redirect(export)
