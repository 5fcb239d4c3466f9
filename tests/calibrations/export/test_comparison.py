"""`labqa verify LATER.zip --since EARLIER.zip`. The forgeries are made with the lab's key, so each verifies by itself."""

import json
from pathlib import Path

import pytest
from django.apps import apps

from calibrations.export import edits
from calibrations.export.comparison import compare_exports
from calibrations.export.verify_archive import check_export
from calibrations.workflows import review
from instruments.models import StandardCertificate
from labqa import clock
from labqa.audit import integrity, recovery, recovery_events, trail
from labqa.audit.records import Record
from labqa.backup import archive
from labqa.backup.restore import restore_from
from tests.calibrations.export.archives import export_bytes, exported, signed_again
from tests.command import labqa
from tests.formats.make import KEY
from tests.lab import at
from tests.labqa.audit.tampering import LabsKey, rewrite_trail, undone
from tests.labqa.backup.history import drop_triggers
from tests.labqa.timestamps.local_authority import local_authority

FORMATS = Path(__file__).parents[2] / "formats"


@pytest.fixture
def compare(tmp_path):
    def compare(earlier, later):
        paths = tmp_path / "earlier.zip", tmp_path / "later.zip"
        for path, content in zip(paths, (earlier, later), strict=True):
            path.write_bytes(content)
            assert check_export(path).problem == ""
        return compare_exports(*paths)

    return compare


def without_run(members, run):
    """Remove a run with all its events, which the check of one export cannot notice."""
    events = members["audit/events.jsonl"].splitlines(keepends=True)
    kept = [line for line in events if json.loads(line)["content"]["subject"] != run.audit_key]
    others = {name: content for name, content in members.items() if not name.startswith(f"runs/{run}/")}
    return signed_again(others | {"audit/events.jsonl": b"".join(kept)})


def test_honest_changes_are_listed_as_additions(lab, compare, tmp_path):
    lab.initial("2025-01-10")
    voided, amended = lab.check("2025-02-01"), lab.check("2025-02-02")
    waiting = lab.check("2025-02-03", approve=False)
    earlier = export_bytes()
    review.void(lab.signer, voided, "The wrong sample.")
    lab.amend(amended, {"notes": "Corrected"})
    lab.approve(waiting)
    lab.instrument.name = "Renamed\x1b[2J"
    trail.save(lab.instrument, lab.manager, "changed")
    compared = compare(earlier, export_bytes())
    assert (compared.problem, compared.obstacle) == ("", "")
    report = "\n".join(compared.report)
    for act in (
        f"voided {voided}): state",
        f"replaced {amended}): state",
        f"approved {waiting}): state",
        "): name",
    ):
        assert act in report
    assert "\x1b" not in report

    first, second = tmp_path / "earlier.zip", tmp_path / "later.zip"
    answer = labqa("verify", second, "--since", first)
    assert (answer.returncode, f"OK: nothing in {first} has changed" in answer.stdout) == (0, True)
    swapped = labqa("verify", first, "--since", second)
    assert (swapped.returncode, "Swap the two" in swapped.stderr) == (2, True)
    assert labqa("verify", "--since", first).returncode == 2
    first.write_bytes(earlier[:-1])
    damaged = labqa("verify", second, "--since", first)
    assert (damaged.returncode, f"FAILED: {first}: " in damaged.stdout) == (1, True)


def test_what_the_holder_of_the_key_changes_or_removes_is_found(lab, compare):
    lab.add_standard()
    lab.initial("2025-01-10")
    run, waiting = lab.check("2025-02-01"), lab.check("2025-02-02", approve=False)
    earlier, members = export_bytes(), exported()
    drop_triggers()

    def edit(record, **values):
        record = type(record).objects.get(pk=record.pk)
        vars(record).update(values)
        trail.save(record, lab.manager, "changed")

    cases = {
        "has been replaced": lambda: rewrite_trail(LabsKey()),
        f"{waiting} has changed: its record hash": lambda: edit(
            waiting, entry=waiting.entry | {"notes": "x"}
        ),
        "alters “state”": lambda: edit(run, state="submitted"),
        "alters “issuer”": lambda: edit(StandardCertificate.objects.first(), issuer="Another"),
    }
    for expected, forge in cases.items():
        with undone():
            forge()
            assert expected in compare(earlier, export_bytes()).problem

    assert f"{run} has vanished" in compare(earlier, without_run(members, run)).problem
    assert "belongs in the earlier export" in compare(without_run(members, run), export_bytes()).problem
    no_standards = {name: content for name, content in members.items() if not name.startswith("standards/")}
    assert "standard.json has vanished" in compare(earlier, signed_again(no_standards)).problem
    excuse = signed_again(members, recoveries=["On 2999-01-01, in audit event 1, LabQA recovered the lab."])
    assert "a recovery claims its place" in compare(earlier, excuse).problem
    cut = signed_again(members, trail_end={"sequence": 5, "hash": "0" * 64})
    assert "The audit trail was cut" in compare(earlier, cut).problem


