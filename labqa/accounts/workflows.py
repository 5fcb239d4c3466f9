"""Changes to users, tokens and the lab's profile."""

import secrets

from allauth.mfa.models import Authenticator
from django.contrib.auth import SESSION_KEY
from django.contrib.sessions.models import Session
from django.core.exceptions import PermissionDenied
from django.utils import timezone
from django.utils.crypto import salted_hmac
from django.utils.translation import gettext_noop

from labqa import clock
from labqa.audit import files, trail
from labqa.exceptions import Conflict, InputError

from . import credentials
from .logo import normalise_logo
from .models import ApiToken, Lab, User
from .roles import Can, Role, require
from .signals import access_revoked
from .sso import links

FROM_THE_COMMAND_LINE = "From the command line."


def setup_key() -> str | None:
    """Return the secret in the set-up link, or None once the lab has a user."""
    return None if User.objects.exists() else salted_hmac("setup", "", algorithm="sha256").hexdigest()[:32]


def set_up(lab: Lab, administrator: User, password: str) -> User:
    administrator.roles = [role.value for role in Role if role in {*administrator.roles, Role.ADMINISTRATOR}]
    administrator.set_password(password)
    with trail.writing():
        if User.objects.exists():
            raise Conflict(gettext_noop("This lab is already set up."))
        trail.save(administrator, None, gettext_noop("added"))
        trail.save(lab, administrator, gettext_noop("set up"))
        credentials.witness(administrator)
    return administrator


def save_lab(actor: User, lab: Lab, logo: bytes | None = None) -> Lab:
    """Save the lab's profile. An empty `logo` removes the current logo, and None leaves it as it is."""
    require(actor, Can.ADMINISTER)
    if logo is not None:
        lab.logo = files.store(normalise_logo(logo)) if logo else ""
    return trail.save(lab, actor, gettext_noop("changed"))


def save_user(actor: User, user: User, password: str = "") -> User:
    require(actor, Can.ADMINISTER)
    if Role.AUDITOR in user.roles and len(user.roles) > 1:
        raise InputError(
            gettext_noop("An auditor changes nothing, so can hold no other role."), field="roles"
        )
    adding = user.pk is None
    if password:
        user.set_password(password)
    elif adding and user.email:  # for single sign-on
        user.set_unusable_password()
    elif adding:
        raise InputError(gettext_noop("Without a password, this is needed to log in."), field="email")
    with trail.writing():
        user.require_unique_username()
        # Reactivating counts too, since release 0.1.0 revoked nothing when it deactivated.
        is_switched = User.objects.filter(pk=user.pk).exclude(is_active=user.is_active).exists()
        trail.save(user, actor, gettext_noop("added") if adding else gettext_noop("changed"))
        if adding:
            credentials.witness(user)
        elif password:
            note_reset(actor, user)
        elif is_switched:
            _revoke_access(actor, user)
        if not any(Role.ADMINISTRATOR in each.roles for each in User.objects.filter(is_active=True)):
            raise InputError(gettext_noop("The lab needs an administrator who can log in."), field="roles")
    return user


def _revoke_access(actor: User | None, user: User) -> None:
    """Revoke all access that needs no password: sessions, API tokens, and whatever other apps have given out."""
    for session in Session.objects.filter(expire_date__gt=timezone.now()):
        if session.get_decoded().get(SESSION_KEY) == str(user.pk):
            session.delete()
    for token in user.tokens.filter(revoked_at=None):
        token.revoked_at = clock.now()
        trail.save(token, actor, gettext_noop("revoked"))
    access_revoked.send(User, user=user, actor=actor)


def note_reset(actor: User | None, user: User, reason: str = "") -> None:
    """Log a password reset, and revoke the user's sessions and tokens.

    A password is reset when someone else may have had it, so whatever they could have created with it must end too.
    """
    with trail.writing():
        trail.note(actor, gettext_noop("set the password of"), user, reason=reason)
        _revoke_access(actor, user)


def _remove_two_step(actor: User | None, user: User) -> None:
    with credentials.changing(user, "authenticators"):
        if Authenticator.objects.filter(user=user).delete()[0]:
            trail.note(actor, gettext_noop("removed the authenticator app of"), user)


def remove_two_step(actor: User, user: User) -> None:
    require(actor, Can.ADMINISTER)
    _remove_two_step(actor, user)


def disconnect_single_sign_on(actor: User, user: User) -> None:
    require(actor, Can.ADMINISTER)
    links.unlink(actor, user)


def reset_login(user: User, password: str) -> None:
    """Set a user's password, and remove their authenticator app and single sign-on.

    This is for the server's command line, when no administrator can log in.
    """
    user.set_password(password)
    with trail.writing():
        user.save(update_fields=["password"])
        note_reset(None, user, FROM_THE_COMMAND_LINE)
        _remove_two_step(None, user)
        links.unlink(None, user)


def create_token(user: User, name: str) -> str:
    """Create an API token and return its key, which is not stored and cannot be shown again."""
    key = f"labqa_{secrets.token_urlsafe(32)}"
    token = ApiToken(user=user, name=name, key_hash=ApiToken.hash_of(key), created_at=clock.now())
    trail.save(token, user, gettext_noop("created"))
    return key


def revoke_token(actor: User, token: ApiToken) -> None:
    if token.user_id != actor.pk:
        raise PermissionDenied
    with trail.writing():
        token.refresh_from_db()
        token.revoked_at = token.revoked_at or clock.now()
        trail.save(token, actor, gettext_noop("revoked"))
