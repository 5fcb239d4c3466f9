from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from calibrations.desk.forms import SearchForm, selected_sources
from calibrations.desk.search.lookup import find_url_by_number
from calibrations.desk.search.source import MAX_HITS
from labqa.accounts.middleware import LabRequest
from labqa.web.pages import page_of
from labqa.web.spreadsheets import Column, datetime_column, sheet_from

#: The hits that are shown for each kind of record, when all kinds are searched.
HITS_PER_KIND = 5


def search(request: LabRequest) -> HttpResponse:
    form = SearchForm(request.GET)
    if not form.is_valid() or not form.cleaned_data["q"]:
        return render(request, "desk/search.html", {"form": form})
    text, sources = form.cleaned_data["q"], selected_sources(form.cleaned_data)
    # The header's search box jumps straight to a record's number. This page's own form always sends a kind,
    # and so gets a list.
    if "kind" not in request.GET and (address := find_url_by_number(text)):
        return redirect(address)
    sheet = sheet_from(
        _("Search"),
        (hit for source in sources for hit in source.hits(text)),
        Column(_("Kind"), "source.title", 24),
        Column(_("Record"), "title", 30),
        Column(_("About"), "about", 50),
        Column(_("Found in"), "excerpt_text", 60),
        datetime_column(_("Date"), "when"),
    )
    context = {"form": form, "text": text, "sheet": sheet}
    if form.cleaned_data["kind"]:
        hits = sources[0].hits(text)
        page = page_of(request, hits)
        groups = [(sources[0], list(page), False)] if hits else []
        context |= {"page": page, "cut_at": MAX_HITS if len(hits) == MAX_HITS else None}
    else:
        found = ((source, source.hits(text, HITS_PER_KIND + 1)) for source in sources)
        groups = [(source, hits[:HITS_PER_KIND], len(hits) > HITS_PER_KIND) for source, hits in found if hits]
    return render(request, "desk/search.html", context | {"groups": groups})
