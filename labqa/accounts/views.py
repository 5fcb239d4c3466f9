from base64 import b64encode
from functools import wraps
from typing import Any

from allauth.account import views as allauth_views
from allauth.mfa.base import views as two_step_views
from django.contrib import messages
from django.contrib.auth import login, update_session_auth_hash
from django.contrib.auth.decorators import login_not_required
from django.http import Http404, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.crypto import constant_time_compare
from django.utils.translation import gettext as _
from django.utils.translation import pgettext
from django.views.decorators.cache import never_cache

from labqa.audit import files, trail
from labqa.web.pages import form_page, posted
from labqa.web.spreadsheets import Column, datetime_column, sheet_from

from . import credentials, workflows
from .forms import LabForm, SetupForm, TokenForm, UserForm
from .middleware import LabRequest
from .models import Lab, User
from .roles import Can, View, requires
from .sso.links import is_linked


class LoginView(allauth_views.LoginView):
    extra_context = {"needs_setup": lambda: not User.objects.exists()}


@login_not_required
def enter_code(request: LabRequest) -> HttpResponse:
    if request.method == "POST" and "code" not in request.POST:  # allauth would take it for a security key
        return redirect("mfa_authenticate")
    return two_step_views.authenticate(request)


def recording_authenticators(view: View) -> View:
    """Wrap a view of allauth's that adds or removes an authenticator, so that the change is recorded with it."""

    @wraps(view)
    def recording(request: LabRequest) -> HttpResponseBase:
        if request.method in ("GET", "HEAD"):
            return view(request)
        with credentials.changing(request.user, "authenticators"):
            return view(request)

    return recording


@login_not_required
def setup(request: LabRequest, key: str) -> HttpResponse:
    expected = workflows.setup_key()
    if expected is None:
        return redirect("home")
    if not constant_time_compare(key, expected):
        raise Http404

    def save(form: SetupForm) -> str:
        user = workflows.set_up(form.lab(), form.instance, form.cleaned_data["new_password"])
        login(request, user, backend="allauth.account.auth_backends.AuthenticationBackend")
        return reverse("home")

    intro = _("Name the lab and make the first account. After that, this link stops working.")
    return form_page(
        request, SetupForm, save, title=_("Set up your lab"), intro=intro, button=_("Create the lab")
    )


@requires(Can.ADMINISTER)
def users(request: LabRequest) -> HttpResponse:
    found = User.objects.order_by("-is_active", "name").prefetch_related("authenticator_set")
    sheet = sheet_from(
        _("Users"),
        found,
        Column(pgettext("of a person", "Name"), "name", 28),
        Column(_("Username"), "username"),
        Column(_("E-mail"), "email", 28),
        Column(_("Roles"), lambda user: ", ".join(map(str, user.role_labels)), 34),
        Column(_("May log in"), "is_active"),
        Column(_("Authenticator app"), "uses_two_step"),
        datetime_column(_("Last login"), "last_login"),
    )
    return render(request, "accounts/users.html", {"users": found, "sheet": sheet})


def _link_to_administration() -> dict[str, Any]:
    return {"back": reverse("users"), "back_label": _("Administration")}


@requires(Can.ADMINISTER)
def edit_user(request: LabRequest, pk: int | None = None) -> HttpResponse:
    user = get_object_or_404(User, pk=pk) if pk else User()

    def save(form: UserForm) -> str:
        workflows.save_user(request.user, user, form.cleaned_data["new_password"])
        if form.cleaned_data.get("remove_two_step"):
            workflows.remove_two_step(request.user, user)
        if form.cleaned_data.get("disconnect"):
            workflows.disconnect_single_sign_on(request.user, user)
        if user == request.user:
            update_session_auth_hash(request, user)
        messages.success(request, _("The account of {name} is saved.").format(name=user))
        return reverse("users" if user != request.user or user.can["administer"] else "home")

    title = _("Edit {name}").format(name=user) if pk else _("Add a user")
    return form_page(request, UserForm, save, instance=user, title=title, **_link_to_administration())


@requires(Can.ADMINISTER)
def lab_profile(request: LabRequest) -> HttpResponse:
    def save(form: LabForm) -> str:
        workflows.save_lab(request.user, form.instance, form.logo())
        messages.success(request, _("The lab profile is saved."))
        return reverse("users")

    lab = Lab.current()  # not `request.lab`, which the form would change under the page
    return form_page(
        request,
        LabForm,
        save,
        instance=lab,
        template="accounts/lab.html",
        title=_("Lab profile"),
        logo=b64encode(files.load(lab.logo)).decode() if lab.logo else "",
        **_link_to_administration(),
    )


@never_cache
def account(request: LabRequest) -> HttpResponse:
    form, keys = TokenForm(posted(request)), []
    if form.is_valid():

        def create() -> bool:
            keys.append(workflows.create_token(request.user, form.cleaned_data["name"]))
            return True

        trail.run_once(
            request.user, [request.path, request.POST.dict()], create
        )  # a reload makes no second one
        form = TokenForm()
    tokens = request.user.tokens.filter(revoked_at=None)
    context = {"form": form, "tokens": tokens, "new_keys": keys, "is_linked": is_linked(request.user)}
    return render(request, "accounts/account.html", context)


def revoke_token(request: LabRequest, pk: int) -> HttpResponse:
    token = get_object_or_404(request.user.tokens, pk=pk)
    if request.method == "POST":
        workflows.revoke_token(request.user, token)
        messages.success(request, _("The token no longer works."))
    return redirect("account")
