"""Refusing requests that are not in UTF-8. A header may name any of Python's codecs, and Django would decode with it."""

import codecs
from collections.abc import Callable
from typing import Any

from django.core.files.uploadhandler import FileUploadHandler
from django.http import HttpRequest, HttpResponse
from django.http.multipartparser import MultiPartParser, MultiPartParserError
from django.utils.deprecation import MiddlewareMixin
from django.utils.http import parse_header_parameters
from django.utils.translation import gettext as _

from .errors import api_error, is_for_the_api


def _is_utf_8(media_type: str) -> bool:
    try:
        charset = parse_header_parameters(media_type)[1].get("charset", "utf-8")
        return codecs.lookup(charset).name in ("utf-8", "ascii")
    except (LookupError, TypeError, ValueError):
        return False


class _MalformedPartHandler(FileUploadHandler):
    """Parses a form with the usual upload handlers, and makes a malformed part header a bad request."""

    def handle_raw_input(
        self, input_data: Any, meta: Any, content_length: int, boundary: str, encoding: str | None = None
    ) -> Any:
        assert self.request is not None
        usual = [each for each in self.request.upload_handlers if each is not self]
        try:
            return MultiPartParser(meta, input_data, usual, encoding).parse()
        except TypeError as error:  # from Python's parser of RFC 2231 parameters, as for `a*=1; a*0=2`
            raise MultiPartParserError from error


class Utf8Middleware(MiddlewareMixin):
    def process_request(self, request: HttpRequest) -> HttpResponse | None:
        # The API's own parser refuses a malformed part, in the API's form.
        if request.content_type == "multipart/form-data" and not is_for_the_api(request):
            request.upload_handlers = [_MalformedPartHandler(request), *request.upload_handlers]
        if _is_utf_8(request.META.get("CONTENT_TYPE", "")):
            return None
        text = _("Send the request in UTF-8.")
        if is_for_the_api(request):
            return api_error(415, "unsupported-media-type", text)
        return HttpResponse(text, status=415, content_type="text/plain; charset=utf-8")


def with_safe_charsets(application: Callable[..., Any]) -> Callable[..., Any]:
    """Wrap a WSGI application, so that Django never sees a header whose charset could make it fail.

    Django decodes the query string before any middleware runs, so `Utf8Middleware` alone would come too late.
    """

    def serve(environ: dict[str, Any], start_response: Any) -> Any:
        if not _is_utf_8(environ.get("CONTENT_TYPE", "")):
            environ["CONTENT_TYPE"] = "text/plain; charset=latin-1"  # which the middleware refuses
        if not all(map(_is_utf_8, environ.get("HTTP_ACCEPT", "").split(","))):
            del environ["HTTP_ACCEPT"]
        return application(environ, start_response)

    return serve
