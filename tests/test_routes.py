"""Every page, as every role and as nobody. The API has its own walk, in tests/calibrations/api."""

import html
import io
import re
import zipfile

import pytest
from django.test import Client
from django.urls import reverse

from calibrations.readers.tables import read_tables
from labqa.audit.models import AuditEvent
from tests.lab import PASSWORD
from tests.walks import NAME, PUBLIC, every_route, parts_with

PARTS = parts_with("PAGES")
#: These answer "not found" for a token that is another's, or an app that is not set up.
PERSONAL = {"token-revoke", "mfa_deactivate_totp"}
#: Tokens are secrets.
WITHOUT_DOWNLOADS = {"account"}
ANY_FORM = {
    "password": PASSWORD,
    "decision": "approve",
    "reason": "x",
    "comment": "x",
    "status": "out-of-service",
    "impact": "x",
}


def test_every_route_is_listed():
    names = {each.name for route, each in every_route() if not route.startswith("api/")}
    assert names == {name for part in PARTS.values() for name in part.PAGES}


def client_of(lab, role):
    client = Client()
    if role != "nobody":
        client.force_login(getattr(lab, role))
    return client


def leads_to_login(answer):
    return answer.status_code == 302 and answer.url.startswith("/login/")


def walk(client, role, pages, addresses):
    """The routes that answer wrongly, and how many pages show the hostile name."""
    wrong, showing = {}, 0
    for name, (allowed, *_) in pages.items():
        answer = client.get(addresses[name])
        if role in allowed:
            expected = (200, 302, 404) if name in PERSONAL else (200, 302)
            right = answer.status_code in expected and (
                name == "mfa_authenticate" or not leads_to_login(answer)
            )
        else:
            refused = [answer, client.post(addresses[name], {"password": PASSWORD})]
            right = all(
                leads_to_login(each) if role == "nobody" else each.status_code == 403 for each in refused
            )
        if answer.get("Content-Type", "").startswith("text/html"):
            right = right and "<script>alert" not in answer.text
            showing += NAME in html.unescape(answer.text)
        if not right:
            wrong[name] = answer.status_code
    return wrong, showing


def lacking_downloads(client, addresses):
    """The pages that show a table or chart and offer no file. Each file on offer is fetched, and read."""
    lacking = set()
    for name, address in addresses.items():
        answer = client.get(address)
        page = answer.text if answer.get("Content-Type", "").startswith("text/html") else ""
        links = [html.unescape(link) for link in re.findall(r'href="([^"]*download=[^"]*)"', page)]
        if re.search(r'<table( class="listing")?>|<figure|class="chart', page) and not links:
            lacking.add(name)
        for link in links[:2] + links[2:][-2:]:
            content = client.get(link).getvalue()
            assert len(read_tables(content)[0].rows) > 1, link
            if link.endswith("xlsx"):
                assert b"<f>" not in zipfile.ZipFile(io.BytesIO(content)).read("xl/worksheets/sheet1.xml")
    return lacking


@pytest.mark.real_pdf
@pytest.mark.parametrize("folder", PARTS)
def test_each_role_opens_what_it_may_and_names_stay_text(lab, folder):
    pages, is_core = PARTS[folder].PAGES, folder == "calibrations"
    records = PARTS[folder].records(lab)
    addresses = {
        name: reverse(name, args=[records[key] for key in keys]) for name, (_, *keys) in pages.items()
    }
    walked = {role: walk(client_of(lab, role), role, pages, addresses) for role in sorted(PUBLIC)}
    assert {role: wrong for role, (wrong, _) in walked.items() if wrong} == {}
    least = (
        {role: 1 if role == "nobody" else 12 for role in PUBLIC}
        if is_core
        else {getattr(PARTS[folder], "READER", "manager"): 1}
    )
    assert [role for role in least if walked[role][1] < least[role]] == []

    assert lacking_downloads(client_of(lab, "admin"), addresses) == (WITHOUT_DOWNLOADS if is_core else set())

    auditor, before = client_of(lab, "auditor"), AuditEvent.objects.count()
    statuses = {
        auditor.post(addresses[name], ANY_FORM).status_code for name in pages if name != "account_logout"
    }
    changed = {event.record.split(":")[0] for event in AuditEvent.objects.all()[before:] if event.changes}
    assert changed == ({"calibrations.export"} if is_core else set())  # asking for a copy is an auditor's job
    assert statuses <= {200, 302, 403, 404, 405}
