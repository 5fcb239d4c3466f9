"""Any list, table or chart on a page, as CSV or xlsx.

A download is the page's own address with `download=NAME.csv`. The view runs as usual, so the same
permission and filters apply, and the template hands over the sheet that it was about to offer.
A name follows its title, so a link from a page that is not in English names its language too, as in
`download=zh-hans/NAME.csv`. The file is in the language of the link.
"""

from collections import Counter
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from tempfile import TemporaryFile
from typing import Any

from django.db import connection, transaction
from django.http import FileResponse, Http404, HttpRequest
from django.http.response import HttpResponseBase
from django.utils import timezone, translation
from django.utils.http import content_disposition_header
from django.utils.text import slugify
from django.utils.translation import get_language, gettext

from labqa import languages

from .errors import is_for_the_api
from .spreadsheets import Sheet, csv_pieces, write_xlsx

PARAMETER = "download"
#: The content type for each file ending.
FORMATS = {
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
#: A proxy gives up on an answer that stays silent, so a long CSV file is sent in pieces as it is written.
PIECE_BYTES = 64_000


def _as_workbook(sheets: list[Sheet], name: str) -> FileResponse:
    target = TemporaryFile()  # noqa: SIM115 - the response closes it
    write_xlsx(target, *sheets)
    target.seek(0)
    return FileResponse(target, as_attachment=True, filename=name, content_type=FORMATS["xlsx"])


@contextmanager
def _streaming_queries() -> Iterator[None]:
    """Have PostgreSQL give a query's first rows before it has found the rest, as SQLite does.

    Outside a transaction it would store a cursor's whole result first, and behind a pooler it would send it all at once.
    """
    if connection.vendor != "postgresql":
        yield
        return
    with transaction.atomic():
        with connection.cursor() as cursor:
            cursor.execute(
                "SET LOCAL cursor_tuple_fraction = 0"
            )  # plan for the first row, and not for a tenth
        yield


def _as_csv(sheet: Sheet, name: str) -> FileResponse:
    language, zone = get_language(), timezone.get_current_timezone()

    def all_pieces() -> Iterator[bytes]:
        """Yield the pieces. They are made after the view has returned, so its language and zone are set again."""
        pieces, has_begun = csv_pieces(sheet, PIECE_BYTES), False
        with _streaming_queries():
            try:
                while True:
                    with translation.override(language), timezone.override(zone):
                        piece = next(pieces, None)
                    if piece is None:
                        return
                    yield piece
                    has_begun = True
            except Exception:
                # Raising breaks the connection, but a proxy may pass that on as the file's end.
                if has_begun:
                    with translation.override(language):
                        warning = gettext("THE DOWNLOAD FAILED HERE, AND THIS FILE IS INCOMPLETE.")
                    yield f'"{warning}"\r\n'.encode()
                raise
            finally:
                if isinstance(sheet.rows, Generator):
                    sheet.rows.close()  # its cursor must be closed before the transaction ends

    headers = {"Content-Disposition": content_disposition_header(True, name) or ""}
    return FileResponse(all_pieces(), content_type=FORMATS["csv"], headers=headers)


def as_file(sheet: Sheet, name: str, *more: Sheet) -> FileResponse:
    """Serve a sheet in the format that the name's ending gives, .csv or .xlsx. Only a workbook takes `more` sheets."""
    return _as_csv(sheet, name) if name.endswith(".csv") else _as_workbook([sheet, *more], name)


@dataclass
class OfferedSheets:
    """The sheets that one page has offered for download so far, and the one that the request asks for."""

    wanted: str
    chosen: Sheet | None = None
    names: Counter[str] = field(default_factory=Counter)

    def add(self, sheet: Sheet) -> dict[str, str]:
        """Register a sheet, and return the value of the `download` parameter for each format.

        The value is made from the sheet's title, so that a link outlives other changes to the page.
        """
        stem = slugify(sheet.title, allow_unicode=True)[:60] or "table"
        self.names[stem] += 1
        stem += f".{self.names[stem]}" if self.names[stem] > 1 else ""
        if self.wanted in (f"{stem}.{ending}" for ending in FORMATS):
            self.chosen = sheet
        folder = "" if get_language() == languages.SOURCE else f"{get_language()}/"
        return {ending: f"{folder}{stem}.{ending}" for ending in FORMATS}


class DownloadMiddleware:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponseBase]) -> None:
        self.get_response = get_response

    def __call__(self, request: Any) -> HttpResponseBase:
        if request.method != "GET" or is_for_the_api(request):
            return self.get_response(request)
        request.GET = request.GET.copy()
        language, _slash, name = request.GET.pop(PARAMETER, [""])[-1].rpartition("/")
        request.offers = offers = OfferedSheets(name)
        if not name:
            return self.get_response(request)
        with translation.override(language if language in languages.NAMES else languages.SOURCE):
            response = self.get_response(request)
            if response.status_code != 200:
                return response
            if offers.chosen is None:
                raise Http404
            return as_file(offers.chosen, name)
