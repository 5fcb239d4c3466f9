"""URL patterns and Django views, built from declared operations."""

from collections.abc import Callable
from typing import Any

from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.urls import URLPattern, path
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.csrf import csrf_exempt
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.request import Request
from rest_framework.views import APIView

from labqa.accounts.models import Lab

from . import errors, openapi
from .operations import Operation
from .parsers import JsonParser, PartsParser


class IgnoreAcceptHeader(DefaultContentNegotiation):
    """A negotiation that ignores `Accept`, so that a client which asks for a PDF still gets errors as JSON."""

    def select_renderer(self, request: Request, renderers: Any, format_suffix: str | None = None) -> Any:
        return renderers[0], renderers[0].media_type


class Endpoint(APIView):
    operations: dict[str, Operation] = {}
    content_negotiation_class = IgnoreAcceptHeader
    http_method_names = ["get", "post", "patch"]  # no HEAD, which for an export would be logged as a download


def _view_method(operation: Operation) -> Callable[..., HttpResponseBase]:
    def method(self: Endpoint, request: Any, **kwargs: Any) -> HttpResponseBase:
        lab: Lab = request.lab  # set by `TokenAuthentication`
        with timezone.override(lab.zone):
            return operation.serve(request, lab, kwargs)

    return openapi.document_operation(operation)(method)


def route(pattern: str, *operations: Operation) -> URLPattern:
    uploads = any(each.takes_files for each in operations)
    view: type[Endpoint] = type(
        operations[0].name,
        (Endpoint,),
        {
            "operations": {each.method: each for each in operations},
            "parser_classes": [JsonParser, PartsParser] if uploads else [JsonParser],
            **{each.method.lower(): _view_method(each) for each in operations},
        },
    )
    serve = never_cache(view.as_view())
    serve.needs_no_lab = True  # type: ignore[attr-defined]  # the pages' middleware would act on a session cookie
    return path(pattern, serve)


@csrf_exempt
@login_not_required
def no_such_address(request: HttpRequest) -> Any:
    text = _("There is no such address. Each ends in a slash, and /api/v1/docs/ lists them.")
    return errors.respond(errors.refusal(404, text))
