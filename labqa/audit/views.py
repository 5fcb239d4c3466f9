from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from labqa.web.pages import page_of

from .filters import EventFilter
from .models import AuditEvent
from .words import records_by_key, tell


def events(request: HttpRequest) -> HttpResponse:
    chosen = EventFilter(request.GET or {"drafts": "false"}, AuditEvent.objects.reverse())
    page, subject = page_of(request, chosen.qs), request.GET.get("subject", "")
    context = {
        "form": chosen.form,
        "page": page,
        "told": tell(page),
        "about": records_by_key([subject]).get(subject),
    }
    return render(request, "audit/events.html", context)
