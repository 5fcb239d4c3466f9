"""A file that was chosen stays with its form while a slip in another field is mended."""

import re

import pytest
from django.core.cache import cache
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from instruments.models import ServiceEvent
from labqa.audit import files

SERVICE = {"kind": "repair", "occurred_at": "2025-01-05T10:00", "description": "A new filament."}


@pytest.fixture
def manager(lab, client):
    client.force_login(lab.manager)
    return client


def kept(page):
    """The ticked boxes, as a browser sends them."""
    found = {}
    for name, token in re.findall(r'name="(kept\.\w+)" value="(\w+)"[^>]* checked', page.text):
        found.setdefault(name, []).append(token)
    return found


def slip(client, lab, *contents, **more):
    chosen = [SimpleUploadedFile(f"{each.decode()}.pdf", each) for each in contents]
    sent = SERVICE | {"description": "", "attachments": chosen} | more
    return client.post(reverse("service-add", args=[lab.instrument.pk]), sent)


@pytest.mark.parametrize(("again", "expected"), [(None, b"first"), (b"second", b"second")])
def test_a_certificates_scan_is_kept_unless_another_is_chosen(lab, manager, again, expected):
    standard = lab.add_standard()
    address = reverse("standard-certificate-add", args=[standard.pk])
    typed = {"number": "C-2", "issuer": "A supplier", "valid_from": "2025-01-01"}
    page = manager.post(
        address, typed | {"valid_until": "2024-01-01", "upload": SimpleUploadedFile("a.pdf", b"first")}
    )
    page = manager.post(address, typed | {"issuer": ""} | kept(page))
    manager.post(
        address, typed | kept(page) | ({"upload": SimpleUploadedFile("b.pdf", again)} if again else {})
    )
    assert files.load(standard.certificates.get(number="C-2").scan_id) == expected


def test_attachments_add_up_and_an_unticked_one_is_left_out(lab, manager):
    first = slip(manager, lab, b"one", b"two")
    second = slip(manager, lab, b"three", **{"kept.attachments": kept(first)["kept.attachments"][:1]})
    for _twice in range(2):  # a double click
        assert (
            manager.post(second.wsgi_request.path, SERVICE | kept(second) | {"request_key": "k"}).status_code
            == 302
        )
    assert {files.load(each.file_id) for each in ServiceEvent.objects.get().files.all()} == {b"one", b"three"}


def test_a_file_that_is_chosen_again_is_listed_once(lab, manager):
    page = slip(manager, lab, b"one", **kept(slip(manager, lab, b"one")))
    assert len(kept(page)["kept.attachments"]) == 1


@pytest.mark.parametrize("cause", ["expired", "another user's"])
def test_nothing_is_saved_without_a_file_that_is_no_longer_kept(lab, manager, cause):
    page = slip(manager, lab, b"one")
    if cause == "expired":
        cache.clear()
    else:
        manager.force_login(lab.technician)
    assert "Choose it again" in manager.post(page.wsgi_request.path, SERVICE | kept(page)).text
    assert not ServiceEvent.objects.exists()
