import sys
from contextlib import AbstractContextManager, nullcontext, suppress

from django.conf import settings
from django.contrib import messages
from django.db import DatabaseError, InterfaceError, OperationalError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.template.loader import render_to_string
from django.utils import translation
from django.utils.translation import get_language_from_request
from django.utils.translation import gettext as _
from django.views import defaults

from labqa import languages, storage


def csrf_failure(request: HttpRequest, reason: str = "") -> HttpResponse:
    text = _(
        "The page was opened under an earlier login, so nothing was saved. "
        "Go back, where your entries still are, and send it again."
    )
    return render(request, "403.html", {"exception": text}, status=403)


def is_for_the_api(request: HttpRequest) -> bool:
    return request.path.startswith("/api/")


def api_error(status: int, code: str, message: str) -> JsonResponse:
    """Build an error in the API's JSON form, for a request that does not reach the API or gets no answer from it."""
    body = {"code": code, "message": message, "errors": [{"field": None, "message": message}]}
    return JsonResponse(body, status=status)


def _error_page(status: int, heading: str, text: str) -> HttpResponse:
    """Render an error page without a request, so that it makes no query."""
    return HttpResponse(render_to_string("500.html", {"heading": heading, "text": text}), status=status)


def _language_of(request: HttpRequest) -> AbstractContextManager[None]:
    """Switch to the browser's language, unless the request has come far enough for the reader's to be active."""
    if is_for_the_api(request):
        return translation.override(languages.SOURCE)
    return (
        nullcontext() if hasattr(request, "lab") else translation.override(get_language_from_request(request))
    )


def _error_response(request: HttpRequest, status: int, code: str, heading: str, text: str) -> HttpResponse:
    if is_for_the_api(request):
        return api_error(status, code, text)
    if "HX-Request" in request.headers:  # the page that sent it shows the text
        return HttpResponse(text, status=status, content_type="text/plain; charset=utf-8")
    return _error_page(status, heading, text)


def too_large(request: HttpRequest) -> HttpResponse:
    with _language_of(request):
        text = _("The upload is larger than the limit of {limit} MB. Send fewer files at a time.")
        limit = settings.MAX_REQUEST_BYTES // 1_000_000
        return _error_response(
            request, 413, "too-large", _("The upload is too large"), text.format(limit=limit)
        )


def cannot_write(request: HttpRequest) -> HttpResponse:
    with _language_of(request):
        text = _(
            "The server cannot write, so this was not saved. Its disk may be full. Tell "
            "your administrator, and send it again once that is fixed."
        )
        return _error_response(request, 503, "unavailable", _("LabQA cannot save"), text)


def _is_failed_write(error: BaseException | None) -> bool:
    if cause := storage.find_failed_write(error):
        storage.note_failure(cause)
    return cause is not None


def _discard_messages(request: HttpRequest) -> None:
    """Drop the pending messages. A view may have said “saved” before its commit failed."""
    with suppress(DatabaseError):
        list(messages.get_messages(request))  # reading them is what removes them


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    """Answer a bad request, or report a failed write. Django calls it a bad request when it cannot save the session."""
    return cannot_write(request) if _is_failed_write(exception) else defaults.bad_request(request, exception)


def server_error(request: HttpRequest) -> HttpResponse:
    """Answer an unhandled error, which Django has logged. If the database was lost, say that it is worth trying again."""
    _discard_messages(request)
    if _is_failed_write(sys.exception()):
        return cannot_write(request)
    is_temporary = isinstance(sys.exception(), OperationalError | InterfaceError)
    if not is_for_the_api(request):
        text = _(
            "Nothing is half saved: each step is kept whole or not at all. Go back and try again. "
            "If it happens again, tell your administrator, who will find the cause in the server's log."
        )
        if is_temporary:
            return _error_page(503, _("The database did not answer"), text)
        return _error_page(500, _("Something went wrong"), text)
    if is_temporary:
        return api_error(503, "unavailable", _("The database did not answer. Send it again."))
    return api_error(500, "server-error", _("Something went wrong. The server's log has the cause."))
