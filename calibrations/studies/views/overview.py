"""A study's first page, and the steps that are signed."""

import io
import json
from typing import Any

from django.contrib import messages
from django.http import FileResponse, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache

from calibrations.framework.remarks import remarks
from calibrations.reports.sheets import sheet_of
from calibrations.studies.contents import Contents
from calibrations.studies.models import Study
from calibrations.studies.report import exclusions, flags, summary
from calibrations.studies.workflows import reports, review
from calibrations.studies.workflows.results import can_see_names
from calibrations.views.review import sign_with
from calibrations.workflows.forms import ReviewForm, VoidForm
from labqa.accounts.middleware import LabRequest
from labqa.accounts.models import Lab
from labqa.accounts.roles import Can, requires
from labqa.audit.models import AuditEvent
from labqa.web.pages import posted

from .frame import contents_of, presenter_for, study_page


def _has_leaked_names(contents: Contents) -> bool:
    """Check whether a hidden name is in the title, description or reasons, as when codes were chosen later."""
    study = contents.study
    reasons = AuditEvent.objects.filter(subject=study.audit_key).values_list("reason", flat=True)
    texts = (
        "\n".join([study.title, study.description, study.amendment_reason, *reasons]) if study.by_code else ""
    )
    return contents.labs.masked(texts) != texts


def _overview(request: LabRequest, pk: int, form: ReviewForm) -> HttpResponse:
    # The version is read first, so that it is never newer than the page.
    version = get_object_or_404(Study.objects.only("pk"), pk=pk).version
    presenter = presenter_for(request, pk)
    study, contents = presenter.study, presenter.contents
    form.fields["comment"].help_text = ""
    obstacle = review.obstacle_to_approval(request.user, contents, Lab.current()) if study.is_draft else None
    context: dict[str, Any] = {
        "design": summary.design(contents),
        "outcome": summary.outcome(presenter),
        "coefficient": summary.coefficient(presenter),
        "remarks": remarks([note.finding(presenter.labs.shown) for note in presenter.analysis.notes]),
        "groups": flags.groups(presenter),
        "flag_sheet": flags.sheet(presenter),
        "exclusions": [(each, exclusions.cells(contents, each)) for each in contents.exclusions],
        "exclusion_sheet": sheet_of(exclusions.table(contents), _("Exclusions")),
        "amendment_reason": contents.labs.masked(study.amendment_reason),
        "signatures": study.signatures.all(),
        "has_leaked_names": request.user.can["review"] and _has_leaked_names(contents),
        "can_see_names": can_see_names(request.user, study),
        "form": form,
        "version": version,
        "obstacle": obstacle.message(_) if obstacle else "",
    }
    return study_page(request, presenter, "overview", **context)


def overview(request: LabRequest, pk: int) -> HttpResponse:
    return _overview(request, pk, ReviewForm())


@requires(Can.REVIEW)
def approve(request: LabRequest, pk: int) -> HttpResponse:
    study = get_object_or_404(Study, pk=pk)
    if request.method != "POST":
        return redirect(study)
    form, version = ReviewForm(request.POST), request.POST.get("version", "")
    if sign_with(
        request, form, lambda signer: review.approve(signer, study, version, form.cleaned_data["comment"])
    ):
        messages.success(request, f"{study}: {study.get_state_display()}.")
        return redirect(study)
    return _overview(request, pk, form)


@requires(Can.REVIEW)
def void(request: LabRequest, pk: int) -> HttpResponse:
    study, form = get_object_or_404(Study, pk=pk), VoidForm(posted(request))
    if sign_with(request, form, lambda signer: review.void(signer, study, form.cleaned_data["comment"])):
        return redirect(study)
    intro = _(
        "A voided study stays visible, but its biases are no longer offered and its report is "
        "marked. This cannot be undone; to correct an error, amend the study."
    )
    context = {
        "form": form,
        "title": _("Void this study"),
        "intro": intro,
        "about": study,
        "button": _("Sign and void"),
    }
    return render(request, "forms/page.html", context)


@never_cache  # a browser could otherwise show a copy from before the study was replaced
def pdf(request: LabRequest, pk: int) -> HttpResponseBase:
    study = get_object_or_404(Study.objects.defer(*Study.BULKY), pk=pk)
    if document := reports.document(study):
        return FileResponse(io.BytesIO(document[1]), filename=document[0], content_type="application/pdf")
    return redirect(study)


def progress(request: LabRequest, pk: int) -> HttpResponse:
    """Answer the poll of a page that waits for the report, and make it reload once the job has ended."""
    job = reports.pending_job(get_object_or_404(Study.objects.defer(*Study.BULKY), pk=pk))
    return HttpResponse(headers={} if job and not job.is_stopped else {"HX-Refresh": "true"})


@requires(Can.REVIEW)
def retry(request: LabRequest, pk: int) -> HttpResponse:
    study = get_object_or_404(Study, pk=pk)
    if request.method == "POST":
        reports.retry(request.user, study)
    return redirect(study)


def typed_input(request: LabRequest, pk: int) -> FileResponse:
    """Download the study's input for `labqa compute interlab-study`."""
    contents = contents_of(pk)
    text = json.dumps(contents.study.input or contents.typed_input(), ensure_ascii=False, sort_keys=True)
    return FileResponse(
        io.BytesIO(text.encode()), as_attachment=True, filename=f"{contents.study}-input.json"
    )
