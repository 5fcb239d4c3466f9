"""Done, due and missed, for each way of timing a task. 2025-03-03 is a Monday."""

import re
from datetime import date

import pytest

from calibrations.state import Condition, coverage, state_of
from calibrations.state.coverage import gaps_of
from calibrations.state.current import current_states
from instruments import workflows as register
from instruments.schedules.planning import set_working_days
from labqa import clock
from labqa.accounts.models import Lab
from tests.equipment import add_check, add_item, do_check
from tests.lab import at


def new_check(lab, **schedule):
    with clock.set_to(at("2025-03-03")):
        return add_check(lab, add_item(lab), **schedule)


def labels(task, *days):
    return [state_of(task, at(f"2025-{day} 13:00")).label for day in days]


@pytest.mark.quick
def test_a_daily_check_is_done_then_due_then_missed(lab):
    task = new_check(lab)
    assert labels(task, "03-03") == ["Not done yet"]
    do_check(lab, task, "2025-03-03")
    assert labels(task, "03-03", "03-04", "03-05") == ["Done", "Due today", "Missed"]
    states = [state_of(task, at(f"2025-03-0{day} 13:00")) for day in (3, 4, 5)]
    assert [(each.progress, each.is_due_today) for each in states] == [
        ("done", False),
        ("due", True),
        ("missed", True),
    ]


def test_a_check_on_working_days_rests_over_the_weekend_and_easter(lab):
    set_working_days(lab.manager, "mon,tue,wed,thu,fri", "DE", [date(2025, 4, 22)])
    task = new_check(lab, interval_unit="working-days")
    do_check(lab, task, "2025-04-17")  # Good Friday was 18 April, and the lab added a day to Easter Monday
    assert labels(task, "04-18", "04-22", "04-23", "04-24") == ["Done", "Done", "Due today", "Missed"]


def test_a_change_of_the_holidays_reaches_the_cached_states(committed_lab):
    task = new_check(committed_lab, interval_unit="working-days")
    do_check(committed_lab, task, "2025-03-03")
    assert current_states(Lab.current())[task.pk].due == date(2025, 3, 4)
    set_working_days(committed_lab.manager, "mon,tue,wed,thu,fri", "", [date(2025, 3, 4)])
    assert current_states(Lab.current())[task.pk].due == date(2025, 3, 5)


def test_a_task_is_late_but_covered_during_its_grace_period(lab):
    task = new_check(lab, interval_unit="weeks", grace_days="2")
    do_check(lab, task, "2025-03-03")
    assert labels(task, "03-07", "03-08", "03-10", "03-12", "03-13") == [
        "Done",
        "Due soon",
        "Due today",
        "Late",
        "Missed",
    ]
    (gap,) = gaps_of(task, Lab.current(), at("2025-03-20"))
    assert (gap.condition, gap.start, gap.end) == (Condition.OVERDUE, at("2025-03-13 00:00"), None)


def test_a_skipped_day_stays_on_record_as_a_gap(lab):
    task = new_check(lab)
    do_check(lab, task, "2025-03-03")
    do_check(lab, task, "2025-03-05")
    assert labels(task, "03-05") == ["Done"]
    (gap,) = gaps_of(task, Lab.current(), at("2025-03-06"))
    assert (gap.start, gap.end) == (at("2025-03-05 00:00"), at("2025-03-05"))


def test_a_check_before_each_use_is_never_missed_and_holds_for_its_day(lab):
    task = new_check(lab, interval_unit="before-use")
    assert labels(task, "03-03") == ["Check before use"]
    do_check(lab, task, "2025-03-03")
    assert labels(task, "03-03", "03-04", "09-04") == ["Done", "Check before use", "Check before use"]
    assert state_of(task, at("2025-03-04")).due is None
    assert gaps_of(task, Lab.current(), at("2025-09-04")) == []


def test_a_new_interval_holds_from_when_it_is_set(lab):
    task = new_check(lab, interval_unit="months")
    do_check(lab, task, "2025-03-03")
    with clock.set_to(at("2025-03-20")):
        register.change_schedule(
            lab.manager, task, task.schedule.values() | {"interval_unit": "weeks"}, "Drift"
        )
    assert labels(task, "03-19", "03-20") == ["Done", "Missed"]


def test_a_page_reads_only_the_recent_runs_of_a_task_and_its_download_has_every_gap(lab, client, monkeypatch):
    monkeypatch.setattr(coverage, "RECENT_RUNS", 2)
    task = new_check(lab)
    for day in (3, 5, 6, 7, 9):
        do_check(lab, task, f"2025-03-0{day}")
    with clock.set_to(at("2025-03-10")):
        client.force_login(lab.manager)
        page = client.get(task.instrument.get_absolute_url())
        download = (
            client.get(task.instrument.get_absolute_url(), {"download": "gaps.csv"}).getvalue().decode()
        )
    assert [gap.start for _task, gap in page.context["gaps"]] == [at("2025-03-09 00:00")]
    assert "this list goes back to 2025-03-06" in page.text
    assert re.findall(r"(\S{10}) 00:00", download) == ["2025-03-09", "2025-03-05"]


def test_a_gap_that_began_before_the_recent_runs_is_listed_with_its_true_start(lab, monkeypatch):
    monkeypatch.setattr(coverage, "RECENT_RUNS", 1)
    task = new_check(lab)
    for day, reading in ((3, "5"), (4, "9"), (5, "9"), (6, "9")):
        do_check(lab, task, f"2025-03-0{day}", reading)
    gaps, since = coverage.recent_gaps_of([task], Lab.current())[task]
    assert ([(gap.start, gap.end) for gap in gaps], since) == ([(at("2025-03-04"), None)], None)
