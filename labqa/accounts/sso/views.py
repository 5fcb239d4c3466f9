import time
from collections.abc import Callable
from functools import wraps
from typing import Any

from allauth.account.decorators import reauthentication_required
from allauth.account.utils import get_next_redirect_url
from allauth.socialaccount.adapter import get_adapter
from allauth.socialaccount.providers.base import AuthProcess
from allauth.socialaccount.providers.oauth2.views import OAuth2CallbackView
from django import forms
from django.conf import settings
from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.password_validation import validate_password
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.cache import never_cache
from requests import RequestException

from labqa.accounts.middleware import LabRequest
from labqa.accounts.models import User
from labqa.labels import Label
from labqa.web.forms import Form
from labqa.web.pages import posted

from . import adapter, links
from .client import CodeExchange

View = Callable[..., HttpResponse]


def _requires_provider(view: View) -> View:
    """Make a view redirect home if no provider is configured, and show an error if the provider fails."""

    @never_cache
    @wraps(view)
    def guarded(request: LabRequest, **path: Any) -> HttpResponse:
        if not settings.OIDC:
            return redirect("home")
        try:
            return view(request, **path)
        except (RequestException, KeyError) as error:  # it is down, or its answer lacks a field
            return adapter.report_failure(request, error)

    return guarded


def _redirect_to_provider(request: LabRequest, purpose: str = "") -> HttpResponse:
    provider, onward = get_adapter().get_provider(request, links.PROVIDER), get_next_redirect_url(request)
    if not purpose:
        return provider.redirect(request, AuthProcess.LOGIN, onward)
    asked = {"purpose": purpose, "user": request.user.pk, "at": time.time()}
    afresh = {"prompt": "login", "max_age": "0"}
    return provider.redirect(
        request, AuthProcess.REDIRECT, onward or reverse("account"), asked, auth_params=afresh
    )


@login_not_required
@_requires_provider
def log_in(request: LabRequest) -> HttpResponse:
    return _redirect_to_provider(request) if request.method == "POST" else redirect("home")


@login_not_required
@_requires_provider
def callback(request: LabRequest, provider_id: str) -> HttpResponse:
    return OAuth2CallbackView.adapter_view(CodeExchange(request, provider_id))(request)


@_requires_provider
@reauthentication_required
def connect(request: LabRequest) -> HttpResponse:
    if request.method == "POST":
        return _redirect_to_provider(request, adapter.CONNECT)
    return render(request, "sso/connect.html")


@_requires_provider
def confirm(request: LabRequest) -> HttpResponse:
    """Reauthenticate a linked user at the provider, in place of asking for their password again."""
    if request.method == "POST":
        return _redirect_to_provider(request, adapter.CONFIRM)
    return render(request, "sso/confirm.html")


def _password_field(label: Label, help_text: Label = "") -> forms.CharField:
    widget = forms.PasswordInput({"autocomplete": "new-password"})
    return forms.CharField(label=label, help_text=help_text, strip=False, widget=widget)


class SigningPasswordForm(Form):
    new_password = _password_field(gettext_lazy("Signing password"), gettext_lazy("At least 10 characters."))
    repeat_password = _password_field(gettext_lazy("Signing password again"))

    def __init__(self, *args: Any, user: User) -> None:
        super().__init__(*args)
        self.user = user

    def clean_new_password(self) -> str:
        validate_password(self.cleaned_data["new_password"], self.user)
        return self.cleaned_data["new_password"]

    def clean_repeat_password(self) -> None:
        if self.cleaned_data["repeat_password"] != self.data.get("new_password"):
            raise forms.ValidationError(_("The two passwords differ."))


@_requires_provider
@reauthentication_required
def signing_password(request: LabRequest) -> HttpResponse:
    if not links.is_linked(request.user):
        return redirect("account")
    form = SigningPasswordForm(posted(request), user=request.user)
    if not form.is_valid():
        return render(request, "sso/signing_password.html", {"form": form})
    links.set_signing_password(request.user, form.cleaned_data["new_password"])
    update_session_auth_hash(request, request.user)
    adapter.forget_confirmation(request)
    messages.success(request, _("Your signing password is set."))
    return redirect("account")
