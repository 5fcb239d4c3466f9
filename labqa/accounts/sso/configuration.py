"""The identity provider's settings, from the environment. Django's settings import this, so it must not need Django."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from urllib.parse import urlsplit

_NEEDED = ("LABQA_OIDC_ISSUER", "LABQA_OIDC_CLIENT_ID", "LABQA_OIDC_CLIENT_SECRET")


@dataclass(frozen=True)
class Configuration:
    issuer: str
    client_id: str
    secret: str = field(repr=False)
    name: str
    #: Domains whose addresses the administrator trusts the provider to give only to their owners.
    trusted_domains: tuple[str, ...] = ()


def _is_protected(address: str) -> bool:
    """Return whether an address uses TLS or is on this machine. Nothing else vouches for the provider's answers."""
    parts = urlsplit(address)
    on_this_machine = parts.scheme == "http" and parts.hostname in ("localhost", "127.0.0.1", "::1")
    return bool(parts.hostname) and (parts.scheme == "https" or on_this_machine)


def read(environment: Mapping[str, str]) -> Configuration | None:
    issuer, client_id, secret = values = [environment.get(name, "").strip() for name in _NEEDED]
    if not any(values):
        return None
    if not all(values):
        raise ValueError(f"{_NEEDED[values.index('')]} must be set too, for single sign-on")
    if not _is_protected(issuer):
        raise ValueError("LABQA_OIDC_ISSUER must be an https:// address")
    name = environment.get("LABQA_OIDC_NAME", "").strip() or str(urlsplit(issuer).hostname)
    domains = environment.get("LABQA_OIDC_TRUSTED_DOMAINS", "").lower().replace(",", " ").split()
    if not all(re.fullmatch(r"[a-z\d-]+(\.[a-z\d-]+)+", domain, re.ASCII) for domain in domains):
        raise ValueError(
            "LABQA_OIDC_TRUSTED_DOMAINS must be domains such as example.org, with commas between"
        )
    return Configuration(issuer.rstrip("/"), client_id, secret, name, tuple(domains))
