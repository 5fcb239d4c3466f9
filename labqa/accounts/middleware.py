"""What every request needs from the lab: a login that meets its policy, and its time zone."""

from collections.abc import Callable
from typing import Any

from django.conf import settings
from django.contrib.auth.middleware import LoginRequiredMiddleware
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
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
        # A background save must not follow a redirect. On a 401 its page keeps the entry and shows a notice.
        return HttpResponse(status=401) if request.htmx else super().handle_no_permission(request, view_func)


#: The URL names that are open to a user who must still set up an authenticator app.
_WHILE_ENROLLING = {
    "mfa_activate_totp",
    "account_reauthenticate",
    "account_logout",
    "sso-confirm",
    "openid_connect_callback",
}


class LabMiddleware(MiddlewareMixin):
    def process_view(self, request: LabRequest, view: Any, *args: Any) -> HttpResponse | None:
        if getattr(view, "needs_no_lab", False):
            return None
        request.lab = getattr(request, "lab", None) or Lab.current()
        timezone.activate(request.lab.zone)
        enrolling = (
            request.lab.two_step_required and request.user.is_authenticated and not request.user.uses_two_step
        )
        if enrolling and getattr(request.resolver_match, "url_name", "") not in _WHILE_ENROLLING:
            return HttpResponse(status=401) if request.htmx else redirect("mfa_activate_totp")
        return None

    def process_response(self, request: HttpRequest, response: HttpResponseBase) -> HttpResponseBase:
        timezone.deactivate()
        return response


def page_context(request: HttpRequest) -> dict[str, Any]:
    lab = getattr(request, "lab", None) or Lab.current
    return {"lab": lab, "sso_name": settings.OIDC and settings.OIDC.name}
