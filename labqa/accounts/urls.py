from allauth.account import views as allauth_views
from allauth.mfa.totp import views as totp_views
from django.urls import path
from django.views.generic import RedirectView

from . import language, views
from .forms import PasswordForm

urlpatterns = [
    path("setup/<str:key>/", views.setup, name="setup"),
    path("login/", views.LoginView.as_view(), name="account_login"),
    path("logout/", allauth_views.logout, name="account_logout"),
    path("login/inactive/", allauth_views.account_inactive, name="account_inactive"),
    path("login/code/", views.enter_code, name="mfa_authenticate"),
    path("language/", language.choose, name="language"),
    path("account/", views.account, name="account"),
    path(
        "account/password/",
        allauth_views.PasswordChangeView.as_view(form_class=PasswordForm),
        name="account_change_password",
    ),
    path("account/confirm/", allauth_views.reauthenticate, name="account_reauthenticate"),
    path("account/app/", RedirectView.as_view(pattern_name="account"), name="mfa_index"),
    path(
        "account/app/add/", views.recording_authenticators(totp_views.activate_totp), name="mfa_activate_totp"
    ),
    path(
        "account/app/remove/",
        views.recording_authenticators(totp_views.deactivate_totp),
        name="mfa_deactivate_totp",
    ),
    path("account/tokens/<id:pk>/revoke/", views.revoke_token, name="token-revoke"),
    path("users/", views.users, name="users"),
    path("users/new/", views.edit_user, name="user-add"),
    path("users/<id:pk>/", views.edit_user, name="user-edit"),
    path("lab/", views.lab_profile, name="lab"),
]
