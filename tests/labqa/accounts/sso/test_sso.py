import html
from contextlib import closing
from dataclasses import replace
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest
from django.contrib.auth import get_user
from django.test import Client

from labqa.accounts import workflows as accounts
from labqa.accounts.models import User
from labqa.accounts.sso import configuration
from labqa.audit.models import AuditEvent
from tests.authority import PrivateAuthority
from tests.lab import PASSWORD
from tests.labqa.accounts.sso.provider import BASIC, CLIENT_ID, POST, SECRET, Provider

ENVIRONMENT = {"LABQA_OIDC_CLIENT_ID": CLIENT_ID, "LABQA_OIDC_CLIENT_SECRET": SECRET}
MANAGER = {"sub": "17", "email": "QA.Keeper@example.org", "email_verified": True}
SIGNING = "only for signing with"


@pytest.fixture
def provider(settings, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with closing(Provider()) as started:
        named = {"LABQA_OIDC_ISSUER": started.issuer, "LABQA_OIDC_NAME": "Campus"}
        settings.OIDC = configuration.read(ENVIRONMENT | named)
        started.behave(MANAGER)
        yield started


@pytest.fixture
def manager(lab):
    lab.manager.email = "qa.keeper@example.org"
    return accounts.save_user(lab.admin, lab.manager)


def way_back(client, path):
    """Posts the page that leads to the provider. Gives the address that the provider sends the browser to."""
    there = urlsplit(client.post(path).url)
    with closing(HTTPConnection(there.netloc)) as connection:
        connection.request("GET", f"{there.path}?{there.query}")
        return connection.getresponse().headers["Location"]


def visit(client, path="/login/sso/"):
    return client.get(way_back(client, path), follow=True)


def says(page, text):
    return text in html.unescape(page.text)


def test_manager_with_no_password_logs_in_and_signs(lab, provider, client):
    run = lab.initial(approve=False)
    client.force_login(lab.admin)
    new = {"name": "The Newcomer", "username": "new", "roles": "manager"}
    assert says(client.post("/users/new/", new), "Without a password, this is needed")
    assert client.post("/users/new/", new | {"email": "qa.keeper@example.org"}).status_code == 302
    client.logout()

    assert says(client.get("/login/"), "Continue with Campus")
    provider.behave(MANAGER | {"name": "Another name", "roles": ["administrator"]})
    assert visit(client, f"/login/sso/?next=/runs/{run.pk}/").request["PATH_INFO"] == f"/runs/{run.pk}/"
    user = get_user(client)
    assert (user.name, user.roles) == ("The Newcomer", ["manager"])

    def approve(password):
        return client.post(f"/runs/{run.pk}/review/", {"decision": "approve", "password": password})

    assert says(approve("anything"), "no signing password yet")

    # A browser that was left logged in is not enough to choose one.
    page, chosen = "/account/signing-password/", {"new_password": SIGNING, "repeat_password": SIGNING}
    confirm = client.get(page).url
    assert confirm.startswith("/account/sso/confirm/")
    provider.behave(MANAGER, in_token={"auth_time": 1_700_000_000})
    assert says(visit(client, confirm), "did not say that you logged in just now")
    provider.behave({"sub": "18"})
    assert says(visit(client, confirm), "someone else's login")
    assert client.post(page, chosen).url == confirm
    provider.behave(MANAGER)
    assert visit(client, confirm).request["PATH_INFO"] == page
    assert says(client.post(page, chosen | {"repeat_password": "x"}), "differ")
    assert client.post(page, chosen).url == "/account/"
    assert client.get(page).url == confirm

    approve(SIGNING)
    assert run.signatures.get().signer == user
    stranger = Client()
    refused = stranger.post("/login/", {"login": "new", "password": SIGNING}, follow=True)
    assert (says(refused, "Log in with Campus"), get_user(stranger).is_anonymous) == (True, True)
    logged = [event.action for event in AuditEvent.objects.filter(actor=user)]
    assert logged[:3] == ["connected single sign-on", "logged in", "set their signing password"]


def test_nobody_gets_in_as_someone_else_or_gets_an_account(lab, manager, provider, client):
    users = list(User.objects.values())
    unverified, failed = "does not vouch", "did not work"
    for claims, how, cause in [
        (MANAGER | {"email_verified": False}, {}, unverified),
        (MANAGER | {"email_verified": "false"}, {}, unverified),
        ({"sub": "17", "email": manager.email}, {"in_token": {"email_verified": True}}, unverified),
        ({"sub": "17", "preferred_username": "manager"}, {}, unverified),
        (MANAGER | {"email": "stranger@example.org"}, {}, "no user for you"),
        (MANAGER | {"email": "qa.\N{KELVIN SIGN}eeper@example.org"}, {}, "no user for you"),
        (MANAGER | {"email": ""}, {}, "no user for you"),
        (MANAGER, {"in_token": {"aud": "another-client"}}, failed),
        (MANAGER, {"in_token": {"iss": "https://other.example.org"}}, failed),
        (MANAGER, {"in_token": {"exp": 1}}, failed),
        (MANAGER, {"in_token": {"sub": "18"}}, failed),
        (MANAGER, {"error": "access_denied"}, "cancelled"),
    ]:
        provider.behave(claims, **how)
        assert (says(visit(client), cause), get_user(client).is_anonymous) == (True, True), (claims, how)
    provider.behave(MANAGER)
    assert says(client.get(way_back(Client(), "/login/sso/"), follow=True), failed)  # another browser's login
    assert list(User.objects.values()) == users

    lab.auditor.email = manager.email
    accounts.save_user(lab.admin, lab.auditor)
    assert says(visit(client), "Several users")
    refused = AuditEvent.objects.filter(action="refused a single sign-on")
    assert refused.count() == 8
    assert "that Campus has for you" in refused.get(label="stranger@example.org").reason


@pytest.mark.parametrize(
    ("listed", "registered", "tried"),
    [
        (None, BASIC, [BASIC]),
        ([POST, BASIC], BASIC, [BASIC]),
        ([POST], POST, [POST]),
        ([POST, BASIC], POST, [BASIC, POST]),
        (None, POST, [BASIC, POST]),
    ],
)
def test_the_secret_goes_by_http_basic_unless_the_provider_wants_it_posted(
    manager, provider, client, listed, registered, tried
):
    provider.listed, provider.registered = listed, registered
    visit(client)
    assert (get_user(client), provider.tried) == (manager, tried)


@pytest.mark.parametrize(
    ("in_token", "domains", "gets_in"),
    [
        ({"xms_edov": True}, "", True),
        ({"xms_edov": "1"}, "", True),
        ({}, "other.example, Example.org", True),
        ({}, "", False),
        ({}, "ample.org", False),
        ({"xms_edov": False}, "example.org", False),
        ({"xms_edov": True, "email_verified": False}, "example.org", False),
        ({"xms_edov": True, "email": "another@example.org"}, "", False),
    ],
)
def test_entra_id_vouches_by_its_own_claim_or_by_a_trusted_domain(
    manager, provider, settings, client, in_token, domains, gets_in
):
    named = {"LABQA_OIDC_ISSUER": provider.issuer, "LABQA_OIDC_TRUSTED_DOMAINS": domains}
    settings.OIDC = configuration.read(ENVIRONMENT | named)
    provider.behave({"sub": "17", "email": manager.email}, in_token={"email": manager.email} | in_token)
    visit(client)
    assert (get_user(client) == manager) == gets_in


def test_a_private_authority_without_key_usage_is_trusted_once_it_is_named(
    lab, settings, client, tmp_path, monkeypatch
):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    authority = PrivateAuthority(tmp_path)
    with closing(Provider(authority.server_context())) as provider:
        settings.OIDC = configuration.read(ENVIRONMENT | {"LABQA_OIDC_ISSUER": provider.issuer})
        assert client.post("/login/sso/").url == "/login/"
        monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(authority.certificate))
        assert client.post("/login/sso/").url.startswith(f"{provider.issuer}/authorization")


