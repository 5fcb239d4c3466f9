"""LabQA's adapters for django-allauth's accounts and two-step login."""

import base64
import secrets
from copy import copy
from typing import Any

from allauth.account.adapter import DefaultAccountAdapter
from allauth.mfa.adapter import DefaultMFAAdapter
from cryptography.fernet import InvalidToken
from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.utils.translation import gettext as _

from labqa.audit import keys
from labqa.text import folded

from .models import Lab, User
from .sso import adapter as sso
from .sso.links import is_linked, provider


class AccountAdapter(DefaultAccountAdapter):
    def is_open_for_signup(self, request: HttpRequest) -> bool:
        return False

    def pre_login(self, request: HttpRequest, user: User, **how: Any) -> HttpResponse | None:
        # Otherwise a password would get round the provider's own checks, and outlast a leaver's account there.
        if is_linked(user) and "sociallogin" not in (how.get("signal_kwargs") or {}):
            text = _("Log in with {provider}. Your password here is only for signing.")
            return sso.redirect_with_error(request, text.format(provider=provider().name))
        return super().pre_login(request, user, **how)

    def is_reauthentication_required(self, **about: Any) -> bool:
        return super().is_reauthentication_required(**about) and not sso.has_just_confirmed(self.request)

    def get_reauthentication_methods(self, user: User) -> list[dict[str, Any]]:
        at_the_provider = [{"id": "sso", "url": reverse("sso-confirm")}] if is_linked(user) else []
        return at_the_provider + super().get_reauthentication_methods(user)

    def set_password(self, user: User, password: str) -> None:
        """Save only the password. allauth would save every field, and undo a change of role made meanwhile."""
        user.set_password(password)
        user.save(update_fields=["password"])

    def get_password_change_redirect_url(self, request: HttpRequest) -> str:
        return reverse("account")

    def add_message(
        self, request: HttpRequest, level: int, template: str = "", *args: Any, **kwargs: Any
    ) -> None:
        if not template.endswith(("logged_in.txt", "logged_out.txt")):  # the page itself shows these
            super().add_message(request, level, template, *args, **kwargs)

    def pre_authenticate(self, request: HttpRequest, **credentials: Any) -> None:
        """Count the login attempts for a username together, however it and the host are spelled.

        allauth counts by the Host header too, which would give each spelling of the host its own attempts.
        """
        on_one_host = copy(request)
        on_one_host.META = {**request.META, "HTTP_HOST": "localhost"}
        super().pre_authenticate(on_one_host, username=folded(credentials.get("username", "")))


class TwoStepAdapter(DefaultMFAAdapter):
    def get_totp_issuer(self) -> str:
        return "LabQA"

    def encrypt(self, text: str) -> str:
        return keys.cipher().encrypt(text.encode()).decode()

    def decrypt(self, encrypted_text: str) -> str:
        try:
            return keys.cipher().decrypt(encrypted_text).decode()
        except InvalidToken:  # restored without the lab's key: no code matches until it is reset
            return base64.b32encode(secrets.token_bytes(20)).decode()

    def can_delete_authenticator(self, authenticator: Any) -> bool:
        return not Lab.current().two_step_required
