from collections.abc import Iterator

from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _

from labqa.web.pages import open_ended_page_of
from labqa.web.spreadsheets import Column, Sheet, datetime_column, join_facts, sheet_from

from .bulk import batches
from .descriptions import DescribedEvent, describe_events, records_by_key
from .filters import EventFilter
from .models import AuditEvent

_BATCH = 250


def _described(events: QuerySet[AuditEvent]) -> Iterator[DescribedEvent]:
    for batch in batches(events.iterator(_BATCH), _BATCH):
        yield from describe_events(batch)


def _sheet(events: QuerySet[AuditEvent]) -> Sheet:
    return sheet_from(
        _("Audit trail"),
        _described(events),
        Column(_("No."), "event.sequence", 8),
        datetime_column(_("When"), "event.at"),
        Column(_("What"), "sentence", 60),
        Column(_("Record"), "about", 24),
        Column(_("Reason"), "event.reason", 40),
        Column(
            _("Changes"),
            lambda described: join_facts((label, f"{old} → {new}") for label, old, new in described.changes),
            80,
        ),
        Column(_("Hash"), "event.hash", 66),
    )


def events(request: HttpRequest) -> HttpResponse:
    chosen = EventFilter(request.GET or {"drafts": "false"}, AuditEvent.objects.reverse())
    page, subject = open_ended_page_of(request, chosen.qs), request.GET.get("subject", "")
    context = {
        "form": chosen.form,
        "page": page,
        "sheet": _sheet(chosen.qs),
        "events": describe_events(page),
        "about": records_by_key([subject]).get(subject),
    }
    return render(request, "audit/events.html", context)
