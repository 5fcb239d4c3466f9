"""Choosing a page's language: the user's own, or else the one chosen before logging in, or else the lab's."""

from collections.abc import Callable
from typing import Any

from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.signals import user_logged_in
from django.dispatch import receiver
from django.http import HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from django.utils import translation
from django.utils.http import url_has_allowed_host_and_scheme

from labqa import languages
from labqa.web.errors import is_for_the_api

from .middleware import LabRequest
from .models import Lab, User

_SESSION_KEY = "language"


def _language_for(request: LabRequest) -> str:
    request.lab = Lab.current()
    if request.user.is_authenticated:
        return request.user.preferred_language(request.lab)
    return request.session.get(_SESSION_KEY) or request.lab.language or languages.SOURCE


def middleware(get_response: Callable[[LabRequest], HttpResponseBase]) -> Callable[..., HttpResponseBase]:
    def in_the_readers_language(request: LabRequest) -> HttpResponseBase:
        is_for_programs = is_for_the_api(request) or request.path.startswith(("/healthz", "/assets/"))
        with translation.override(code := languages.SOURCE if is_for_programs else _language_for(request)):
            response = get_response(request)
        response.headers.setdefault("Content-Language", code)
        return response

    return in_the_readers_language


def _save_language(user: User, code: str) -> None:
    user.language = code
    user.save(update_fields=["language"])


@receiver(user_logged_in)
def adopt_login_language(request: Any, user: User, **kwargs: Any) -> None:
    """Save the language that was chosen on the login page to the user's account."""
    if code := request.session.pop(_SESSION_KEY, ""):
        _save_language(user, code)


@login_not_required
def choose(request: LabRequest) -> HttpResponse:
    """Set the user's or the visitor's language, and go back. An empty choice means the lab's language."""
    code, back = request.POST.get("language"), request.POST.get("next", "")
    if code is not None and code in ("", *languages.NAMES):
        if request.user.is_authenticated:
            _save_language(request.user, code)
        else:
            request.session[_SESSION_KEY] = code
    is_ours = back.startswith("/") and back.isprintable() and url_has_allowed_host_and_scheme(back, None)
    return redirect(back if is_ours else "home")
