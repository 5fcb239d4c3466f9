"""Which language a page is in: the user's own, else the one chosen before logging in, else the lab's."""

from collections.abc import Callable
from typing import Any

from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.signals import user_logged_in
from django.dispatch import receiver
from django.http import HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from django.utils.http import url_has_allowed_host_and_scheme

from labqa import languages
from labqa.web.errors import is_for_the_api

from .middleware import LabRequest
from .models import Lab, User

_CHOSEN = "language"


def _reads(request: LabRequest) -> str:
    request.lab = Lab.current()
    if request.user.is_authenticated:
        return request.user.reads(request.lab)
    return request.session.get(_CHOSEN) or request.lab.language or languages.SOURCE


def middleware(get_response: Callable[[LabRequest], HttpResponseBase]) -> Callable[..., HttpResponseBase]:
    def in_the_readers_language(request: LabRequest) -> HttpResponseBase:
        is_no_page = is_for_the_api(request) or request.path.startswith(("/healthz", "/assets/"))
        with languages.use_language(code := languages.SOURCE if is_no_page else _reads(request)):
            response = get_response(request)
        response.headers.setdefault("Content-Language", code)
        return response

    return in_the_readers_language


def _keep(user: User, code: str) -> None:
    user.language = code
    user.save(update_fields=["language"])


@receiver(user_logged_in)
def take_over_choice(request: Any, user: User, **kwargs: Any) -> None:
    """What someone chose on the login page becomes their account's."""
    if code := request.session.pop(_CHOSEN, ""):
        _keep(user, code)


@login_not_required
def choose(request: LabRequest) -> HttpResponse:
    """An empty choice follows the lab."""
    code, back = request.POST.get("language"), request.POST.get("next", "")
    if code is not None and code in ("", *languages.NAMES):
        if request.user.is_authenticated:
            _keep(request.user, code)
        else:
            request.session[_CHOSEN] = code
    is_ours = back.startswith("/") and back.isprintable() and url_has_allowed_host_and_scheme(back, None)
    return redirect(back if is_ours else "home")
