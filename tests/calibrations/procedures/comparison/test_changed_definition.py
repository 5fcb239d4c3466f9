"""An answer belongs to its question, and a run to the version that it was measured under."""

import pytest

from calibrations.evaluation.assess import assess
from calibrations.workflows import drafts
from labqa import clock
from tests.calibrations.procedures.comparison.bench import BALANCE, GOOD, HEAVY, Bench, readings
from tests.lab import at

LEVEL, CLEAN, DOORS = ({"item": item} for item in ("It is level", "The pan is clean", "The doors close"))
ANSWERS = {"checklist.0": "pass", "checklist.1": "fail"}


@pytest.fixture
def bench(lab):
    return Bench(lab, BALANCE | {"checklist": [LEVEL, CLEAN]})


def placed(entry, part):
    return {name: value for name, value in entry.items() if name.startswith(part)}


def set_time(run, when, **page):
    drafts.save(run.author, run, run.entry | {"measured_at": at(when).isoformat()}, **page)


@pytest.mark.parametrize("by", ["page", "program"])
def test_answers_follow_their_questions_and_changed_ones_are_cleared(bench, by):
    run = bench.draft("2025-02-01", ANSWERS)
    bench.revise("2025-02-02", {"checklist": [CLEAN, DOORS]}, [bench.combination])
    set_time(run, "2025-02-03", **({"drawn_for": run.schedule_id} if by == "page" else {}))
    assert placed(run.entry, "checklist") == {"checklist.0": "fail"}


def test_a_save_that_the_old_page_sends_again_is_moved_again(bench):
    run = bench.draft("2025-02-01", ANSWERS)
    bench.revise("2025-02-02", {"checklist": [CLEAN, DOORS]}, [bench.combination])
    posted, drawn_for = run.entry | {"measured_at": "2025-02-03T12:00"}, run.schedule_id
    for _attempt in range(2):
        drafts.save(run.author, run, posted, drawn_for=drawn_for)
    assert placed(run.entry, "checklist") == {"checklist.0": "fail"}


def test_readings_follow_their_points_and_none_is_lost(bench):
    run = bench.draft("2025-02-01", ANSWERS | readings("as_found", *GOOD))
    bench.revise("2025-02-02", {"points": [{"nominal": "200"}, {"nominal": "250"}]}, [bench.combination])
    set_time(run, "2025-02-03")
    assert placed(run.entry, "points") == readings("as_found", GOOD[1], "", GOOD[0])
    assert "entries-left-over" in [each.code for each in assess(run).questions]


def test_a_half_typed_time_moves_nothing(bench):
    run = bench.draft("2025-02-01", ANSWERS)
    bench.revise("2025-02-02", {"checklist": [DOORS]}, [bench.combination])
    drafts.save(run.author, run, run.entry | {"measured_at": ""}, drawn_for=run.schedule_id)
    set_time(run, "2025-02-01")
    assert placed(run.entry, "checklist") == ANSWERS


def test_an_edit_in_the_minute_of_an_open_draft_moves_its_answers_too(bench):
    run = bench.draft("2025-02-01", ANSWERS | readings("as_found", *GOOD))
    bench.revise("2025-02-01", {"checklist": [CLEAN, LEVEL]}, [bench.combination])
    answers = bench.lab.submit(run).input["checklist"]
    assert answers == [CLEAN | {"result": "fail"}, LEVEL | {"result": "pass"}]
    assert placed(run.entry, "checklist") == {"checklist.0": "fail", "checklist.1": "pass"}


def test_a_run_is_not_submitted_under_questions_that_its_page_has_not_shown(bench, client):
    run = bench.draft("2025-02-01", ANSWERS | readings("as_found", *GOOD))
    bench.revise("2025-02-02", {"tolerance_absolute": "0.01"}, [bench.combination])
    client.force_login(run.author)
    page = {"revision": run.revision, "drawn_for": run.schedule_id, "action": "submit"}
    answer = client.post(f"/runs/{run.pk}/entry/", run.entry | page | {"measured_at": "2025-02-03T12:00"})
    assert "the task had other limits or another interval at the new time" in answer.text
    assert answer.context["run"].state == "draft"


def test_an_amendment_keeps_the_version_that_was_edited_in_the_minute_of_its_run(bench):
    with clock.set_to(at("2025-02-01")):
        failed = bench.run("2025-02-01", {"checklist.1": "pass"} | readings("as_found", *HEAVY))
    bench.revise("2025-02-01", {"tolerance_absolute": "0.5"}, [bench.combination])
    copy = bench.lab.amend(failed, {"notes": "Added."})
    assert (copy.verdict, copy.input["definition"]["version"]) == ("out-of-tolerance", 1)
