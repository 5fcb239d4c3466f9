"""Handling a user's return from the identity provider."""

import logging
import time
from typing import Any, NoReturn

from allauth.account import app_settings
from allauth.core.exceptions import ImmediateHttpResponse
from allauth.socialaccount.adapter import DefaultSocialAccountAdapter
from allauth.socialaccount.models import SocialApp, SocialLogin
from allauth.socialaccount.providers.base import AuthError
from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from labqa.audit import trail
from labqa.exceptions import InputError

from . import links
from .client import HttpsTransport

log = logging.getLogger(__name__)

CONNECT, CONFIRM = "connect", "confirm"
_CONFIRMED_AT = "sso_confirmed_at"
_CLOCK_SKEW_S = 60


def has_just_confirmed(request: HttpRequest) -> bool:
    return time.time() - request.session.get(_CONFIRMED_AT, 0) < app_settings.REAUTHENTICATION_TIMEOUT


def forget_confirmation(request: HttpRequest) -> None:
    request.session.pop(_CONFIRMED_AT, None)


def redirect_with_error(request: HttpRequest, text: str) -> HttpResponse:
    messages.error(request, text)
    return redirect("account" if request.user.is_authenticated else "account_login")


def report_failure(request: HttpRequest, cause: object) -> HttpResponse:
    """Log why single sign-on failed, and redirect with a general error message."""
    log.warning("Single sign-on failed: %.300r", cause)
    text = _("Logging in with {provider} did not work. Try again; the server's log has the cause.")
    return redirect_with_error(request, text.format(provider=links.provider().name))


def _confirm(request: Any, login: SocialLogin, asked_at: float) -> None:
    """Accept a login at the provider as a reauthentication, if it is this user's and was made after `asked_at`."""
    if links.owner_of(login.account.uid) != request.user:
        raise InputError(gettext_noop("That was someone else's login, so nothing was confirmed."))
    proved_at = login.account.extra_data["auth_time"]
    if not isinstance(proved_at, int | float) or proved_at < asked_at - _CLOCK_SKEW_S:
        text = gettext_noop(
            "{provider} did not say that you logged in just now. An administrator can set your signing password."
        )
        raise InputError(text, provider=links.provider().name)
    request.session[_CONFIRMED_AT] = time.time()


class SocialAdapter(DefaultSocialAccountAdapter):
    def list_apps(self, request: HttpRequest, provider: Any = None, client_id: Any = None) -> list[SocialApp]:
        """List only the provider that the environment names, and never one from the database."""
        if not (given := settings.OIDC):
            return []
        app = SocialApp(
            provider="openid_connect",
            provider_id=links.PROVIDER,
            name=given.name,
            client_id=given.client_id,
            secret=given.secret,
            settings={"server_url": given.issuer, "oauth_pkce_enabled": True},
        )
        return [app]

    def get_requests_session(self) -> Any:
        session = super().get_requests_session()
        session.mount("https://", HttpsTransport())
        return session

    def is_open_for_signup(self, request: HttpRequest, sociallogin: SocialLogin) -> bool:
        return False

    def pre_social_login(self, request: Any, sociallogin: SocialLogin) -> None:
        asked, uid = sociallogin.state.get("data") or {}, sociallogin.account.uid
        try:
            if not asked:
                sociallogin.user = links.user_for(uid, sociallogin.account.extra_data)
            elif asked["user"] != request.user.pk:
                raise InputError(gettext_noop("You were logged out meanwhile. Log in and try again."))
            elif asked["purpose"] == CONFIRM:
                _confirm(request, sociallogin, asked["at"])
            else:
                links.link(request.user, uid)
                text = _("From now on, log in with {provider}. Your password is for signing.")
                messages.success(request, text.format(provider=links.provider().name))
        except InputError as error:
            user = request.user if request.user.is_authenticated else None
            address = str(sociallogin.account.extra_data["email"] or "")[:254]
            trail.note(None, gettext_noop("refused a single sign-on"), user, address, str(error))
            raise ImmediateHttpResponse(redirect_with_error(request, error.message(_))) from None

    def on_authentication_error(
        self, request: HttpRequest, provider: Any, error: Any = None, exception: Any = None, **others: Any
    ) -> NoReturn:
        if error == AuthError.CANCELLED:
            text = _("The login was cancelled, or {provider} did not allow it.")
            raise ImmediateHttpResponse(
                redirect_with_error(request, text.format(provider=links.provider().name))
            )
        cause = exception and (exception.__cause__ or exception)
        raise ImmediateHttpResponse(
            report_failure(request, cause or request.GET.get("error", "an unknown state"))
        )
