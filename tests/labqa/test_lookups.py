"""Searches and look-ups ignore case in every alphabet, alike on both databases."""

import unicodedata

import pytest

from instruments import workflows as register
from instruments.models import Instrument
from labqa.audit.filters import EventFilter
from labqa.audit.models import AuditEvent
from tests.calibrations.api.client import Api

pytestmark = pytest.mark.postgresql


def add(lab, asset_number, **more):
    return register.save_instrument(
        lab.manager, Instrument(asset_number=asset_number, name="N", kind="xps", **more)
    )


def test_what_is_found_and_what_is_not(lab):
    instrument = add(lab, "A")
    rows = Instrument.objects.filter(pk=instrument.pk)
    for stored, word, is_found in [
        ("Überdruckraum 2", "üBERDRUCKRAUM", True),
        (unicodedata.normalize("NFD", "Überdruckraum"), "überdruck", True),
        ("Überdruckraum", "uberdruck", False),
        ("ЧИСТАЯ комната", "чистая КОМНАТА", True),
        ("ΟΔΟΣ", "οδος", True),
        ("İZMİR kapı", "izmir KAPI", True),
        ("5\u00a0µm", "5 μM", True),
        ("一号洁净室（ＸＰＳ）", "洁净室(xps)", True),
        ("a\nb", "B", True),
        *((f"a{sign}b", f"A{sign}B", True) for sign in "*?[]^-%_\\.+$(){}|'\"!&~#"),
        *(("a1b", f"a{sign}b", False) for sign in "*?[]^-%_\\.+$(){}|"),
        ("a1b", "a[0-9]b", False),
    ]:
        for text in (stored, f"{stored} é"):  # SQLite has a quicker way with ASCII
            rows.update(location=text)
            assert rows.filter(location__icontains=word).exists() == is_found, (text, word)
    rows.update(location="Özlem\n")
    assert [rows.filter(location__iexact=text).exists() for text in ("özlem\n", "özlem", "zlem\n")] == [
        True,
        False,
        False,
    ]


@pytest.mark.parametrize("word", ["洁净室", "Überdruckraum", "überdruckraum", "ÜBERDRUCKRAUM"])
def test_every_search_finds_a_word(lab, client, word):
    instrument, run = (
        add(lab, "Ü-7", location="洁净室 Überdruckraum"),
        lab.draft("xps-initial", {"notes": "洁净室 Überdruckraum"}),
    )
    events = EventFilter({"q": word, "drafts": "true"}, AuditEvent.objects.all()).qs
    assert {each.record for each in events} == {instrument.audit_key, run.audit_key}
    assert not EventFilter({"q": "00dc"}, AuditEvent.objects.filter(record=instrument.audit_key)).qs.exists()
    client.force_login(lab.manager)
    assert "Ü-7" in client.get("/instruments/", {"q": word}).text
    found = client.get("/search/", {"q": word}).text
    assert ("Ü-7" in found, run.number in found) == (True, True)
    for query in (f"q={word}", "asset_number=ü-7"):
        assert [each["id"] for each in Api(lab.manager).get(f"instruments/?{query}")["results"]] == [
            instrument.pk
        ]
