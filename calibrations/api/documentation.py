"""The schema and its Swagger page. They hold no records, so they need no login."""

import json
import threading
from functools import cache

from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_safe
from drf_spectacular.generators import SchemaGenerator
from drf_spectacular.views import SpectacularSwaggerSplitView

_one_at_a_time = threading.Lock()  # the generator loads its extensions without a lock of its own


@cache  # the schema needs no login, and changes only with the code
def _document() -> str:
    document = SchemaGenerator().get_schema(public=True)
    # Swagger's page lists the tags. Each tag is described by the summary of its resource's first GET.
    firsts: dict[str, str] = {}
    for operations in document["paths"].values():
        if reading := operations.get("get"):
            firsts.setdefault(reading["tags"][0], reading["summary"])
    document["tags"] = [{"name": name, "description": summary} for name, summary in firsts.items()]
    return json.dumps(document, ensure_ascii=False, default=str)


@csrf_exempt
@login_not_required
@require_safe
def schema(request: HttpRequest) -> HttpResponse:
    with _one_at_a_time:
        return HttpResponse(_document(), "application/json")


# The split view serves its script from a separate URL, as the content security policy demands.
swagger = csrf_exempt(require_safe(SpectacularSwaggerSplitView.as_view(url_name="api-schema")))
