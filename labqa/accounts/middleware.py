"""What every request needs from the lab: a login, and the lab's time zone."""

from collections.abc import Callable
from typing import Any

from django.contrib.auth.middleware import LoginRequiredMiddleware
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.utils import timezone
from django.utils.deprecation import MiddlewareMixin

from .models import Lab, User


class LabRequest(HttpRequest):
    """A request that has passed this module's middleware."""

    user: User
    lab: Lab
    htmx: Any


class LoginMiddleware(LoginRequiredMiddleware):
    def handle_no_permission(self, request: Any, view_func: Callable[..., HttpResponseBase]) -> Any:
        # A background save must not follow a redirect: its page stays, with the entry, and says so.
        return HttpResponse(status=401) if request.htmx else super().handle_no_permission(request, view_func)


class TimeZoneMiddleware(MiddlewareMixin):
    def process_view(self, request: LabRequest, view: Any, *args: Any) -> None:
        if not getattr(view, "needs_no_lab", False):
            request.lab = Lab.current()
            timezone.activate(request.lab.zone)

    def process_response(self, request: HttpRequest, response: HttpResponseBase) -> HttpResponseBase:
        timezone.deactivate()
        return response


def page_context(request: HttpRequest) -> dict[str, Any]:
    return {"lab": getattr(request, "lab", None) or Lab.current}