def test_a_time_stamp_that_was_dropped_is_found(lab, compare):
    with local_authority() as authority:
        authority.stamp_trail("2025-01-02")
        earlier = export_bytes()
        authority.stamp_trail("2025-01-03")
    assert compare(earlier, export_bytes()).problem == ""
    unstamped = signed_again(exported() | {"audit/time-stamps.jsonl": b""})
    assert "has been removed or replaced" in compare(earlier, unstamped).problem


def test_a_narrower_later_export_gives_no_pass_and_a_wider_one_does(lab, compare):
    lab.initial("2025-01-10")
    first, _second, last = (lab.check(f"2025-0{month}-01") for month in (2, 3, 4))
    other = lab.add_combination("XPS-02").instrument
    whole, narrow = export_bytes(), export_bytes([lab.instrument], "2025-02-15", "2025-03-15")
    scopes = {
        "the whole lab": ([other],),
        "the days from the first record": ([], "2025-02-15"),
        "the days up to": ([], None, "2025-03-15"),
    }
    for expected, scope in scopes.items():
        compared = compare(whole, export_bytes(*scope))
        assert (compared.problem, f"does not cover {expected}" in compared.obstacle) == ("", True)
    assert "does not cover all of XPS-01" in compare(narrow, export_bytes([other])).obstacle
    wider = compare(narrow, export_bytes())
    assert (wider.problem, wider.obstacle) == ("", "")
    # A narrower scope is no excuse for what lies within it.
    assert (
        f"{first} has vanished"
        in compare(whole, without_run(exported([], None, "2025-03-15"), first)).problem
    )

    # The last check gave the state in May, until a later one did.
    with clock.set_to(at("2025-05-10")):
        may = export_bytes([], "2025-05-01")
    lab.check("2025-06-01")
    moved_on = compare(may, export_bytes([], "2025-05-01"))
    assert (moved_on.problem, moved_on.obstacle, f"  {last}" in moved_on.report) == ("", "", True)


def test_exports_of_different_labs_are_not_compared(lab, compare):
    other = (FORMATS / "1/export.zip").read_bytes()
    assert "different labs" in compare(other, export_bytes()).obstacle


def test_a_recovery_in_between_is_named_and_excuses_no_loss(lab, compare):
    lab.initial("2025-01-10")
    with undone():
        trail.note(lab.manager, "logged in", lab.manager)
        before_a_login_was_lost = export_bytes()
        lost = lab.check("2025-02-01")
        before_a_run_was_lost = export_bytes()
    diagnosis = integrity.diagnose()
    recovery.record(diagnosis, recovery_events.RECOVERED, "Disk.", accept_keys=[], last_numbers={}, year=2025)
    later = export_bytes()
    harmless = compare(before_a_login_was_lost, later)
    assert (harmless.problem, "recovered the lab. Disk." in harmless.report[-1]) == ("", True)
    problem = compare(before_a_run_was_lost, later).problem
    assert (f"{lost} has vanished" in problem, "recovered in between" in problem) == (True, True)


@pytest.mark.parametrize("stored", sorted(FORMATS.glob("[0-9]*")), ids=lambda path: path.name)
def test_an_export_of_each_release_is_found_again_after_the_upgrade(
    stored, transactional_db, compare, monkeypatch
):
    monkeypatch.setenv("LABQA_KEY", KEY)
    with archive.open_backup(stored / "lab.backup") as backup:
        restore_from(backup)
    compared = compare((stored / "export.zip").read_bytes(), export_bytes())
    assert (compared.problem, compared.obstacle) == ("", "")
    assert not any(line.startswith("Warning") for line in compared.report)


def test_the_rules_for_edits_are_those_of_the_databases_guards():
    never_exported = ("accounts.", "desk.", "timestamps.", "certificates.sealkey", "calibrations.export")
    go_on_changing = ("calibrations.import", "watchers.arrival")
    fixed = {}
    for model in apps.get_models():
        label = model._meta.label_lower
        if issubclass(model, Record) and not label.startswith(never_exported + go_on_changing):
            for guard in model.guards:
                if (
                    guard.event == "UPDATE"
                    and not guard.fields
                    and guard.when in ("TRUE", "OLD.state <> 'draft'")
                ):
                    fixed[label] = set(guard.except_for)
    assert fixed.keys() == edits.FIXED_MODELS
    # Only a draft's file can be removed, and a run's points are rows of another table.
    assert set().union(*fixed.values()) - {"state", "verdict", "as_left", "removed"} == edits.FILLED_LATER - {
        "points"
    }
