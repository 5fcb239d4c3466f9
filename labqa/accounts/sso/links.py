"""The links between users and their identities at the provider. The provider never creates a user or gives a role."""

import hashlib
from collections.abc import Mapping
from typing import Any

from allauth.socialaccount.models import SocialAccount
from django.conf import settings
from django.db.models import QuerySet
from django.utils.translation import gettext_noop

from labqa.accounts import credentials
from labqa.accounts.models import User
from labqa.audit import trail
from labqa.exceptions import InputError

from .configuration import Configuration

PROVIDER = "sso"

_NO_USER = gettext_noop(
    "This lab has no user for you. Ask an administrator to add you, with the e-mail address that {provider} has for you."
)
_UNVERIFIED = gettext_noop(
    "{provider} does not vouch for your e-mail address. Log in with your password, and connect the two on your "
    "account page. If you have no password, ask an administrator for one."
)


def provider() -> Configuration:
    assert settings.OIDC, "single sign-on is not configured"
    return settings.OIDC


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode("utf-8", "surrogatepass")).hexdigest()


def _issuer_prefix() -> str:
    return f"{_digest(provider().issuer)[:16]}:"


def uid_of(subject: str) -> str:
    """Build the stored id of an identity. It includes the issuer, as another provider may give the subject to someone
    else.
    """
    return _issuer_prefix() + _digest(subject)


def _links() -> QuerySet:
    return SocialAccount.objects.filter(provider=PROVIDER, uid__startswith=_issuer_prefix())


def is_linked(user: Any) -> bool:
    return bool(settings.OIDC and user.pk) and _links().filter(user=user).exists()


def owner_of(uid: str) -> User | None:
    found = _links().filter(uid=uid).first()
    return found and found.user


def link(user: User, uid: str, reason: str = "") -> None:
    with credentials.changing(user, "single_sign_on"):
        owner = owner_of(uid)
        if owner == user:
            return
        if owner or is_linked(user):
            text = gettext_noop(
                "One of the two accounts is already connected to another. An administrator can disconnect it."
            )
            raise InputError(text)
        SocialAccount.objects.create(user=user, provider=PROVIDER, uid=uid)
        trail.note(user, gettext_noop("connected single sign-on"), user, label="", reason=reason)


def unlink(actor: User | None, user: User) -> None:
    with credentials.changing(user, "single_sign_on"):
        if SocialAccount.objects.filter(user=user).delete()[0]:
            trail.note(actor, gettext_noop("disconnected single sign-on for"), user)


def _is_vouched_for(address: str, is_verified: bool | None) -> bool:
    """Return whether an e-mail address counts as verified. A trusted domain decides only if the provider does not say."""
    if is_verified is None:
        return address.isascii() and address.lower().rpartition("@")[2] in provider().trusted_domains
    return is_verified


def user_for(uid: str, claims: Mapping[str, Any]) -> User:
    """Return the user who is linked to an identity. The first login links the one user who has its verified address."""
    if owner := owner_of(uid):
        return owner
    address = claims.get("email")
    if not isinstance(address, str) or not _is_vouched_for(address, claims.get("email_verified")):
        raise InputError(_UNVERIFIED, provider=provider().name)
    # Bytes are compared, so that only ASCII letters are lowered. In Unicode, the lower case of the kelvin sign is k.
    wanted = address.encode("utf-8", "replace").lower()
    users = [each for each in User.objects.filter(is_active=True) if each.email.encode().lower() == wanted]
    if not wanted or not users:
        raise InputError(_NO_USER, provider=provider().name)
    if len(users) > 1:
        text = gettext_noop(
            "Several users have your e-mail address. Log in with your password, and connect the two on your account page."
        )
        raise InputError(text)
    link(users[0], uid, reason=f"By the verified address {users[0].email}.")
    return users[0]


def set_signing_password(user: User, password: str) -> None:
    user.set_password(password)
    with trail.writing():
        user.save(update_fields=["password"])
        trail.note(user, gettext_noop("set their signing password"), user, label="")
