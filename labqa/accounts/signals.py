"""Logins, logouts and changes to passwords and authenticator apps go into the trail."""

from typing import Any

from allauth.account.signals import password_changed
from allauth.mfa import signals as two_step
from django.contrib.auth.signals import user_logged_in, user_logged_out, user_login_failed
from django.dispatch import Signal, receiver
from django.utils.translation import gettext_noop

from labqa.audit import trail

from . import credentials
from .models import User

#: Sent with `user` and `actor` when a user is deactivated or their password is reset, inside that transaction.
access_revoked = Signal()


@receiver(user_logged_in)
def _logged_in(user: User, **kwargs: Any) -> None:
    credentials.witness(user)
    trail.note(user, gettext_noop("logged in"), user, label="")


@receiver(user_logged_out)
def _logged_out(user: User | None, **kwargs: Any) -> None:
    if user:
        trail.note(user, gettext_noop("logged out"), user, label="")


@receiver(user_login_failed)
def _login_failed(**kwargs: Any) -> None:
    # An unknown name is not logged: it is too often a password typed into the wrong box.
    user = User.objects.filter(username__iexact=kwargs["credentials"].get("username", "")).first()
    trail.note(
        None, gettext_noop("refused a login as") if user else gettext_noop("refused an unknown login"), user
    )


@receiver(password_changed)
def _password_changed(user: User, **kwargs: Any) -> None:
    trail.note(user, gettext_noop("changed their password"), user, label="")


@receiver(two_step.authenticator_added)
def _app_added(user: User, **kwargs: Any) -> None:
    trail.note(user, gettext_noop("set up an authenticator app"), user, label="")


@receiver(two_step.authenticator_removed)
def _app_removed(user: User, **kwargs: Any) -> None:
    trail.note(user, gettext_noop("removed the authenticator app of"), user)


@receiver(two_step.authentication_failed)
def _wrong_code(user: User, **kwargs: Any) -> None:
    trail.note(None, gettext_noop("refused a wrong code for"), user)
