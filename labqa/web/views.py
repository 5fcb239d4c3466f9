"""What is served without a login: the health check and plotly.js."""

import gzip
import logging
from functools import cache
from importlib.metadata import distribution
from typing import Any

from django.contrib.auth.decorators import login_not_required
from django.db import DatabaseError, connection
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.views.decorators.cache import cache_control, never_cache
from django.views.decorators.http import require_safe
from django.views.decorators.vary import vary_on_headers

from labqa import storage
from labqa.audit import checkpoint

log = logging.getLogger(__name__)

PLOTLY = distribution("plotly")


def _public(view: Any) -> Any:
    view.needs_no_lab = True
    return login_not_required(require_safe(view))


@_public
@never_cache
def healthz(request: HttpRequest) -> JsonResponse:
    """Report whether records can be read and written. A broker that is down only delays jobs, so it does not count."""
    try:
        with connection.cursor() as cursor:
            cursor.execute("SELECT 1 FROM accounts_lab LIMIT 1")
        if checkpoint.find_lost():
            return JsonResponse({"status": "records lost"}, status=503)
    except DatabaseError as error:
        log.error("The database does not answer: %s", error)
        return JsonResponse({"status": "database unavailable"}, status=503)
    if storage.current_failure():
        return JsonResponse({"status": "cannot write"}, status=503)
    return JsonResponse({"status": "ok"})


@cache
def _plotly_script(compressed: bool) -> bytes:
    if compressed:
        return gzip.compress(_plotly_script(False), 6)
    return PLOTLY.locate_file("plotly/package_data/plotly.min.js").read_bytes()  # type: ignore[attr-defined]


@_public
@cache_control(public=True, max_age=365 * 24 * 3600, immutable=True)
@vary_on_headers("Accept-Encoding")
def plotly_js(request: HttpRequest) -> HttpResponse:
    """Serve plotly.js from the plotly wheel. Its address contains the version, so a browser fetches it once."""
    compressed = "gzip" in request.headers.get("Accept-Encoding", "")
    headers = {"Content-Encoding": "gzip"} if compressed else {}
    return HttpResponse(_plotly_script(compressed), "text/javascript; charset=utf-8", headers=headers)
