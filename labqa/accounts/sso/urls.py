from django.urls import path

from . import links, views

urlpatterns = [
    path("login/sso/", views.log_in, name="sso-login"),
    path("login/sso/callback/", views.callback, {"provider_id": links.PROVIDER}, "openid_connect_callback"),
    path("account/sso/connect/", views.connect, name="sso-connect"),
    path("account/sso/confirm/", views.confirm, name="sso-confirm"),
    path("account/signing-password/", views.signing_password, name="account_set_password"),
]
