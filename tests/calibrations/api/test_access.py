"""Who may do what. A new route fails here until it is listed; see tests/walks.py."""

import re

import pytest
from django.apps import apps
from django.db import connection, transaction

from labqa.accounts import workflows as accounts
from tests.calibrations.api.client import ROOT, Api
from tests.walks import PUBLIC, api_routes, operations_of, parts_with

PARTS = parts_with("API")
#: The schema, its page, and the 404 for all other addresses.
OPEN_ROUTES = {"schema/", "docs/", ""}


def rows_of(models):
    return {model._meta.label: list(model._base_manager.order_by("pk").values()) for model in models}


def test_every_route_is_listed():
    routes = api_routes()
    assert {route for route, methods in routes.items() if not methods} == OPEN_ROUTES
    listed = {key for part in PARTS.values() for key in part.API}
    assert {f"{method} {route}" for route, methods in routes.items() for method in methods} == listed


def tried(api, method, request, before):
    """The answer, the tables that changed and the actions logged. All of it is rolled back."""
    writes = []

    def note(execute, sql, *rest):
        if not sql.startswith(("SELECT", "SAVEPOINT", "RELEASE", "ROLLBACK")):
            writes.append(sql)
        return execute(sql, *rest)

    with transaction.atomic():
        with connection.execute_wrapper(note):
            response = api.send(method, **request)
        after = rows_of(each for each in apps.get_models() if each._meta.db_table in "".join(writes))
        logged = {
            each["action"] for each in after.get("audit.AuditEvent", [])[len(before["audit.AuditEvent"]) :]
        }
        transaction.set_rollback(True)
    return response, {name for name, rows in after.items() if rows != before[name]}, logged


@pytest.mark.parametrize("folder", PARTS)
def test_each_role_may_do_only_what_is_listed(lab, folder):
    part, is_core = PARTS[folder], folder == "calibrations"
    made = part.furnish(lab)
    for login in sorted(PUBLIC):
        api, changed, logged = Api(getattr(lab, login, None)), set(), set()
        api.has_worker = False
        sample, before = part.requests(lab, made, login), rows_of(apps.get_models())
        for key, operation in operations_of(part).items():
            response, tables, actions = tried(api, operation.method, sample[operation.name], before)
            assert response.resolver_match.route == f"api/v1/{key.split()[1]}"
            if login in part.API[key]:
                assert response.status_code in (200, 201, 202), (login, key, response.content)
            else:
                refusal = 401 if login == "nobody" else 403
                assert (response.status_code, tables) == (refusal, set()), (login, key)
            changed |= tables
            logged |= actions
        if login == "auditor":
            assert changed == ({"calibrations.Export", "jobs.Job", "audit.AuditEvent"} if is_core else set())
            assert logged == ({"asked for", "downloaded"} if is_core else set())


def test_no_other_method_is_served(manager):
    for route, methods in api_routes().items():
        path = re.sub(r"<[^>]+>", "1", route)
        for method in {"GET", "POST", "PATCH", "PUT", "DELETE", "OPTIONS"} - set(methods) if methods else []:
            assert manager.refusal(method, path) == (405, "method-not-allowed", None), (method, route)


@pytest.mark.parametrize("word", ["Bearer", "Token", "bearer"])
def test_either_word_introduces_a_token(technician, word):
    me = Api().send("GET", "me/", headers={"Authorization": f"{word} {technician.token}"}).json()
    assert (me["username"], me["roles"], me["can"]) == ("technician", ["technician"], ["measure"])


@pytest.mark.parametrize(
    "header", ["", "Bearer", "Bearer wrong", "Bearer é\xff", "Basic {}", "Bearer {} more"]
)
def test_a_bad_header_is_refused(technician, header):
    response = Api().send("GET", "me/", headers={"Authorization": header.format(technician.token)})
    assert (response.status_code, response["WWW-Authenticate"]) == (401, "Bearer")


def test_a_revoked_token_is_refused(lab, technician):
    accounts.revoke_token(lab.technician, lab.technician.tokens.get())
    assert technician.refusal("GET", "me/") == (401, "unauthenticated", None)


def test_the_token_of_an_inactive_user_is_refused(lab, technician):
    lab.technician.is_active = False
    accounts.save_user(lab.admin, lab.technician)
    assert technician.refusal("GET", "me/") == (401, "unauthenticated", None)


@pytest.mark.parametrize("must_enrol", [False, True])
def test_a_browser_login_counts_for_nothing(lab, client, must_enrol):
    lab.set_policy(two_step_required=must_enrol)
    client.force_login(lab.manager)
    assert client.get(ROOT + "instruments/").status_code == 401


def test_a_technician_cannot_put_an_instrument_back_in_service(lab, technician):
    path = f"instruments/{lab.instrument.pk}/status/"
    technician.post(path, {"status": "out-of-service", "reason": "A leak"})
    assert technician.refusal("POST", path, {"status": "in-service", "reason": "Mended"})[0] == 403


def test_only_its_author_changes_a_draft(lab, manager):
    path = f"runs/{lab.draft('xps-initial').pk}/"
    assert manager.refusal("PATCH", path, {"entry": {"notes": "Mine now"}})[0] == 403
    assert manager.refusal("POST", path + "submit/")[0] == 403
