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


@cache  # anyone may ask for it, and it changes only with the code
def _document() -> str:
    return json.dumps(SchemaGenerator().get_schema(public=True), ensure_ascii=False, default=str)


@csrf_exempt
@login_not_required
@require_safe
def schema(request: HttpRequest) -> HttpResponse:
    with _one_at_a_time:
        return HttpResponse(_document(), "application/json")


# The split view has its script at an address of its own, as the content security policy demands.
swagger = csrf_exempt(require_safe(SpectacularSwaggerSplitView.as_view(url_name="api-schema")))
