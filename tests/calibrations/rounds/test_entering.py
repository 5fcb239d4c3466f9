"""Entering and submitting a round."""

import pytest

from calibrations.models import CalibrationRun, Certificate, Nonconformity
from calibrations.state import state_of
from calibrations.workflows import drafts
from instruments import workflows as register
from labqa import clock
from labqa.audit.models import AuditEvent
from tests.calibrations.procedures.comparison.bench import BALANCE, Bench, readings
from tests.calibrations.rounds.page import RoundPage
from tests.equipment import add_check, add_maintenance, add_outside, do_check
from tests.lab import at


def runs_of(task):
    return [(run.state, run.entry.get("reading"), run.verdict) for run in task.runs.order_by("pk")]


def set_limits(lab, task, **values):
    register.change_schedule(lab.manager, task, task.schedule.values() | values, "The method changed.")


@pytest.mark.quick
@pytest.mark.postgresql
def test_one_submit_records_what_was_typed_and_leaves_an_empty_row_due(lab, fridges):
    passing, failing, skipped = fridges
    events = AuditEvent.objects.exclude(action="logged in").count()
    page = RoundPage(lab.technician)
    assert AuditEvent.objects.exclude(action="logged in").count() == events
    assert "Limits: 2 to 8 °C." in page.row(passing)

    assert page.enter(passing, "8") == "Passed 09:00"
    assert page.enter(failing, "15.0", notes="The door was ajar.").startswith("Failed")
    page.submit()

    assert runs_of(passing) == [("submitted", "8", "in-tolerance")]
    assert runs_of(failing) == [("submitted", "15.0", "out-of-tolerance")]
    assert runs_of(skipped) == []
    assert Nonconformity.objects.get().run.entry["notes"] == "The door was ajar."
    assert not Certificate.objects.filter(run__run_type="check").exists()
    assert "2 runs are recorded 1 passed 1 failed" in page.text
    assert "Do not use it: “Daily check” failed on 2025-03-04. Tell a QA manager." in page.text
    assert "2 tasks are still to do" in page.text
    assert page.task_ids == [failing.pk, skipped.pk]


def test_a_bad_row_and_a_questioned_one_wait_while_the_good_one_is_recorded(lab, fridges):
    good, bad, questioned = fridges
    page = RoundPage(lab.technician).type(good, "5").type(bad, "5..0").type(questioned, "50").submit()

    assert "2 entries were not recorded" in page.text
    assert "“5..0” is not a number in °C." in page.row(bad)
    assert "Did you mean 5.0?" in page.row(questioned)
    assert [runs_of(task)[0][:2] for task in fridges] == [
        ("submitted", "5"),
        ("draft", "5..0"),
        ("draft", "50"),
    ]

    page.confirm(questioned).type(questioned, "60").submit()
    assert runs_of(questioned) == [("draft", "60", "")], "a confirmation covers only what was asked"
    page.confirm(questioned).type(bad, "5.0").submit()
    assert runs_of(bad) == [("submitted", "5.0", "in-tolerance")]
    assert runs_of(questioned) == [("submitted", "60", "out-of-tolerance")]


def test_a_double_click_makes_one_run_of_each_entry(lab, fridges):
    page = RoundPage(lab.technician)
    page.enter(fridges[0], "5")
    sent = page.type(fridges[1], "9").values
    for _click in range(2):
        page.values = dict(sent)
        assert "2 runs are recorded" in page.submit().text
    assert [task.runs.count() for task in fridges] == [1, 1, 0]

    page.values = dict(sent)
    assert "was already submitted with other values" in page.type(fridges[1], "6").submit().row(fridges[1])
    assert runs_of(fridges[1]) == [("submitted", "9", "out-of-tolerance")]


