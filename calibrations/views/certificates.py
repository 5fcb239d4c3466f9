import io

from django.http import FileResponse, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.cache import never_cache

from calibrations.certificates import issuing
from calibrations.listings import runs as listings
from calibrations.listings.queries import with_instrument
from calibrations.models import Certificate
from calibrations.state import reliance
from calibrations.workflows.jobs import pending_job
from labqa.accounts.middleware import LabRequest
from labqa.web.pages import page_of


def certificates(request: LabRequest) -> HttpResponse:
    rows = with_instrument(Certificate.objects.reverse(), "run__").defer("content")
    if digits := [
        int(part) for part in request.GET.get("number", "")[:20].split("-") if part.strip().isdecimal()
    ]:
        rows = rows.filter(
            serial=digits[-1] % 10**9, **({"year": digits[0] % 10**4} if len(digits) > 1 else {})
        )
    context = {"page": page_of(request, rows), "sheet": listings.certificates(rows)}
    return render(request, "calibrations/certificates.html", context)


def certificate(request: LabRequest, pk: int) -> HttpResponse:
    shown = get_object_or_404(Certificate.objects.select_related("run__combination__instrument"), pk=pk)
    run = shown.run
    context = {
        "certificate": shown,
        "run": run,
        "notice": issuing.withdrawal_notice(shown),
        "flags": reliance.flags_of(run),
        "job": pending_job(run),
        "files": run.attached(),
        "signatures": run.signatures.all(),
        "standards": run.standards.select_related("standard", "certificate"),
    }
    return render(request, "calibrations/certificate.html", context)


@never_cache  # or a browser could show a copy from before it was replaced
def pdf(request: LabRequest, pk: int) -> HttpResponseBase:
    shown = get_object_or_404(Certificate, pk=pk)
    document = issuing.pdf_download(shown)
    if document is None:
        return redirect(shown)
    return FileResponse(io.BytesIO(document[1]), filename=document[0], content_type="application/pdf")
