"""Reference standards, and all that relied on each."""

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render

from calibrations import history, reliance
from instruments.models import ReferenceStandard
from labqa.accounts.middleware import LabRequest
from labqa.web.pages import page_of


def standards(request: LabRequest) -> HttpResponse:
    today = request.lab.today()
    page = page_of(
        request, ReferenceStandard.objects.order_by("retired", "code").prefetch_related("certificates")
    )
    rows = [
        (standard, issued := standard.certificate_on(today), issued and issued.covers(today))
        for standard in page
    ]
    return render(request, "calibrations/standards.html", {"page": page, "rows": rows})


def standard(request: LabRequest, pk: int) -> HttpResponse:
    shown, today = get_object_or_404(ReferenceStandard, pk=pk), request.lab.today()
    runs = reliance.runs_tracing_to(shown).select_related("combination__instrument", "certificate")
    page = page_of(request, runs.defer(*history.BULKY, "certificate__content").reverse())
    uses = {
        use.run_id: use
        for use in shown.uses.filter(run__in=[run.pk for run in page]).select_related("certificate")
    }
    context = {
        "standard": shown,
        "today": today,
        "certificates": shown.certificates.reverse(),
        "page": page,
        "rows": [(run, uses.get(run.pk)) for run in page],
    }
    return render(request, "calibrations/standard.html", context)