def test_each_run_has_the_time_at_which_its_reading_was_typed(lab, fridges):
    first, offline, from_paper = fridges
    lab.set_policy(time_zone="Asia/Shanghai")
    page = RoundPage(lab.technician)
    with clock.set_to(at("2025-03-04 09:10")):
        page.enter(first, "5")
    with clock.set_to(at("2025-03-04 09:30")):
        page.enter(offline, "5", age=600)
        page.enter(first, age=None, notes="Added later.")
        page.enter(from_paper, "4", measured_at="2025-03-04T16:15")
    with clock.set_to(at("2025-03-04 11:00")):
        reloaded = RoundPage(lab.technician)
        reloaded.enter(from_paper, "4.5")
        reloaded.submit()
    assert [task.runs.get().measured_at for task in fridges] == [
        at(f"2025-03-04 {time}") for time in ("09:10", "09:20", "08:15")
    ]


def test_yesterdays_unsubmitted_reading_is_not_taken_for_todays(lab, fridges):
    RoundPage(lab.technician).enter(fridges[0], "9")
    with clock.set_to(at("2025-03-05 09:00")):
        page = RoundPage(lab.technician)
        assert "Open your unfinished draft of 2025-03-04" in page.row(fridges[0])
        assert "not for today" in page.enter(fridges[1], "5", age=86400)
        page.type(fridges[0], "5").submit()
    assert runs_of(fridges[0]) == [("draft", "9", ""), ("submitted", "5", "in-tolerance")]


def test_an_emptied_row_discards_its_draft(lab, fridges):
    page = RoundPage(lab.technician)
    page.enter(fridges[0], "5")
    page.enter(fridges[0], "")
    assert "nothing was recorded" in page.submit().text
    assert runs_of(fridges[0]) == [("discarded", "5", "")]


def test_a_stale_page_overwrites_nothing_unasked(lab, fridges):
    task, continued, _ = fridges
    stale, other = RoundPage(lab.technician), RoundPage(lab.technician)
    other.enter(task, "9")
    assert "You entered “9” here from another page." in stale.enter(task, "5")
    assert runs_of(task) == [("draft", "9", "")]
    assert stale.enter(task, "5").startswith("Passed")

    stale.enter(continued, "4")
    draft = continued.runs.get()
    drafts.save(lab.technician, draft, draft.entry | {"reading": "3"}, editor="itsownpage")
    assert "was changed on its own page" in stale.submit().row(continued)
    assert runs_of(continued) == [("draft", "3", "")]


def test_a_pass_after_a_colleagues_is_a_question_and_a_failure_is_not(lab, fridges):
    passing, failing, _ = fridges
    page = RoundPage(lab.technician)
    page.enter(passing, "4")
    RoundPage(lab.manager).type(passing, "5").type(failing, "5").submit()
    assert passing.pk in RoundPage(lab.technician).task_ids, "what was typed stays in view"

    page.type(failing, "9").submit()
    assert state_of(failing).failure
    assert "no longer due: The Manager did it at 2025-03-04 09:00" in page.row(passing)
    page.confirm(passing).submit()
    assert [state for state, _reading, _verdict in runs_of(passing)] == ["submitted", "submitted"]


def test_limits_that_changed_meanwhile_are_shown_before_they_judge(lab, fridges):
    narrowed, unlimited, _ = fridges
    page = RoundPage(lab.technician)
    with clock.set_to(at("2025-03-04 09:05")):
        set_limits(lab, narrowed, upper_limit="6")
        set_limits(lab, unlimited, lower_limit="", upper_limit="")
    with clock.set_to(at("2025-03-04 09:10")):
        page.type(narrowed, "7").type(unlimited, "5.5").submit()
        assert all(
            text in page.row(narrowed)
            for text in ("2 to 6 °C", "are not those that the page showed", "Failed")
        )
        assert "no place here for “5.5”" in page.row(unlimited)
        assert (runs_of(narrowed), runs_of(unlimited)) == ([("draft", "7", "")], [])
        page.type(unlimited, in_order="yes").submit()
    assert runs_of(narrowed) == [("submitted", "7", "out-of-tolerance")]
    assert runs_of(unlimited) == [("submitted", None, "in-tolerance")]


