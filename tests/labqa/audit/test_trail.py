import hashlib
import json
from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey
from django.db import connection

from calibrations.export.verify_lab import verify_lab
from instruments import workflows as register
from instruments.models import Instrument
from labqa import clock
from labqa.audit import keys, trail
from labqa.audit.models import AuditEvent
from tests.lab import at
from tests.labqa.backup.history import drop_triggers, sql

pytestmark = [pytest.mark.postgresql, pytest.mark.quick]


def test_an_event_is_hashed_and_signed_as_the_docs_say(db):
    with clock.set_to(at("2025-01-01")):
        event = trail.note(None, "logged in", label="µ")
    spelled_out = (
        '{"action":"logged in","actor_id":null,"actor_name":"","at":"2025-01-01T12:00:00+00:00","changes":{},'
        f'"label":"\\u00b5","previous_hash":"{"0" * 64}","reason":"","record":"","sequence":1,"subject":""}}'
    )
    assert event.hash == hashlib.sha256(spelled_out.encode()).hexdigest()
    key = Ed25519PublicKey.from_public_bytes(bytes.fromhex(event.public_key))
    assert key.verify(bytes.fromhex(event.signature), f"LabQA audit trail\n1\n{event.hash}".encode()) is None


def test_a_change_is_logged_once_with_its_old_and_new_value(lab):
    lab.instrument.name = "Renamed"
    for _ in range(2):
        register.save_instrument(lab.manager, lab.instrument)
    event = AuditEvent.objects.get(record=lab.instrument.audit_key, action="changed")
    assert (event.actor, event.changes) == (lab.manager, {"name": ["Spectrometer", "Renamed"]})


def test_a_change_whose_event_cannot_be_written_is_not_made(lab, monkeypatch):
    def no_key(message):
        raise OSError("the key cannot be read")

    monkeypatch.setattr(keys, "sign", no_key)
    lab.instrument.name = "Renamed"
    with pytest.raises(OSError, match="key"):
        trail.save(lab.instrument, lab.manager, "changed")
    assert Instrument.objects.get().name == "Spectrometer"


def test_no_password_hash_gets_into_the_trail(lab):
    assert lab.manager.password not in json.dumps(list(AuditEvent.objects.values_list("changes")))


def test_the_chain_stays_whole_under_concurrent_writers(committed_lab, data_folder):
    writers, rounds, before = 6, 10, AuditEvent.objects.count()
    together = Barrier(writers)

    def write(writer):
        try:
            together.wait()
            for number in range(rounds):  # all on one record, so that each old value is contested too
                instrument = Instrument.objects.get()
                instrument.location = f"Room {writer}.{number}"
                trail.save(instrument, committed_lab.manager, "changed")
        finally:
            connection.close()

    with ThreadPoolExecutor(writers) as pool:
        list(pool.map(write, range(writers)))
    events, total = list(AuditEvent.objects.all()), before + writers * rounds
    assert [each.sequence for each in events] == list(range(1, total + 1))
    assert [each.previous_hash for each in events[1:]] == [each.hash for each in events[:-1]]
    assert json.loads((data_folder / "checkpoint.json").read_text())["sequence"] == total
    assert verify_lab().problem == ""


def test_writing_on_after_a_cut_keeps_the_evidence(committed_lab):
    last = trail.note(None, "logged in")
    drop_triggers()
    sql("DELETE FROM audit_auditevent WHERE sequence = %s", last.sequence)
    for _ in range(2):
        trail.note(None, "logged out")
    assert verify_lab().problem == (
        "The audit trail was cut off and then continued: "
        f"event {last.sequence} is not the one in checkpoint-lost-{last.sequence}.json."
    )


def test_a_key_is_trusted_on_a_line_of_its_own(data_folder):
    (data_folder / "trusted-keys.txt").write_text("aaaa")
    for _ in range(2):
        keys.trust("bbbb")
    assert (data_folder / "trusted-keys.txt").read_text() == "aaaa\nbbbb\n"
    assert keys.trusted_fingerprints() == {"aaaa", "bbbb"}
    assert not (data_folder / "lab.key").exists()
