"""An export that is properly signed, but whose records were altered first."""

import json

import pytest
from django.db import connection

from calibrations.export.check import check_export
from calibrations.models import CalibrationRun, Signature
from labqa import canonical
from labqa.audit import guards, keys
from labqa.signatures import checkpoint_message, fingerprint
from tests.calibrations.export.archives import checked, export_bytes, exported, json_of, signed_again

EVENTS = "audit/events.jsonl"


def sign_record_again(document):
    document["record_hash"] = canonical.digest(document["signed_content"])
    for signature in document["signatures"]:
        signature["values"]["record_hash"] = document["record_hash"]


def sign_event_again(event):
    event["hash"] = canonical.digest(event["content"])
    event["public_key"] = keys.public_key()
    event["signature"] = keys.sign(checkpoint_message(event["content"]["sequence"], event["hash"]))


def test_an_intact_export_passes_and_says_what_was_checked(story, tmp_path):
    result = checked(tmp_path, export_bytes())

    assert result.problem == ""
    assert result.fingerprint == fingerprint(keys.public_key())
    assert result.summary.startswith("Export of Test Laboratory")
    # Six approvals, a voiding, a rejection and a closure.
    assert "8 runs, 1 raw file, 6 certificates, 1 nonconformity, 9 signatures" in result.summary
    assert result.summary.endswith("recomputed 8 results.")


def test_altered_records_are_named(story, tmp_path):
    members, run = exported(), story.from_file
    name = f"runs/{run}/run.json"

    def problem(alter, name=name, signed=False):
        document = json.loads(members[name])
        alter(document)
        if signed:
            sign_record_again(document)
        return checked(tmp_path, signed_again(members | {name: json.dumps(document)})).problem

    def better(document):
        document["signed_content"]["result"]["u95_ev"] = 0.001

    assert problem(lambda d: None, signed=True) == ""
    assert problem(better) == f"Run {run} is not as it was when The Manager signed it."
    assert problem(better, signed=True).startswith(f"Run {run} does not recompute: result.u95_ev is 0.001")
    invented = {"code": "invented"}
    assert "the findings are" in problem(
        lambda d: d["signed_content"]["findings"].append(invented), signed=True
    )
    assert "“verdict” is not" in problem(
        lambda d: d["signed_content"].update(verdict="recalibrate"), signed=True
    )
    assert "“computation_version” is not" in problem(
        lambda d: (better(d), d["signed_content"].update(computation_version=99)), signed=True
    )
    assert problem(lambda d: d["signatures"].clear()) == f"Run {run} is approved, but nobody signed that."
    assert "“name” of the record" in problem(
        lambda d: d["signatures"][0]["values"].update(name="The Auditor")
    )
    assert "“points” is not" in problem(lambda d: d["points"][0].update(value=0.5))
    assert "its correction is not" in problem(lambda d: d["corrections"][0].update(correction={"a": 1}))
    assert "“state” is not" in problem(lambda d: d.update(state="approved"), f"runs/{story.voided}/run.json")
    assert problem(lambda d: d.pop("signed_content")).startswith(f"{name} is damaged")
    closed = story.failed.nonconformity
    assert f"{closed} is not as it was when" in problem(
        lambda d: d["signed_content"].update(impact="None."), f"nonconformities/{closed}/nonconformity.json"
    )


def test_swapped_and_removed_files_are_named(story, tmp_path):
    members = exported()

    for ending, problem in (
        (".vms", f"Run {story.from_file}: its raw files are not the ones that it was submitted with."),
        (f"{story.initial.certificate}.pdf", "is not the file that was recorded"),
        ("-scan.pdf", "is not the file that was recorded"),
        ("-log.txt", "is not the file that was recorded"),
    ):
        (name,) = [name for name in members if name.endswith(ending)]
        assert problem in checked(tmp_path, signed_again(members | {name: b"another"})).problem

    del members[f"runs/{story.rejected}/run.json"]
    assert (
        f"{story.rejected.audit_key}, which the export does not hold"
        in checked(tmp_path, signed_again(members)).problem
    )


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
    monkeypatch.setattr("calibrations.recompute.computations", list)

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