def test_a_task_that_was_retired_meanwhile_takes_only_a_failure(lab, fridges):
    passing, failing, late = fridges
    page = RoundPage(lab.technician)
    page.enter(passing, "5")
    page.enter(failing, "9")
    for task in fridges:
        register.retire_combination(lab.manager, task, "They were sold.")
    page.type(late, "4.4").submit()
    assert [[state for state, *_ in runs_of(task)] for task in fridges] == [["draft"], ["submitted"], []]
    assert all("retired" in page.row(task) for task in (passing, late))
    assert page.values[f"task-{late.pk}.reading"] == "4.4"


def test_a_passed_check_does_not_read_as_fit_when_another_task_bars_the_item(lab, fridges):
    check, alone, _ = fridges
    calibration = add_outside(lab, check.instrument)
    sentence = "Do not use it: “Yearly calibration” has no valid passing run."
    page = RoundPage(lab.technician)
    assert sentence in page.row(check)
    assert "Do not use it" not in page.row(alone)
    assert page.tree.xpath(f"//*[@id='task-{calibration.pk}']//button/@formaction") == [
        f"/combinations/{calibration.pk}/start/"
    ]
    assert f"FR-1 Fridge: {sentence}" in page.type(check, "5").submit().text

    def entry_page(task):
        return page.client.post(f"/combinations/{task.pk}/start/", follow=True).text

    assert sentence in entry_page(check)
    assert "will not be fit" not in entry_page(alone) + entry_page(calibration)


def test_answers_and_maintenance_need_no_reading(lab, fridges):
    item = fridges[0].instrument
    look = add_check(lab, item, "Door seal", lower_limit="", upper_limit="", instructions="Look for cracks.")
    defrost = add_maintenance(lab, item)
    page = RoundPage(lab.technician)
    assert "Look for cracks." in page.row(look)
    page.type(look, in_order="no").type(defrost, in_order="yes").submit()
    assert [str(task.runs.get().shown_verdict.label) for task in (look, defrost)] == ["Failed", "Passed"]
    assert not defrost.runs.get().is_waiting


def test_a_short_comparison_takes_its_standard_from_the_last_run(lab, morning):
    bench = Bench(lab, BALANCE | {"readings": "1", "points": [{"nominal": "200"}]})
    task, name = bench.combination, "points.0.as_found.readings.0"
    with clock.set_to(at("2025-01-03")):
        set_limits(lab, task, interval_days="1", review="later", no_certificate="on")
    assert not RoundPage(lab.technician).tree.find_class("number"), "the standard is yet to be chosen"

    bench.run("2025-03-03", readings("as_found", "200.01"))
    page = RoundPage(lab.technician)
    assert "As in the last run: W-1 Weights" in page.row(task)
    assert page.enter(task, **{name: "200.11", "checklist.0": "pass"}).startswith("Out of tolerance")
    page.type(task, **{name: "200.03"}).submit()
    run = task.runs.last()
    assert (run.verdict, run.standards.get().standard) == ("in-tolerance", bench.weights)
    assert run.entry[name] == "200.03"


def test_a_long_comparison_opens_its_own_page(lab, morning):
    bench = Bench(lab)
    with clock.set_to(at("2025-01-03")):
        set_limits(lab, bench.combination, interval_days="1")
    bench.run("2025-03-03", readings("as_found", "50.01 50.01", "200.03 200.03"))
    page = RoundPage(lab.technician)
    assert page.task_ids == [bench.combination.pk]
    assert page.tree.find_class("number") == []


def test_a_request_for_no_such_task_or_round_is_refused(lab, fridges):
    client = RoundPage(lab.technician).client
    assert (
        client.post("/round/", {f"task-{fridges[0].pk}.reading": "5", "task-999.reading": "5"}).status_code
        == 404
    )
    for query in ("who=person-x", "who=team-1", "place=x/Room", "instrument=999", f"instrument={'9' * 30}"):
        assert client.get(f"/round/?{query}").status_code == 404
    assert not CalibrationRun.objects.filter(run_type="check").exists()


def test_the_pass_that_ends_a_failure_does_not_claim_that_the_item_is_fit(lab, fridges):
    do_check(lab, fridges[0], "2025-03-04 08:00", "9")
    page = RoundPage(lab.technician).type(fridges[0], "5").submit()
    assert "FR-1 Fridge: Do not use it" in page.text
    assert fridges[0].pk not in page.task_ids
