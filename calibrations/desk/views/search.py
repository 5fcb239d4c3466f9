from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from calibrations.desk.forms import SearchForm, sources_in
from calibrations.desk.search.lookup import exact_address
from calibrations.desk.search.source import MOST
from labqa.accounts.middleware import LabRequest
from labqa.web.pages import page_of
from labqa.web.spreadsheets import Column, instants, sheet_from

#: The hits that are shown for each kind of record, when all kinds are searched.
FIRST = 5


def search(request: LabRequest) -> HttpResponse:
    form = SearchForm(request.GET)
    if not form.is_valid() or not form.cleaned_data["q"]:
        return render(request, "desk/search.html", {"form": form})
    text, sources = form.cleaned_data["q"], sources_in(form.cleaned_data)
    # The header's search box jumps straight to a record's number. This page's own form always sends a kind,
    # and so gets a list.
    if "kind" not in request.GET and (address := exact_address(text)):
        return redirect(address)
    sheet = sheet_from(
        _("Search"),
        (hit for source in sources for hit in source.hits(text)),
        Column(_("Kind"), "source.title", 24),
        Column(_("Record"), "title", 30),
        Column(_("About"), "about", 50),
        Column(_("Found in"), "excerpt_text", 60),
        instants(_("Date"), "when"),
    )
    context = {"form": form, "text": text, "sheet": sheet}
    if form.cleaned_data["kind"]:
        hits = sources[0].hits(text)
        page = page_of(request, hits)
        groups = [(sources[0], list(page), False)] if hits else []
        context |= {"page": page, "cut_at": MOST if len(hits) == MOST else None}
    else:
        found = ((source, source.hits(text, FIRST + 1)) for source in sources)
        groups = [(source, hits[:FIRST], len(hits) > FIRST) for source, hits in found if hits]
    return render(request, "desk/search.html", context | {"groups": groups})
