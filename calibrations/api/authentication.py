"""Token authentication. The API ignores session cookies, so it is not open to cross-site request forgery."""

from typing import Any

from django.utils.translation import gettext as _
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from rest_framework.authentication import BaseAuthentication
from rest_framework.exceptions import AuthenticationFailed
from rest_framework.request import Request

from labqa.accounts.models import ApiToken, Lab, User


class TokenAuthentication(BaseAuthentication):
    def authenticate(self, request: Request) -> tuple[User, ApiToken]:
        parts = request.headers.get("Authorization", "").split()
        if len(parts) != 2 or parts[0].lower() not in ("bearer", "token"):
            raise AuthenticationFailed(
                _("Send the header “Authorization: Bearer” with a token from your account page.")
            )
        usable = ApiToken.objects.filter(revoked_at=None, user__is_active=True).select_related("user")
        try:
            token = usable.get(key_hash=ApiToken.hash_of(parts[1]))
        except ApiToken.DoesNotExist:
            text = _("This token is unknown or revoked, or its user may not log in.")
            raise AuthenticationFailed(text) from None
        request.lab = lab = Lab.current()  # type: ignore[attr-defined]
        if lab.two_step_required and not token.user.uses_two_step:
            raise AuthenticationFailed(
                _("This lab requires an authenticator app. Log in and set one up first.")
            )
        return token.user, token

    def authenticate_header(self, request: Request) -> str:
        return "Bearer"


class TokenScheme(OpenApiAuthenticationExtension):
    target_class = TokenAuthentication
    name = "token"

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer", "description": "Made on your account page."}
