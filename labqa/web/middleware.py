from http import HTTPStatus

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.utils.deprecation import MiddlewareMixin

from labqa import storage

from . import errors


class SizeLimitMiddleware(MiddlewareMixin):
    """Refuse an oversized upload from its header, before any of it is parsed."""

    def process_request(self, request: HttpRequest) -> HttpResponse | None:
        length = request.META.get("CONTENT_LENGTH") or ""
        if length.isdecimal() and int(length) > settings.MAX_REQUEST_BYTES:
            return errors.too_large(request)
        return None


class FailedWriteMiddleware(MiddlewareMixin):
    """Report a failed write in place of “too many requests”.

    Django's cache hides a failed write, and the throttles that use the cache then refuse the request.
    """

    def process_response(self, request: HttpRequest, response: HttpResponseBase) -> HttpResponseBase:
        if response.status_code == HTTPStatus.TOO_MANY_REQUESTS and storage.current_failure():
            return errors.cannot_write(request)
        return response
