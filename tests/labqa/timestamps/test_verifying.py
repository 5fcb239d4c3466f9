"""The holder of the lab's key cannot rewrite stamped history unseen, in the lab or in an export."""

import json
from functools import partial

import pytest
from cryptography.hazmat.primitives import hashes

from calibrations.export.verify_archive import check_export
from calibrations.export.verify_lab import verify_lab
from calibrations.workflows import review
from labqa.audit.models import AuditEvent
from labqa.timestamps import stamping, tree
from labqa.timestamps.models import TrailStamp
from tests.calibrations.export.archives import checked, export_bytes, exported, signed_again, signed_event
from tests.command import labqa
from tests.labqa.audit.tampering import LabsKey, rewrite_trail
from tests.labqa.backup.history import drop_triggers
from tests.labqa.timestamps.local_authority import as_file, certificates

STAMPS = "audit/time-stamps.jsonl"


@pytest.fixture
def stamped(lab, authority):
    """A lab with three stamps, a second instrument, and one check since the last stamp."""
    lab.initial("2025-01-10")
    authority.stamp_trail("2025-01-11")
    lab.add_combination("XPS-02")
    authority.stamp_trail("2025-01-12")
    lab.check("2025-01-12")
    authority.stamp_trail("2025-01-13")
    lab.check("2025-01-14")
    return lab


@pytest.mark.postgresql
def test_verifying_says_up_to_when_history_is_fixed_and_on_whose_word(stamped, tmp_path):
    _key, own, root = certificates()  # both have expired by now
    in_export = checked(tmp_path, export_bytes([stamped.instrument]))
    for found in (verify_lab(), in_export):
        assert found.problem == ""
        fixed, named, trust = found.time_stamps
        assert "3, the first of 2025-01-11 12:00 UTC. History is fixed up to 2025-01-13 12:00 UTC" in fixed
        assert named.endswith(f"Test Time Stamps”, SHA-256 {own.fingerprint(hashes.SHA256()).hex()}")
        assert trust.startswith("Anyone can make a certificate")
    later = AuditEvent.objects.filter(sequence__gt=TrailStamp.objects.last().last)
    assert in_export.time_stamps[0].endswith(f"not stamped yet: {later.count() - 1}.")  # but the stamp's own

    for verify in (verify_lab, partial(check_export, tmp_path / "export.zip")):
        for trusted in (root, own):
            assert "vouches for every stamp" in verify(roots=as_file(tmp_path, trusted)).time_stamps[-1]
        assert "no trusted root vouches" in verify(roots=as_file(tmp_path, certificates("forger")[2])).problem

    command = labqa("verify", tmp_path / "export.zip", "--roots", as_file(tmp_path, root))
    assert (command.returncode, "History is fixed up to" in command.stdout) == (0, True)
    for checked_thing in ([tmp_path / "export.zip"], ["--data", tmp_path]):
        refused = labqa("verify", *checked_thing, "--roots", tmp_path / "absent.pem")
        assert (refused.returncode, "absent.pem: No such file" in refused.stderr) == (2, True)


def test_a_missing_file_of_the_labs_own_roots_gives_a_warning_and_hides_no_fault(stamped, settings, tmp_path):
    settings.TIMESTAMP_ROOTS = tmp_path / "absent.pem"
    found = verify_lab()
    assert (found.problem, found.time_stamps[-1].startswith("Anyone can make")) == ("", True)
    assert "LABQA_TIMESTAMP_ROOTS: Cannot read" in " ".join(found.warnings)
    drop_triggers()
    rewrite_trail(LabsKey())
    assert "does not match them" in verify_lab().problem


def test_a_trail_that_was_rewritten_with_the_labs_key_fails(stamped, tmp_path):
    drop_triggers()
    rewrite_trail(LabsKey())
    for found in (verify_lab(), checked(tmp_path, export_bytes([stamped.instrument]))):
        assert "does not match them: some have been rewritten" in found.problem


def test_an_export_that_was_forged_with_the_labs_key_fails(stamped, tmp_path):
    members = exported([stamped.instrument])
    stamps = members[STAMPS].splitlines(keepends=True)
    # The first event has no neighbour in the export, so only its stamp can show a change.
    first, *others = members["audit/events.jsonl"].splitlines(keepends=True)
    forged = signed_event(json.loads(first)["content"] | {"actor_name": "Somebody else"})
    rewritten = {"audit/events.jsonl": b"".join([forged, *others])}

    def second_with(**values):
        return {STAMPS: stamps[0] + json.dumps(json.loads(stamps[1]) | values).encode()}

    cases = [
        ("have been rewritten", rewritten),
        ("do not join up", {STAMPS: stamps[0] + stamps[2]}),
        ("do not join up", rewritten | {STAMPS: stamps[1] + stamps[2]}),
        ("do not join up", second_with(last=10**12)),
        ("cannot be read", second_with(token="AAAA")),
        ("is damaged", second_with(proof=[1, 2, 3])),
        ("is damaged", {STAMPS: b"[]"}),
    ]
    for expected, changes in cases:
        assert expected in checked(tmp_path, signed_again(members | changes)).problem

    bare = checked(tmp_path, signed_again(members | rewritten | {STAMPS: b""}))
    assert bare.time_stamps == ["Time stamps: none, so the export rests on the lab's key alone."]
    assert (
        "no time stamp" in check_export(tmp_path / "export.zip", as_file(tmp_path, certificates()[2])).problem
    )


def test_an_export_cannot_leave_out_a_stamped_voiding(lab, authority, tmp_path):
    run = lab.initial("2025-01-10")
    authority.stamp_trail("2025-01-11")
    approved = exported()
    review.void(lab.signer, run, "The wrong sample.")
    authority.stamp_trail("2025-01-12")
    first, second = exported()[STAMPS].splitlines(keepends=True)
    stamp = json.loads(second)
    folded = tree.root(stamping.events_between(stamp["first"], stamp["last"]))._asdict()
    for proof in (stamp["proof"], folded):
        forged = approved | {STAMPS: first + json.dumps(stamp | {"proof": proof}).encode()}
        assert "rewritten or left out" in checked(tmp_path, signed_again(forged)).problem


def test_stamps_that_were_taken_anew_show_by_their_dates(lab, authority, tmp_path):
    authority.stamp_trail("2025-01-02")
    authority.stamp_trail("2025-03-01")
    pause = "No time stamp was taken from 2025-01-02 12:00 UTC to 2025-03-01 12:00 UTC."
    assert pause in verify_lab().warnings[-1]
    assert pause in checked(tmp_path, export_bytes()).time_stamps[-1]
    authority.stamp_trail("2025-01-04")
    assert "is older than the one before it" in verify_lab().problem
