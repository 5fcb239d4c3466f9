"""allauth's OpenID Connect provider, held to what the specification asks of a client."""

from typing import Any

from allauth.socialaccount.providers.oauth2.client import OAuth2Error
from allauth.socialaccount.providers.openid_connect.provider import OpenIDConnectProvider

from . import links


class Provider(OpenIDConnectProvider):
    def extract_uid(self, data: dict[str, Any]) -> str:
        """Only the ID token is checked for its issuer, audience and expiry, so the subject must be its own."""
        subject = data.get("id_token", {}).get("sub")
        if not subject or not isinstance(subject, str) or data["userinfo"].get("sub") != subject:
            raise OAuth2Error("There is no ID token, or it is about someone else than the user information")
        return links.uid_of(subject)

    def extract_extra_data(self, data: dict[str, Any]) -> dict[str, Any]:
        """allauth stores this, so it is no more than is needed. An address and its check come from one source."""
        source = data["userinfo"] if "email" in data["userinfo"] else data["id_token"]
        address = {claim: source.get(claim) for claim in ("email", "email_verified")}
        return address | {"auth_time": data["id_token"].get("auth_time")}

    def extract_common_fields(self, data: dict[str, Any]) -> dict[str, Any]:
        return {}  # the name on certificates is the administrator's to give

    def extract_email_addresses(self, data: dict[str, Any]) -> list[Any]:
        return []
