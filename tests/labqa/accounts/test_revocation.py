"""What a user could use without their password ends with a deactivation or a reset."""

import pytest
from django.core.management import call_command
from django.test import Client

from calibrations.desk import feed
from labqa.accounts import workflows
from labqa.audit.models import AuditEvent
from tests.lab import PASSWORD


def deactivate_and_reactivate(lab):
    for lab.technician.is_active in (False, True):
        workflows.save_user(lab.admin, lab.technician)


def reset_on_the_page(lab):
    workflows.save_user(lab.admin, lab.technician, "another long password")


def reset_login(lab):
    call_command("reset_login", "technician")


def changepassword(lab):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("getpass.getpass", lambda prompt: "another long password")
        call_command("changepassword", "technician")


def access_of(user):
    """Gives a function that says whether their session, token and calendar address work."""
    client, token, key = Client(), workflows.create_token(user, "Script"), feed.create(user)
    client.force_login(user)
    return lambda: (
        client.get("/account/").status_code == 200,
        Client().get("/api/v1/me/", headers={"Authorization": f"Bearer {token}"}).status_code == 200,
        feed.is_valid_key(key),
    )


@pytest.mark.parametrize("act", [deactivate_and_reactivate, reset_on_the_page, reset_login, changepassword])
def test_sessions_tokens_and_calendar_addresses_end(lab, act):
    theirs, anothers = access_of(lab.technician), access_of(lab.manager)
    workflows.save_user(lab.admin, lab.technician)  # any other change ends nothing
    assert theirs() == (True, True, True)
    act(lab)
    assert (theirs(), anothers()) == ((False, False, False), (True, True, True))
    actor = None if act in (reset_login, changepassword) else lab.admin
    assert [each.actor for each in AuditEvent.objects.filter(action="revoked")] == [actor, actor]


def test_an_administrator_who_resets_their_own_password_keeps_only_that_session(lab, client):
    elsewhere = access_of(lab.admin)
    client.force_login(lab.admin)
    given = {"name": "A", "username": "admin", "roles": ["administrator"], "is_active": "on"}
    given |= {"new_password": f"new {PASSWORD}", "version": lab.admin.version}
    assert client.post(f"/users/{lab.admin.pk}/", given).status_code == 302
    assert (client.get("/account/").status_code, elsewhere()) == (200, (False, False, False))
