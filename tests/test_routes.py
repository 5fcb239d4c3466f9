"""Every page, as every role and as nobody. The API has its own walk, in tests/calibrations/api."""

import html

import pytest
from django.urls import URLResolver, get_resolver, reverse

from calibrations.export.workflow import request_export
from calibrations.workflows import nonconformities
from instruments import workflows as register
from labqa.accounts import workflows as accounts
from labqa.audit.models import AuditEvent
from labqa.jobs import queue
from tests.lab import PASSWORD

NAME = """<script>alert(1)</script>=1+1#read("x")"""
ALL = {"technician", "manager", "auditor", "admin"}
MEASURE, REVIEW, MANAGE, ADMINISTER = {"technician", "manager"}, {"manager"}, {"manager", "admin"}, {"admin"}
PUBLIC = ALL | {"nobody"}

#: Who may open each route, and which of the fixture's records goes in its address.
ROUTES = {
    **dict.fromkeys(
        ["healthz", "plotly-js", "account_login", "account_inactive", "mfa_authenticate"], (PUBLIC,)
    ),
    "setup": (PUBLIC, "word"),
    **dict.fromkeys(
        [
            *(
                "home",
                "register",
                "runs",
                "certificates",
                "standards",
                "nonconformities",
                "audit",
                "exports",
                "account",
            ),
            *("account_logout", "account_change_password", "account_reauthenticate"),
            *("mfa_index", "mfa_activate_totp", "mfa_deactivate_totp"),
        ],
        (ALL,),
    ),
    **dict.fromkeys(["users", "user-add", "lab"], (ADMINISTER,)),
    "user-edit": (ADMINISTER, "user"),
    "token-revoke": (ALL, "token"),
    "instrument": (ALL, "instrument"),
    "instrument-add": (MANAGE,),
    "instrument-edit": (MANAGE, "instrument"),
    "instrument-status": (MANAGE | MEASURE, "instrument"),
    "service-add": (MEASURE, "instrument"),
    "service-withdraw": (REVIEW, "service"),
    "service-file": (ALL, "service_file"),
    "combination-add": (MANAGE, "instrument"),
    **dict.fromkeys(["combination", "combination-log", "combination-limits"], (ALL, "combination")),
    "combination-tool": (ALL, "combination", "tool"),
    **dict.fromkeys(["combination-edit", "combination-retire"], (MANAGE, "combination")),
    "combination-schedule": (REVIEW, "combination"),
    "standard": (ALL, "standard"),
    "standard-add": (MANAGE,),
    **dict.fromkeys(["standard-edit", "standard-certificate-add"], (MANAGE, "standard")),
    "standard-certificate-withdraw": (REVIEW, "standard_certificate"),
    "standard-scan": (ALL, "standard_certificate"),
    "run-start": (MEASURE, "combination"),
    **dict.fromkeys(["run", "run-input", "run-progress"], (ALL, "run")),
    **dict.fromkeys(["run-entry", "run-discard"], (MEASURE, "draft")),
    "run-sample": (ALL, "draft", "sample"),
    **dict.fromkeys(["run-amend", "run-apply", "run-retry", "run-cancel"], (MEASURE, "run")),
    **dict.fromkeys(["run-review", "run-void"], (REVIEW, "run")),
    "run-file": (ALL, "file"),
    **dict.fromkeys(["certificate", "certificate-pdf"], (ALL, "certificate")),
    "nonconformity": (ALL, "nonconformity"),
    "nonconformity-edit": (MEASURE, "nonconformity"),
    **dict.fromkeys(["export-download", "export-retry"], (ALL, "export")),
}
#: These answer "not found" for a token that is another's, or an app that is not set up.
PERSONAL = {"token-revoke", "mfa_deactivate_totp"}


def names_in(patterns):
    for pattern in patterns:
        if not isinstance(pattern, URLResolver):
            yield pattern.name
        elif not str(pattern.pattern).startswith("api/"):
            yield from names_in(pattern.url_patterns)


