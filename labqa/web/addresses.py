"""The lab's address, for what leaves the application: QR codes, e-mail and calendar feeds.

It never comes from a request, since a worker has none and a visitor chooses the Host header.
"""

from urllib.parse import urlsplit

from django.conf import settings

_THIS_MACHINE = ("127.0.0.1", "::1", "localhost")
#: The embedded server's address. This default applies until `listening_on` is called.
_own = {"address": "127.0.0.1:8000", "port": ""}


def listening_on(host: str, port: int) -> None:
    """Record the address that the embedded server listens on."""
    shown = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    ending = "" if port == 80 else f":{port}"
    _own.update(address=(f"[{shown}]" if ":" in shown else shown) + ending, port=ending)


def base() -> str:
    """Return LABQA_URL, or else the first of LABQA_HOSTS, or else the embedded server's own address."""
    if settings.PUBLIC_URL:
        return settings.PUBLIC_URL
    named = [host.lstrip(".") for host in settings.NAMED_HOSTS if host != "*"]
    if not named:
        return f"http://{_own['address']}"
    # Behind a proxy, the port that we listen on is not the one that users reach.
    return f"https://{named[0]}" if settings.SECURE_PROXY_SSL_HEADER else f"http://{named[0]}{_own['port']}"


def absolute(path: str) -> str:
    return f"{base()}/{path.lstrip('/')}"


def is_local() -> bool:
    """Return whether the lab's address works on this machine only, so that a phone cannot open it."""
    return urlsplit(base()).hostname in _THIS_MACHINE
