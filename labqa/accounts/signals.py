"""Logins, logouts and password changes go into the trail."""

from typing import Any

from allauth.account.signals import password_changed
from django.contrib.auth.signals import user_logged_in, user_logged_out, user_login_failed
from django.dispatch import receiver
from django.utils.translation import gettext_noop

from labqa.audit import trail

from .models import User


@receiver(user_logged_in)
def _logged_in(user: User, **kwargs: Any) -> None:
    trail.note(user, gettext_noop("logged in"), user, label="")


@receiver(user_logged_out)
def _logged_out(user: User | None, **kwargs: Any) -> None:
    if user:
        trail.note(user, gettext_noop("logged out"), user, label="")


@receiver(user_login_failed)
def _login_failed(credentials: dict[str, Any], **kwargs: Any) -> None:
    # An unknown name is not kept: it is too often a password typed into the wrong box.
    user = User.objects.filter(username__iexact=credentials.get("username", "")).first()
    trail.note(
        None, gettext_noop("refused a login as") if user else gettext_noop("refused an unknown login"), user
    )


@receiver(password_changed)
def _password_changed(user: User, **kwargs: Any) -> None:
    trail.note(user, gettext_noop("changed their password"), user, label="")
