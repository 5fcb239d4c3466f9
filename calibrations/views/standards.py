"""Reference standards, and all that relied on each."""

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render

from calibrations.listings import runs as run_listings
from calibrations.listings import standards as listings
from calibrations.listings.queries import for_list
from calibrations.models import RunStandard
from calibrations.state.traceability import runs_tracing_to
from instruments.models import ReferenceStandard
from labqa.accounts.middleware import LabRequest
from labqa.web.pages import open_ended_page_of, page_of


def standards(request: LabRequest) -> HttpResponse:
    today = request.lab.today()
    found = ReferenceStandard.objects.order_by("retired", "code").prefetch_related("certificates")
    page = page_of(request, found)
    rows = [
        (standard, issued := standard.certificate_on(today), issued and issued.covers(today))
        for standard in page
    ]
    context = {"page": page, "rows": rows, "sheet": listings.standards(found, today)}
    return render(request, "calibrations/standards.html", context)


def standard(request: LabRequest, pk: int) -> HttpResponse:
    shown, today = get_object_or_404(ReferenceStandard, pk=pk), request.lab.today()
    runs = for_list(runs_tracing_to(shown)).reverse()
    page = open_ended_page_of(request, runs)
    # The query names only the runs. If it named the standard too, SQLite would read every use of that.
    of_page = RunStandard.objects.filter(run__in=[run.pk for run in page]).select_related("certificate")
    uses = {use.run_id: use for use in of_page if use.standard_id == shown.pk}
    context = {
        "standard": shown,
        "today": today,
        "certificates": shown.certificates.reverse(),
        "certificates_sheet": listings.certificates(shown.certificates.reverse()),
        "sheet": run_listings.runs(runs),
        "page": page,
        "rows": [(run, uses.get(run.pk)) for run in page],
    }
    return render(request, "calibrations/standard.html", context)
