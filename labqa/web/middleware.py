from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.utils.deprecation import MiddlewareMixin
from django.utils.translation import gettext as _


class SizeLimitMiddleware(MiddlewareMixin):
    """Refuse an oversized upload from its header, before any of it is parsed."""

    def process_request(self, request: HttpRequest) -> HttpResponse | None:
        length = request.META.get("CONTENT_LENGTH") or ""
        if length.isdecimal() and int(length) > settings.MAX_REQUEST_BYTES:
            text = _("The upload is larger than the limit of {limit} MB. Send fewer files at a time.")
            limit = settings.MAX_REQUEST_BYTES // 1_000_000
            return HttpResponse(
                text.format(limit=limit), status=413, content_type="text/plain; charset=utf-8"
            )
        return None
