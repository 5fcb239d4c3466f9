"""Verifying finds what a user logs in with changed from outside, and no honest change."""

import gzip
import io
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import pytest
from allauth.mfa.models import Authenticator
from allauth.socialaccount.models import SocialAccount
from django.contrib.auth.hashers import make_password
from django.core.management import call_command

from calibrations.export.verify_lab import verify_lab
from calibrations.watchers import workflows as watchers
from calibrations.watchers.models import Watcher
from calibrations.workflows.signing import identify
from labqa.accounts import credentials, workflows
from labqa.accounts.credentials import Credentials
from labqa.accounts.models import ApiToken, User
from labqa.accounts.sso import links
from labqa.audit import keys
from labqa.audit.models import AuditEvent
from tests.calibrations.export.archives import exported
from tests.command import clean_environment, labqa
from tests.formats.make import KEY
from tests.lab import PASSWORD
from tests.labqa.accounts.logins import code_for, enrol, is_in, log_in
from tests.labqa.audit.tampering import undone
from tests.labqa.backup.history import drop_triggers

ROOT = Path(__file__).parents[3]
OTHER = "a different password"


def swap_password(login, password=OTHER):
    User.objects.filter(username=login).update(password=make_password(password))


@pytest.fixture
def linked(lab, settings):
    settings.OIDC = SimpleNamespace(issuer="https://login.example.org", name="Example")
    links.link(lab.auditor, links.uid_of("auditor"))


@pytest.mark.postgresql
def test_each_change_from_outside_is_named(lab, client, linked):
    log_in(client)
    enrol(client)
    workflows.create_token(lab.manager, "Script")
    watchers.new_token(lab.manager, watchers.save_watcher(lab.manager, Watcher(name="PC")))
    assert verify_lab().problem == ""
    drop_triggers()
    apps, manager = Authenticator.objects, User.objects.filter(username="manager")
    cases = {
        "password of the user manager was changed": lambda: swap_password("manager"),
        "password of the user admin was changed": (
            lambda: User.objects.filter(username="admin").update(password=lab.manager.password)
        ),
        "app of the user technician was changed": lambda: apps.update(data={"secret": "other"}),
        "app of the user technician was removed": lambda: apps.all().delete(),
        "app of the user manager was added": (
            lambda: apps.create(user=lab.manager, type="recovery_codes", data={"seed": "known"})
        ),
        "sign-on of the user auditor was changed": lambda: SocialAccount.objects.update(uid="other"),
        "sign-on of the user auditor was removed": lambda: SocialAccount.objects.all().delete(),
        "sign-on of the user manager was added": (
            lambda: SocialAccount.objects.create(user=lab.manager, provider="sso", uid="other")
        ),
        "API token Script was altered": lambda: ApiToken.objects.update(key_hash=ApiToken.hash_of("known")),
        "watcher PC was altered": lambda: Watcher.objects.update(key_hash=ApiToken.hash_of("known")),
        "“roles”": lambda: manager.update(roles=["manager", "administrator"]),
        "“may log in”": lambda: manager.update(is_active=False),
        "credentials manager was altered": (
            lambda: Credentials.objects.filter(user=lab.manager).update(password="0")
        ),
    }
    for expected, damage in cases.items():
        with undone():
            damage()
            assert expected in verify_lab().problem


