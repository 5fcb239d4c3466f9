from collections.abc import Iterator

from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _

from labqa.web.pages import page_of_very_many
from labqa.web.spreadsheets import Column, Sheet, instants, sheet_from, words

from .bulk import batches
from .filters import EventFilter
from .models import AuditEvent
from .words import DescribedEvent, records_by_key, tell

_BATCH = 250


def _described(events: QuerySet[AuditEvent]) -> Iterator[DescribedEvent]:
    for batch in batches(events.iterator(_BATCH), _BATCH):
        yield from tell(batch)


def _sheet(events: QuerySet[AuditEvent]) -> Sheet:
    return sheet_from(
        _("Audit trail"),
        _described(events),
        Column(_("No."), "event.sequence", 8),
        instants(_("When"), "event.at"),
        Column(_("What"), "sentence", 60),
        Column(_("Record"), "about", 24),
        Column(_("Reason"), "event.reason", 40),
        Column(
            _("Changes"),
            lambda described: words((label, f"{old} → {new}") for label, old, new in described.changes),
            80,
        ),
        Column(_("Hash"), "event.hash", 66),
    )


def events(request: HttpRequest) -> HttpResponse:
    chosen = EventFilter(request.GET or {"drafts": "false"}, AuditEvent.objects.reverse())
    page, subject = page_of_very_many(request, chosen.qs), request.GET.get("subject", "")
    context = {
        "form": chosen.form,
        "page": page,
        "sheet": _sheet(chosen.qs),
        "told": tell(page),
        "about": records_by_key([subject]).get(subject),
    }
    return render(request, "audit/events.html", context)
