import sys

from django.db import InterfaceError, OperationalError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.template.loader import render_to_string
from django.utils.translation import gettext as _


def csrf_failure(request: HttpRequest, reason: str = "") -> HttpResponse:
    text = _(
        "The page was opened under an earlier login, so nothing was saved. "
        "Go back, where your entries still are, and send it again."
    )
    return render(request, "403.html", {"exception": text}, status=403)


def is_for_the_api(request: HttpRequest) -> bool:
    return request.path.startswith("/api/")


def refusal_for_programs(status: int, code: str, message: str) -> JsonResponse:
    """In the API's shape, where a request does not reach the API or gets no answer from it."""
    body = {"code": code, "message": message, "errors": [{"field": None, "message": message}]}
    return JsonResponse(body, status=status)


def server_error(request: HttpRequest) -> HttpResponse:
    """Django has logged the cause. A lost database is worth trying again, and the answer says so."""
    is_passing = isinstance(sys.exception(), OperationalError | InterfaceError)
    if not is_for_the_api(request):
        page = render_to_string("500.html", {"is_passing": is_passing})  # with no request, so with no query
        return HttpResponse(page, status=503 if is_passing else 500)
    if is_passing:
        return refusal_for_programs(503, "unavailable", _("The database did not answer. Send it again."))
    return refusal_for_programs(
        500, "server-error", _("Something went wrong. The server's log has the cause.")
    )
