import io

import pytest
from allauth.mfa.models import Authenticator
from django.core.management import call_command
from django.test import Client

from labqa.accounts import workflows
from labqa.accounts.models import User
from labqa.audit import keys
from labqa.audit.models import AuditEvent
from labqa.exceptions import InputError
from tests.lab import PASSWORD
from tests.labqa.accounts.logins import code_for, enrol, is_in, log_in

pytestmark = pytest.mark.quick

SETUP = {
    "lab_name": "A lab",
    "time_zone": "UTC",
    "name": "First User",
    "username": "first",
    "new_password": PASSWORD,
    "repeat_password": PASSWORD,
}


def last_actions(count):
    return [(event.actor_name, event.action) for event in AuditEvent.objects.reverse()[:count]][::-1]


def test_setup_link_works_once_and_only_with_its_key(db, client):
    link = f"/setup/{workflows.setup_key()}/"
    assert client.post("/setup/guess/", SETUP).status_code == 404
    assert (
        "too short" in client.post(link, SETUP | {"new_password": "short", "repeat_password": "short"}).text
    )
    client.post(link, SETUP)
    assert is_in(client)
    Client().post(link, SETUP | {"username": "second"})
    assert list(User.objects.values_list("username", "roles")) == [("first", ["administrator"])]


def test_healthz_answers_without_a_login(db, client):
    assert client.get("/healthz").json() == {"status": "ok"}


def test_logins_go_into_the_trail_without_what_was_typed(lab, client):
    log_in(client, "my-secret-password")
    log_in(client, password="wrong")
    log_in(client, "Technician")
    client.post("/logout/")
    assert last_actions(4) == [
        ("", "refused an unknown login"),
        ("", "refused a login as"),
        ("The Technician", "logged in"),
        ("The Technician", "logged out"),
    ]
    assert "secret" not in str(list(AuditEvent.objects.values()))


def test_logins_are_throttled_per_account(lab, client):
    for attempt in range(5):
        log_in(
            Client(REMOTE_ADDR=f"127.0.0.{attempt + 2}"), password="wrong", host=f"localhost:{attempt + 8000}"
        )
    assert "Too many failed login attempts" in log_in(client).text
    assert not is_in(client)
    log_in(client, "manager")
    assert is_in(client)


def test_deactivated_user_is_out_at_once(lab, client):
    log_in(client)
    lab.technician.is_active = False
    workflows.save_user(lab.admin, lab.technician)
    assert not is_in(client)
    log_in(client)
    assert not is_in(client)


def test_change_of_roles_is_in_the_trail_and_no_password_is(lab):
    lab.technician.roles = ["manager"]
    workflows.save_user(lab.admin, lab.technician, "another long password")
    assert AuditEvent.objects.reverse()[1].changes == {"roles": [["technician"], ["manager"]]}
    assert lab.technician.password not in str(list(AuditEvent.objects.values()))


@pytest.mark.parametrize(
    ("roles", "why"),
    [(["manager"], "needs an administrator"), (["administrator", "auditor"], "no other role")],
)
def test_impossible_roles_are_refused(lab, roles, why):
    changed = User.objects.get(username="admin")
    changed.roles = roles
    with pytest.raises(InputError, match=why):
        workflows.save_user(lab.admin, changed)
    assert User.objects.get(username="admin").roles == ["administrator"]


def test_token_is_shown_once_and_stored_only_as_a_hash(lab, client):
    log_in(client)
    data = {"name": "Script", "request_key": "k"}
    (key,) = client.post("/account/", data).context["new_keys"]
    assert client.post("/account/", data).context["new_keys"] == []
    assert key not in str(lab.technician.tokens.values().get())


def test_authenticator_app_is_asked_for_at_login_and_its_secret_is_encrypted(lab, client):
    log_in(client)
    secret = enrol(client)
    assert secret not in str(Authenticator.objects.get().data)
    client.logout()
    assert log_in(client).url == "/login/code/"
    assert client.post("/login/code/", {}).status_code == 302
    client.post("/login/code/", {"code": code_for(secret, step=5)})
    assert not is_in(client)
    client.post("/login/code/", {"code": code_for(secret)})
    assert is_in(client)


def test_required_app_must_be_set_up_first_and_cannot_be_dropped(lab, client):
    lab.set_policy(two_step_required=True)
    log_in(client)
    assert client.get("/runs/").url == "/account/app/add/"
    enrol(client)
    client.post("/account/app/remove/")
    assert (is_in(client), Authenticator.objects.count()) == (True, 1)


def test_locked_out_user_is_let_back_in_from_the_command_line(lab, client, monkeypatch):
    log_in(client, "admin")
    secret = enrol(client)
    client.logout()
    keys.trust(keys.current_fingerprint())
    monkeypatch.setenv("LABQA_KEY", "restored without the old key")
    log_in(client, "admin")
    assert "Incorrect code" in client.post("/login/code/", {"code": code_for(secret)}).text
    call_command("reset_login", "admin", stdout=(printed := io.StringIO()))
    assert last_actions(3) == [
        ("", "set the password of"),
        ("", "removed the authenticator app of"),
        ("", "recorded"),
    ]
    log_in(fresh := Client(), "admin", printed.getvalue().split()[-1])
    assert is_in(fresh)


def test_token_does_not_get_round_a_required_app(lab, client):
    headers = {"Authorization": f"Bearer {workflows.create_token(lab.technician, 'Script')}"}
    assert client.get("/api/v1/runs/", headers=headers).status_code == 200
    lab.set_policy(two_step_required=True)
    assert client.get("/api/v1/runs/", headers=headers).status_code == 401


def test_login_is_taken_in_any_case(lab):
    with pytest.raises(InputError, match="taken"):
        lab.add_user("Manager", "technician")


def test_user_changes_their_own_password(lab, client):
    log_in(client)
    new = "another long password"
    answer = client.post("/account/password/", {"oldpassword": PASSWORD, "password1": new, "password2": new})
    lab.technician.refresh_from_db()
    assert (answer.url, lab.technician.check_password(new)) == ("/account/", True)
