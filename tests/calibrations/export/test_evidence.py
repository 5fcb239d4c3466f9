"""An export that is properly signed, but whose records were altered first."""

import json

import pytest
from django.db import connection

from calibrations.export.verify_archive import check_export
from calibrations.models import CalibrationRun, Signature
from labqa import canonical
from labqa.audit import guards, keys
from labqa.signatures import checkpoint_message, fingerprint
from tests.calibrations.export.archives import checked, export_bytes, exported, json_of, signed_again

EVENTS = "audit/events.jsonl"


def sign_event_again(event):
    event["hash"] = canonical.digest(event["content"])
    event["public_key"] = keys.public_key()
    event["signature"] = keys.sign(checkpoint_message(event["content"]["sequence"], event["hash"]))


def test_altered_events_are_named(lab, tmp_path, monkeypatch):
    lab.initial()
    members = exported()
    original = [json.loads(line) for line in members[EVENTS].splitlines()]
    at = next(index for index, each in enumerate(original) if each["content"]["action"] == "submitted")
    number = original[at]["content"]["sequence"]

    def problem(*in_its_place):
        events = [*original[:at], *in_its_place, *original[at + 1 :]]
        return checked(
            tmp_path, signed_again(members | {EVENTS: "".join(f"{json.dumps(e)}\n" for e in events)})
        ).problem

    event = original[at] | {"content": original[at]["content"] | {"actor_name": "The Auditor"}}
    assert problem(event) == f"Audit event {number} does not match its hash."
    event["hash"] = canonical.digest(event["content"])
    assert problem(event) == f"Audit event {number} does not match its signature."
    sign_event_again(event)
    assert problem(event) == f"Audit event {number + 1} does not follow from the one before it."
    assert problem(original[at], original[at]) == f"Audit event {number} is repeated or out of order."
    assert problem().startswith("An audit event is missing before")
    with monkeypatch.context() as patch:
        patch.setenv("LABQA_KEY", "not the lab's")
        sign_event_again(event)
    assert "which is not a key of the lab" in problem(event)


def test_events_from_before_a_change_of_key_pass_and_the_earlier_key_is_named(lab, tmp_path, monkeypatch):
    earlier = fingerprint(keys.public_key())
    monkeypatch.setenv("LABQA_KEY", "the new key")
    keys.trust(earlier)
    lab.initial()

    result = checked(tmp_path, export_bytes())

    assert result.problem == ""
    assert result.fingerprint != earlier
    assert result.summary.endswith(f"an earlier key of the lab: {earlier}.")


def test_a_result_of_another_version_is_not_passed_off_as_recomputed(lab, tmp_path, monkeypatch):
    lab.initial()
    (tmp_path / "old.zip").write_bytes(export_bytes())
    monkeypatch.setattr("calibrations.framework.recompute.computations", list)

    result = check_export(tmp_path / "old.zip")

    assert result.problem == ""
    assert "recomputed 0 results. Not recomputed: 1 result" in result.summary


@pytest.mark.parametrize(
    ("change", "problem"), [({"u95_ev": 0.001}, "u95_ev is 0.001"), ({"u95_ev": "x"}, "u95_ev")]
)
def test_a_result_altered_in_the_database_is_exported_and_then_caught(
    committed_lab, tmp_path, change, problem
):
    run = committed_lab.initial()
    guards.remove(connection.alias)
    CalibrationRun.objects.update(result=run.result | change)
    Signature.objects.update(record_hash=CalibrationRun.objects.get().record_hash)

    assert json_of(exported(), run)["signed_content"]["result"]["u95_ev"] == change["u95_ev"]
    assert f"Run {run} does not recompute: result.{problem}" in checked(tmp_path, export_bytes()).problem
