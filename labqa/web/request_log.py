"""Gives each request an id, which its log lines and its answer carry, and logs one line for it."""

import logging
import re
import secrets
import time
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from typing import Any

from django.contrib.auth import get_user
from django.contrib.auth import middleware as auth_middleware
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.urls import get_resolver
from django.utils.encoding import escape_uri_path
from django.utils.functional import SimpleLazyObject

from labqa import logs

log = logging.getLogger("labqa.request")

HEADER = "X-Request-ID"
_VALID_ID = re.compile(r"[\w-]{8,64}", re.ASCII)


def _routes(patterns: Iterable[Any], prefix: str = "") -> Iterator[str]:
    for each in patterns:
        route = f"{prefix}{each.pattern}"
        yield from _routes(each.url_patterns, route) if hasattr(each, "url_patterns") else [route]


@cache
def _register_secret_routes() -> None:
    logs.hide_secrets_of(_routes(get_resolver().url_patterns))


def _user_id(request: HttpRequest) -> int | None:
    """Return the user's id if the user is loaded already. The line may be about a database that is down."""
    user = getattr(request, "user", None)
    if type(user) is SimpleLazyObject:
        user = getattr(request, "loaded_user", None)
    return getattr(user, "pk", None)


class AuthenticationMiddleware(auth_middleware.AuthenticationMiddleware):
    """Django's middleware, which also sets `request.loaded_user` once the lazy `request.user` has been loaded."""

    def process_request(self, request: Any) -> None:
        def load_user() -> Any:
            request.loaded_user = get_user(request)
            return request.loaded_user

        super().process_request(request)
        request.user = SimpleLazyObject(load_user)


class RequestLogMiddleware:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponseBase]) -> None:
        self.get_response = get_response

    def __call__(self, request: Any) -> HttpResponseBase:
        _register_secret_routes()
        from_the_proxy, started = request.headers.get(HEADER, ""), time.perf_counter()
        request_id = from_the_proxy if _VALID_ID.fullmatch(from_the_proxy) else secrets.token_hex(8)
        request.log_fields = {"request_id": request_id, "user": lambda: _user_id(request)}
        with logs.about(**request.log_fields):
            response = self.get_response(request)
            response[HEADER] = request_id
            match = request.resolver_match
            if not (match and match.url_name == "healthz" and response.status_code == 200):
                # A path that matches no route could be a secret one, mistyped.
                path = escape_uri_path(request.path) if match else None
                fields = {
                    "method": request.method,
                    "path": path,
                    "status": response.status_code,
                    "ms": round(1000 * (time.perf_counter() - started)),
                }
                log.info("Answered", extra={"fields": fields})
        return response
