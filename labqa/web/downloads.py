"""Any list, table or chart on a page, as CSV or xlsx.

A download is the page's own address with `download=NAME.csv`. The view runs as ever, so the same
permission and filters hold, and the template hands over the sheet that it was about to offer.
"""

from collections import Counter
from dataclasses import dataclass, field
from tempfile import TemporaryFile
from typing import Any

from django.http import FileResponse, Http404, HttpRequest
from django.http.response import HttpResponseBase
from django.utils.deprecation import MiddlewareMixin
from django.utils.text import slugify

from labqa import languages

from .spreadsheets import Sheet, write_csv, write_xlsx

PARAMETER = "download"
FORMATS: dict[str, Any] = {
    "csv": (write_csv, "text/csv; charset=utf-8"),
    "xlsx": (write_xlsx, "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"),
}


def as_file(sheet: Sheet, name: str, *more: Sheet) -> FileResponse:
    """The name's ending, .csv or .xlsx, chooses the format. Only a workbook has room for `more`."""
    write, content_type = FORMATS[name.rpartition(".")[2]]
    target = TemporaryFile()  # noqa: SIM115 - the response closes it
    write(target, sheet, *(more if write is write_xlsx else ()))
    target.seek(0)
    return FileResponse(target, as_attachment=True, filename=name, content_type=content_type)


@dataclass
class Offers:
    """What one page has offered so far."""

    wanted: str
    chosen: Sheet | None = None
    names: Counter[str] = field(default_factory=Counter)

    def add(self, sheet: Sheet) -> dict[str, str]:
        """The sheet's file name in each format. They follow its title, so that a link outlives other changes."""
        stem = slugify(sheet.title, allow_unicode=True)[:60] or "table"
        self.names[stem] += 1
        stem += f".{self.names[stem]}" if self.names[stem] > 1 else ""
        names = {ending: f"{stem}.{ending}" for ending in FORMATS}
        if self.wanted in names.values():
            self.chosen = sheet
        return names


class DownloadMiddleware(MiddlewareMixin):
    def process_request(self, request: HttpRequest) -> None:
        if request.method == "GET" and not request.path.startswith("/api/"):
            query = request.GET.copy()
            request.offers = Offers(query.pop(PARAMETER, [""])[-1])  # type: ignore[attr-defined]
            request.GET = query  # type: ignore[assignment]

    def process_response(self, request: HttpRequest, response: HttpResponseBase) -> HttpResponseBase:
        offers = getattr(request, "offers", None)
        if not offers or not offers.wanted or response.status_code != 200:
            return response
        for code in languages.others():
            if offers.chosen is None and offers.names:  # the link may be from a page in another language
                with languages.speaking(code):
                    request.offers = other = Offers(offers.wanted)  # type: ignore[attr-defined]
                    self.get_response(request)
                    if other.chosen:
                        return as_file(other.chosen, other.wanted)
        if offers.chosen is None:
            raise Http404
        return as_file(offers.chosen, offers.wanted)
