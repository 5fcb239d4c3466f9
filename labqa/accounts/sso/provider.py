"""allauth's OpenID Connect provider, with the checks that the specification asks of a client."""

from typing import Any

from allauth.socialaccount.providers.oauth2.client import OAuth2Error
from allauth.socialaccount.providers.openid_connect.provider import OpenIDConnectProvider

from . import links


class Provider(OpenIDConnectProvider):
    def extract_uid(self, data: dict[str, Any]) -> str:
        """Take the subject from the ID token, since only that is checked for its issuer, audience and expiry."""
        subject = data.get("id_token", {}).get("sub")
        if not subject or not isinstance(subject, str) or data["userinfo"].get("sub") != subject:
            raise OAuth2Error("There is no ID token, or it is about someone else than the user information")
        return links.uid_of(subject)

    def extract_extra_data(self, data: dict[str, Any]) -> dict[str, Any]:
        """Return only the claims that LabQA needs, since allauth stores them.

        An address counts as verified only if the same source gives both the address and the verification.
        """
        token, userinfo = data["id_token"], data["userinfo"]
        address = (userinfo if "email" in userinfo else token).get("email")
        # Microsoft Entra ID never sends email_verified. Its xms_edov says that the domain's owner vouches.
        checks = [
            source[claim]
            for claim in ("email_verified", "xms_edov")
            for source in (userinfo, token)
            if source.get("email") == address and source.get(claim) is not None
        ]
        is_verified = checks[0] in (True, "true", "1") if checks else None
        return {"email": address, "email_verified": is_verified, "auth_time": token.get("auth_time")}

    def extract_common_fields(self, data: dict[str, Any]) -> dict[str, Any]:
        return {}  # only an administrator sets the name that appears on certificates

    def extract_email_addresses(self, data: dict[str, Any]) -> list[Any]:
        return []
