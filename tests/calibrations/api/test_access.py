"""Who may do what. A new route fails here until it is listed."""

import pytest
from django.apps import apps
from django.db import transaction

from labqa.accounts import workflows as accounts
from labqa.audit.models import AuditEvent
from tests.calibrations.api.client import ROOT, Api
from tests.calibrations.api.furnished import furnish, operations, requests

EVERYONE = {"technician", "manager", "auditor", "admin"}
MEASURERS, MANAGERS, REVIEWERS = {"technician", "manager"}, {"manager", "admin"}, {"manager"}

#: The schema, its page, and the 404 for all other addresses.
OPEN_ROUTES = {"schema/", "docs/", ""}
ALLOWED = {
    "GET me/": EVERYONE,
    "GET kinds/": EVERYONE,
    "GET kinds/<slug:key>/": EVERYONE,
    "GET compute/": EVERYONE,
    "POST compute/<slug:name>/": EVERYONE,
    "GET instruments/": EVERYONE,
    "POST instruments/": MANAGERS,
    "GET instruments/<id:pk>/": EVERYONE,
    "PATCH instruments/<id:pk>/": MANAGERS,
    "GET instruments/<id:pk>/status/": EVERYONE,
    "POST instruments/<id:pk>/status/": MEASURERS | MANAGERS,
    "GET combinations/": EVERYONE,
    "POST combinations/": MANAGERS,
    "GET combinations/<id:pk>/": EVERYONE,
    "PATCH combinations/<id:pk>/": MANAGERS,
    "POST combinations/<id:pk>/retire/": MANAGERS,
    "GET combinations/<id:pk>/schedules/": EVERYONE,
    "POST combinations/<id:pk>/schedules/": REVIEWERS,
    "GET combinations/<id:pk>/run-types/": EVERYONE,
    "GET combinations/<id:pk>/gaps/": EVERYONE,
    "GET combinations/<id:pk>/drift-points/": EVERYONE,
    "GET combinations/<id:pk>/repeatability-log/": EVERYONE,
    "GET combinations/<id:pk>/corrections/": EVERYONE,
    "GET combinations/<id:pk>/correction-in-force/": EVERYONE,
    "GET combinations/<id:pk>/tools/<slug:slug>/": EVERYONE,
    "GET service-events/": EVERYONE,
    "POST service-events/": MEASURERS,
    "GET service-events/<id:pk>/": EVERYONE,
    "POST service-events/<id:pk>/withdraw/": REVIEWERS,
    "GET service-events/<id:pk>/attachments/<id:file>/": EVERYONE,
    "GET standards/": EVERYONE,
    "POST standards/": MANAGERS,
    "GET standards/<id:pk>/": EVERYONE,
    "PATCH standards/<id:pk>/": MANAGERS,
    "GET standards/<id:pk>/runs/": EVERYONE,
    "GET standard-certificates/": EVERYONE,
    "POST standard-certificates/": MANAGERS,
    "GET standard-certificates/<id:pk>/": EVERYONE,
    "POST standard-certificates/<id:pk>/withdraw/": REVIEWERS,
    "GET standard-certificates/<id:pk>/scan/": EVERYONE,
    "GET runs/": EVERYONE,
    "POST runs/": MEASURERS,
    "GET runs/<id:pk>/": EVERYONE,
    "PATCH runs/<id:pk>/": MEASURERS,
    "GET runs/<id:pk>/fields/": EVERYONE,
    "GET runs/<id:pk>/input/": EVERYONE,
    "POST runs/<id:pk>/files/": MEASURERS,
    "GET runs/<id:pk>/files/<id:file>/": EVERYONE,
    "POST runs/<id:pk>/files/<id:file>/remove/": MEASURERS,
    "POST runs/<id:pk>/submit/": MEASURERS,
    "POST runs/<id:pk>/discard/": MEASURERS,
    "POST runs/<id:pk>/approve/": REVIEWERS,
    "POST runs/<id:pk>/reject/": REVIEWERS,
    "POST runs/<id:pk>/void/": REVIEWERS,
    "POST runs/<id:pk>/amend/": MEASURERS,
    "POST runs/<id:pk>/apply-correction/": MEASURERS,
    "POST runs/<id:pk>/retry/": MEASURERS,
    "POST runs/<id:pk>/cancel/": MEASURERS,
    "GET certificates/": EVERYONE,
    "GET certificates/<id:pk>/": EVERYONE,
    "GET certificates/<id:pk>/pdf/": EVERYONE,
    "GET nonconformities/": EVERYONE,
    "GET nonconformities/<id:pk>/": EVERYONE,
    "PATCH nonconformities/<id:pk>/": MEASURERS,
    "POST nonconformities/<id:pk>/close/": REVIEWERS,
    "GET audit-events/": EVERYONE,
    "GET audit-events/<id:sequence>/": EVERYONE,
    "GET exports/": EVERYONE,
    "POST exports/": EVERYONE,
    "GET exports/<id:pk>/": EVERYONE,
    "POST exports/<id:pk>/retry/": EVERYONE,
    "GET exports/<id:pk>/download/": EVERYONE,
}


def all_rows():
    return {
        model._meta.label: list(model._base_manager.order_by("pk").values()) for model in apps.get_models()
    }


def test_every_route_is_listed():
    routes = operations()
    assert {route for route, methods in routes.items() if not methods} == OPEN_ROUTES
    assert {f"{method} {route}" for route, methods in routes.items() for method in methods} == set(ALLOWED)


@pytest.mark.parametrize("login", [*sorted(EVERYONE), "nobody"])
def test_each_role_may_do_only_what_is_listed(lab, login):
    made, api = furnish(lab), Api(getattr(lab, login, None))
    api.has_worker = False
    sample, before, changed, logged = requests(lab, made, login), all_rows(), set(), set()
    for route, methods in operations().items():
        for method, operation in methods.items():
            with transaction.atomic():
                response = api.send(method, **sample[operation.name])
                tables = {name for name, rows in all_rows().items() if rows != before[name]}
                later = AuditEvent.objects.filter(sequence__gt=len(before["audit.AuditEvent"]))
                logged |= set(later.values_list("action", flat=True))
                transaction.set_rollback(True)
            assert response.resolver_match.route == f"api/v1/{route}"
            if login in ALLOWED[f"{method} {route}"]:
                assert response.status_code in (200, 201, 202), (method, route, response.content)
            else:
                assert (response.status_code, tables) == (401 if login == "nobody" else 403, set()), (
                    method,
                    route,
                )
            changed |= tables
    if login == "auditor":
        assert changed == {"calibrations.Export", "jobs.Job", "audit.AuditEvent"}
        assert logged == {"asked for", "downloaded"}


def test_no_other_method_is_served(lab, manager):
    sample = requests(lab, furnish(lab), "manager")
    for route, methods in operations().items():
        for method in {"GET", "POST", "PATCH", "PUT", "DELETE", "OPTIONS"} - set(methods) if methods else []:
            path = sample[next(iter(methods.values())).name]["path"]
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