def test_honest_changes_raise_no_alarm(lab, client, linked, settings, monkeypatch):
    def assert_changed_and_verified():
        nonlocal before
        after = list(Credentials.objects.order_by("pk").values())
        assert (after != before, verify_lab().problem, credentials.check()) == (True, "", [])
        before = after

    before = list(Credentials.objects.order_by("pk").values())
    settings.PASSWORD_HASHERS = settings.PASSWORD_HASHERS[::-1]  # the login upgrades the hash
    log_in(client)
    assert_changed_and_verified()
    secret = enrol(client)
    assert_changed_and_verified()
    client.logout()
    log_in(client)
    client.post("/login/code/", {"code": code_for(secret, step=1)})
    client.post("/account/password/", {"oldpassword": PASSWORD, "password1": OTHER, "password2": OTHER})
    assert_changed_and_verified()
    client.post("/account/confirm/", {"password": OTHER})
    client.post("/account/app/remove/")
    assert_changed_and_verified()
    workflows.save_user(lab.admin, lab.manager, OTHER)
    assert_changed_and_verified()
    links.set_signing_password(lab.auditor, OTHER)
    assert_changed_and_verified()
    workflows.disconnect_single_sign_on(lab.admin, lab.auditor)
    assert_changed_and_verified()
    monkeypatch.setattr("getpass.getpass", lambda prompt: OTHER)
    for command in ("reset_login", "changepassword"):
        call_command(command, "admin", stdout=io.StringIO())
        assert_changed_and_verified()
    call_command("createsuperuser", "--noinput", username="second", name="Second", stdout=io.StringIO())
    assert_changed_and_verified()


def test_an_honest_change_does_not_hide_an_earlier_dishonest_one(lab):
    swap_password("manager")
    workflows.save_user(lab.admin, lab.manager, "yet another password")
    assert "The password of the user manager had been changed outside LabQA" in verify_lab().problem


@pytest.mark.parametrize("use", ["login", "signature"])
def test_a_password_that_was_swapped_used_and_put_back_is_found(lab, client, use):
    swap_password("manager", PASSWORD)
    if use == "login":
        log_in(client, "manager")
        assert is_in(client)
    else:
        identify(User.objects.get(username="manager"), PASSWORD)
    User.objects.filter(username="manager").update(password=lab.manager.password)
    assert "The password of the user manager had been changed outside LabQA" in verify_lab().problem


def test_removing_the_record_does_not_make_a_new_starting_point(lab):
    drop_triggers()
    swap_password("manager")
    Credentials.objects.filter(user=lab.manager).delete()
    credentials.record_starting_point()
    assert "The credentials manager was removed" in verify_lab().problem


def test_the_digests_hold_without_the_key_that_the_lab_had(lab, client, monkeypatch):
    log_in(client)
    enrol(client)
    keys.trust(keys.current_fingerprint())
    monkeypatch.setenv("LABQA_KEY", "another key")
    assert verify_lab().problem == ""
    swap_password("manager")
    assert "password of the user manager was changed" in verify_lab().problem


def test_no_secret_is_in_the_trail_and_no_digest_in_an_export(lab, client):
    log_in(client)
    secret, token = enrol(client), workflows.create_token(lab.manager, "Script")
    _algorithm, salt, hashed = lab.manager.password.split("$")
    secrets = [
        secret,
        Authenticator.objects.get().data["secret"],
        token,
        ApiToken.hash_of(token),
        salt,
        hashed,
    ]
    trail, export = str(list(AuditEvent.objects.values())), b"".join(exported().values())
    assert [each for each in secrets if each in trail or each.encode() in export] == []
    assert b"accounts.credentials" not in export


@pytest.mark.slow
def test_a_lab_of_the_first_release_is_covered_from_its_first_start(tmp_path):
    stored, database = ROOT / "tests/formats/1", tmp_path / "labqa.sqlite3"
    database.write_bytes(gzip.decompress((stored / "labqa.sqlite3.gz").read_bytes()))
    shutil.copy(stored / "checkpoint.json", tmp_path)
    environment = clean_environment(LABQA_DATA=str(tmp_path), LABQA_KEY=KEY)
    subprocess.run(
        [sys.executable, ROOT / "manage.py", "migrate", "--skip-checks"], env=environment, check=True
    )
    before = labqa("verify", env=environment)
    assert (before.returncode, "were not checked for these users" in before.stdout) == (0, True)

    subprocess.run([sys.executable, "-c", "import labqa.wsgi, os; os._exit(0)"], env=environment, check=True)
    with closing(sqlite3.connect(database)) as opened, opened:
        opened.execute("UPDATE accounts_user SET password = 'other' WHERE username = 'auditor'")
    after = labqa("verify", env=environment)
    assert (after.returncode, "not checked" in after.stdout) == (1, False)
    assert "The password of the user auditor was changed outside LabQA." in after.stdout
