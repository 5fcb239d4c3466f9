"""A small OpenID Connect provider on loopback. It logs in whoever `claims` says, without asking."""

import hashlib
import json
import secrets
import threading
import time
from base64 import b64decode, urlsafe_b64encode
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, unquote_plus, urlencode, urlsplit

import jwt

CLIENT_ID, SECRET = "urn:labqa", "a secret+with%41 signs, and long enough to sign with"
BASIC, POST = "client_secret_basic", "client_secret_post"


class Provider(ThreadingHTTPServer):
    def __init__(self, tls=None):
        super().__init__(("127.0.0.1", 0), Handler)
        self.issuer = f"{'https' if tls else 'http'}://127.0.0.1:{self.server_port}"
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_side=True)
        #: Client authentication methods: those in the metadata, the one registered, and those that the client tried.
        self.listed, self.registered, self.tried = None, BASIC, []
        self.codes, self.access_tokens = {}, set()
        self.behave()
        threading.Thread(target=self.serve_forever, args=[0.01], daemon=True).start()

    def behave(self, claims=None, *, in_token=None, error=None):
        """Set the claims or the error of the next logins. `in_token` changes the claims of the ID token alone."""
        self.claims, self.in_token, self.error = claims or {}, in_token or {}, error

    def close(self):
        self.shutdown()
        self.server_close()

    def id_token(self, asked):
        now = int(time.time())
        logged_in_at = now if asked.get("prompt") == "login" else now - 3600
        token = {"iss": self.issuer, "aud": CLIENT_ID, "iat": now, "exp": now + 60, "auth_time": logged_in_at}
        return jwt.encode(token | {"sub": self.claims["sub"]} | self.in_token, SECRET, "HS256")


class Handler(BaseHTTPRequestHandler):
    def log_message(self, *arguments):
        pass

    def answer(self, status, body=None, **headers):
        self.send_response(status)
        for name, value in ({"Content-Type": "application/json"} | headers).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(json.dumps(body or {}).encode())

    def do_GET(self):
        provider, address = self.server, urlsplit(self.path)
        asked, issuer = dict(parse_qsl(address.query)), provider.issuer
        if address.path == "/.well-known/openid-configuration":
            ends = {f"{name}_endpoint": f"{issuer}/{name}" for name in ("authorization", "token", "userinfo")}
            methods = {"token_endpoint_auth_methods_supported": provider.listed} if provider.listed else {}
            self.answer(200, ends | methods | {"issuer": issuer, "jwks_uri": f"{issuer}/keys"})
        elif address.path == "/authorization" and "openid" in asked["scope"].split():
            provider.codes[code := secrets.token_hex()] = asked
            given = {"error": provider.error} if provider.error else {"code": code}
            self.answer(
                302, Location=f"{asked['redirect_uri']}?{urlencode(given | {'state': asked['state']})}"
            )
        elif self.headers.get("Authorization", "").removeprefix("Bearer ") in provider.access_tokens:
            self.answer(200, provider.claims)
        else:
            self.answer(401)

    def do_POST(self):
        sent = dict(parse_qsl(self.rfile.read(int(self.headers["Content-Length"])).decode()))
        method, credentials = POST, (sent.get("client_id"), sent.get("client_secret"))
        if header := self.headers.get("Authorization"):
            assert "client_secret" not in sent  # RFC 6749, 2.3: one method in a request
            pair = b64decode(header.removeprefix("Basic ")).decode().split(":", 1)
            method, credentials = BASIC, tuple(map(unquote_plus, pair))
        self.server.tried.append(method)
        if (method, credentials) != (self.server.registered, (CLIENT_ID, SECRET)):
            return self.answer(401, {"error": "invalid_client"})
        asked = self.server.codes.pop(sent["code"])
        challenge = urlsafe_b64encode(hashlib.sha256(sent["code_verifier"].encode()).digest()).rstrip(b"=")
        if (sent["redirect_uri"], challenge.decode()) != (asked["redirect_uri"], asked["code_challenge"]):
            return self.answer(400, {"error": "invalid_grant"})
        self.server.access_tokens.add(token := secrets.token_hex())
        return self.answer(200, {"access_token": token, "id_token": self.server.id_token(asked)})
