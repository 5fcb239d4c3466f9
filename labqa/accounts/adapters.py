"""Where django-allauth is fitted to a lab."""

import base64
import secrets
from typing import Any

from allauth.account.adapter import DefaultAccountAdapter
from allauth.mfa.adapter import DefaultMFAAdapter
from cryptography.fernet import InvalidToken
from django.http import HttpRequest
from django.urls import reverse

from labqa.audit import keys

from .models import Lab


class AccountAdapter(DefaultAccountAdapter):
    def is_open_for_signup(self, request: HttpRequest) -> bool:
        return False

    def get_password_change_redirect_url(self, request: HttpRequest) -> str:
        return reverse("account")

    def add_message(
        self, request: HttpRequest, level: int, template: str = "", *args: Any, **kwargs: Any
    ) -> None:
        if not template.endswith(("logged_in.txt", "logged_out.txt")):  # the page itself shows these
            super().add_message(request, level, template, *args, **kwargs)

    def _get_login_attempts_cache_key(self, request: HttpRequest, **credentials: Any) -> str:
        # allauth adds the Host header, which would give each spelling of the host its own attempts.
        return credentials.get("username", "").lower()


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