def test_connection_follows_the_identity_and_not_the_address(lab, manager, provider, settings, client):
    def gets_in(claims):
        provider.behave(claims)
        visit(browser := Client())
        return get_user(browser) == manager

    assert gets_in(MANAGER)
    assert gets_in({"sub": "17", "email": "renamed@example.org"})
    successor = MANAGER | {"sub": "18"}
    assert not gets_in(successor)

    ours = settings.OIDC
    settings.OIDC = replace(ours, issuer=ours.issuer.replace("127.0.0.1", "localhost"))
    assert not gets_in({"sub": "17"})  # the same subject of another provider
    settings.OIDC = ours

    client.force_login(lab.admin)
    form = {"name": manager.name, "username": "manager", "email": manager.email, "roles": "manager"}
    client.post(f"/users/{manager.pk}/", form)
    assert not gets_in(MANAGER)  # may not log in
    client.post(f"/users/{manager.pk}/", form | {"is_active": "on", "disconnect": "on"})
    assert gets_in(successor)


def test_user_connects_without_a_verified_address_and_is_let_back_in_without_the_provider(
    lab, provider, client
):
    provider.behave({"sub": "17"})
    client.force_login(lab.admin)
    assert client.post("/account/sso/connect/").url.startswith("/account/confirm/")
    client.post("/account/confirm/", {"password": PASSWORD})
    assert says(visit(client, "/account/sso/connect/"), "From now on, log in with Campus")
    client.logout()
    assert (
        not visit(client, "/login/sso/?next=https://other.example.org/")
        .redirect_chain[0][0]
        .startswith("http")
    )
    assert get_user(client) == lab.admin

    client.logout()
    provider.close()
    assert says(client.post("/login/sso/", follow=True), "did not work")
    accounts.reset_login(lab.admin, SIGNING)
    client.post("/login/", {"login": "admin", "password": SIGNING})
    assert get_user(client) == lab.admin


def test_required_authenticator_app_is_set_up_with_no_password_and_then_asked_for(lab, provider, client):
    user = accounts.save_user(lab.admin, User(username="new", email=MANAGER["email"], roles=["auditor"]))
    lab.set_policy(two_step_required=True)
    confirm = visit(client).redirect_chain[-1][0]
    assert visit(client, confirm).request["PATH_INFO"] == "/account/app/add/"
    user.authenticator_set.create(type="totp", data={"secret": ""})
    client.logout()
    assert (visit(client).request["PATH_INFO"], get_user(client).is_anonymous) == ("/login/code/", True)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({}, "LABQA_OIDC_ISSUER must be set"),
        (
            {"LABQA_OIDC_ISSUER": "https://a.example.org", "LABQA_OIDC_TRUSTED_DOMAINS": "*"},
            "must be domains",
        ),
        ({"LABQA_OIDC_ISSUER": "http://login.example.org"}, "https://"),
        ({"LABQA_OIDC_ISSUER": "https://a.example.org", "LABQA_OIDC_CLIENT_SECRET": " "}, "SECRET must be"),
    ],
)
def test_half_a_configuration_is_refused(changes, cause):
    with pytest.raises(ValueError, match=cause):
        configuration.read(ENVIRONMENT | changes)
