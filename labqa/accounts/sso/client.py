"""The HTTP client for the identity provider: its TLS settings, and how it authenticates at the token endpoint."""

import ssl
from typing import Any
from urllib.parse import quote_plus

from allauth.socialaccount.providers.oauth2.client import OAuth2Error
from allauth.socialaccount.providers.openid_connect.views import OpenIDConnectOAuth2Adapter
from django.http import HttpRequest
from requests.adapters import HTTPAdapter
from urllib3.util import create_urllib3_context

from labqa.tls import accept_private_authorities

_BASIC, _POST = "client_secret_basic", "client_secret_post"


class HttpsTransport(HTTPAdapter):
    def build_connection_pool_key_attributes(self, *arguments: Any, **named: Any) -> Any:
        host, pool = super().build_connection_pool_key_attributes(*arguments, **named)
        context: ssl.SSLContext = accept_private_authorities(create_urllib3_context())
        return host, {**pool, "ssl_context": context}


class CodeExchange(OpenIDConnectOAuth2Adapter):
    def _methods(self) -> list[str]:
        """List the ways of sending the client secret to try. HTTP Basic is the standard's default, so it comes first.

        A provider may list both methods and yet hold each client to one, and some that list none want the
        secret posted. So the second is tried if the first is refused.
        """
        listed = self.openid_config.get("token_endpoint_auth_methods_supported") or []
        return [method for method in (_BASIC, _POST) if method in listed] or [_BASIC, _POST]

    def get_access_token_data(self, request: HttpRequest, app: Any, client: Any, **options: Any) -> Any:
        refusals = []
        for method in self._methods():
            client.basic_auth = method == _BASIC
            encode = quote_plus if client.basic_auth else str  # RFC 6749, 2.3.1
            client.consumer_key, client.consumer_secret = encode(app.client_id), encode(app.secret)
            try:
                return super().get_access_token_data(request, app, client, **options)
            except OAuth2Error as error:
                refusals.append(f"{method}: {error}")
        raise OAuth2Error("; ".join(refusals))