@pytest.fixture
def addresses(lab):
    """A record of every kind, with a hostile name in all of its texts."""
    lab.set_policy(name=NAME, address=NAME, simulated=True)
    user = lab.add_user("hostile", "technician")
    user.name = NAME
    accounts.save_user(lab.admin, user)
    accounts.create_token(lab.admin, NAME)
    standard = lab.add_standard(NAME, NAME)
    lab.certify(standard, NAME, "2025-01-01")
    combination = lab.combination = lab.add_combination(NAME, NAME, {"lens": NAME})
    combination.name = NAME
    register.save_combination(lab.manager, combination)
    lab.instrument = combination.instrument
    service = lab.service("bake-out", "2025-01-05", [(NAME, b"report")])
    lab.initial()
    spectrum = (
        NAME.encode()
        + b"\n"
        + b"".join(b"%.2f %d\n" % (84 + i / 20, 60_000 - 500 * i * i) for i in range(-9, 10))
    )
    entry = {"notes": NAME, "customer": NAME, f"standards.{standard.pk}": "on", "readings_ev.au_4f7.0": ""}
    failed = lab.check("2025-01-20", 0.3, entry=entry, files=[(NAME, spectrum)], by=user)
    run = lab.amend(failed, {"notes": f"{NAME}!"}, NAME)
    nonconformities.update(user, failed.nonconformity, NAME, NAME, NAME)
    with queue.worked_here():
        export = request_export(user, [lab.instrument], None, None)
    records = {
        "user": user,
        "token": lab.admin.tokens.get(),
        "instrument": lab.instrument,
        "service": service,
        "service_file": service.files.get(),
        "combination": combination,
        "standard": standard,
        "standard_certificate": standard.certificates.last(),
        "run": run,
        "draft": lab.draft("xps-check", entry, files=[(NAME, spectrum)]),
        "file": run.attached()[0],
        "certificate": run.certificate,
        "nonconformity": failed.nonconformity,
        "export": export,
    }
    parts = {key: record.pk for key, record in records.items()} | {
        "word": "x",
        "tool": "budget",
        "sample": "simulated-steady.vms",
    }
    return {name: reverse(name, args=[parts[key] for key in keys]) for name, (_, *keys) in ROUTES.items()}


def test_every_route_is_listed():
    assert set(names_in(get_resolver().url_patterns)) == set(ROUTES)


@pytest.mark.parametrize("role", sorted(PUBLIC))
def test_each_role_opens_what_it_may_and_names_stay_text(lab, addresses, client, role):
    if role != "nobody":
        client.force_login(getattr(lab, role))
    wrong, pages_with_the_name = {}, 0
    for name, (allowed, *_) in ROUTES.items():
        answer = client.get(addresses[name])
        to_login = (
            answer.status_code == 302 and answer.url.startswith("/login/") and name != "mfa_authenticate"
        )
        if role in allowed:
            right = not to_login and answer.status_code in (
                (200, 302, 404) if name in PERSONAL else (200, 302)
            )
        else:
            refused = [answer, client.post(addresses[name], {"password": PASSWORD})]
            right = all(
                each.status_code == 302 and each.url.startswith("/login/")
                if role == "nobody"
                else each.status_code == 403
                for each in refused
            )
        if answer.get("Content-Type", "").startswith("text/html"):
            right = right and "<script>alert" not in answer.text
            pages_with_the_name += NAME in html.unescape(answer.text)
        if not right:
            wrong[name] = answer.status_code
    assert wrong == {}
    assert pages_with_the_name >= (1 if role == "nobody" else 12)


def test_auditor_changes_nothing_by_posting_anywhere(lab, addresses, client):
    client.force_login(lab.auditor)
    data = {
        "password": PASSWORD,
        "decision": "approve",
        "reason": "x",
        "comment": "x",
        "status": "out-of-service",
        "impact": "x",
    }
    before = AuditEvent.objects.count()
    statuses = {client.post(addresses[name], data).status_code for name in ROUTES if name != "account_logout"}
    changed = {event.record.split(":")[0] for event in AuditEvent.objects.all()[before:] if event.changes}
    assert changed == {"calibrations.export"}  # asking for a copy of the records is an auditor's job
    assert statuses <= {200, 302, 403, 404, 405}
