"""An instrument's page: its tasks with their trends and next actions, its photo, and its timeline."""

import re

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from calibrations.control_chart import trend
from calibrations.drift import cache as outlooks
from calibrations.models import Nonconformity
from calibrations.views import instruments as view
from instruments import workflows as register
from instruments.documents.workflows import add_photo
from instruments.models import InstrumentType, Observation, ServiceEvent, UsageReading
from instruments.register.workflows import save_type
from instruments.usage.workflows import record_observation, record_reading
from labqa import clock
from tests.calibrations.procedures.outside.trips import STATEMENT, THEIR_CERTIFICATE, record, send, take_back
from tests.equipment import add_check, add_item, add_outside, do_check, do_outside, photo
from tests.lab import at


@pytest.fixture
def task(lab):
    with clock.set_to(at("2025-03-01")):
        return add_check(lab, add_item(lab, type=save_type(lab.manager, InstrumentType(name="Fridge"))))


@pytest.fixture
def show(lab, client, task):
    def show(user=lab.manager, on="2025-03-25", instrument=task.instrument, **query):
        with clock.set_to(at(on)):
            client.force_login(user)
            return client.get(instrument.get_absolute_url(), query)

    return show


def listed(page):
    return [each.record for each in page.context["entries"]]


def repair(lab, task, when, files=()):
    event = ServiceEvent(instrument=task.instrument, kind="repair", occurred_at=at(when), description="<b>")
    return register.record_service(lab.technician, event, files)


def next_actions(page):
    cells = re.findall(r'<div class="next">(.*?)</div>', page.text, re.DOTALL)
    return [re.findall(r'(?:href|action)="([^"]+)"', each) for each in cells]


@pytest.mark.postgresql
def test_daily_passes_do_not_bury_a_repair_or_a_failure(lab, task, show):
    repaired = repair(lab, task, "2025-03-02", [("report.txt", b"A new seal.")])
    failed = do_check(lab, task, "2025-03-03", "9.0")
    passes = [do_check(lab, task, f"2025-03-0{day}", approve=True) for day in (4, 5, 6)]
    lab.draft("check", combination=task)
    nonconformity, page = Nonconformity.objects.get(), show()

    assert [each for each in listed(page) if each != nonconformity] == [passes[-1], failed, repaired]
    assert nonconformity in listed(page)
    assert listed(show(show="runs")) == [*reversed(passes), failed]
    assert listed(show(show="service")) == [repaired]
    assert listed(show(show="problems")) == [nonconformity]
    assert len(listed(show(show="all"))) == 6
    assert repaired.files.get().get_absolute_url() in page.text
    assert '<p class="prose">&lt;b&gt;</p>' in page.text


@pytest.mark.postgresql
def test_a_page_of_the_timeline_neither_skips_nor_repeats_entries_of_one_minute(lab, task, show, monkeypatch):
    monkeypatch.setattr(view, "ENTRIES_PER_PAGE", 2)
    made = [act(lab, task, "2025-03-02") for act in (repair, do_check, repair, do_check, repair)]
    pages = [listed(show(show="all", page=number)) for number in (1, 2, 3)]
    assert [each for page in pages for each in page] == made[::-1]
    assert listed(show(show="no such filter", page="x")) == listed(show())


@pytest.mark.postgresql
def test_only_a_reviewer_is_offered_to_withdraw_each_entry_of_the_logbook(lab, task, show):
    when = {"instrument": task.instrument, "occurred_at": at("2025-03-02")}
    entries = {
        "service-withdraw": repair(lab, task, "2025-03-02"),
        "usage-withdraw": record_reading(lab.technician, UsageReading(hours="120.50", **when)),
        "observation-withdraw": record_observation(lab.technician, Observation(description="Hum", **when)),
    }
    links = [reverse(name, args=[entry.pk]) for name, entry in entries.items()]
    for user, is_offered in ((lab.manager, True), (lab.technician, False)):
        assert [link in show(user).text for link in links] == [is_offered] * 3
    assert b"120.50" in show(download="meter-readings.csv").getvalue()
    assert b"Repair" in show(download="service.csv").getvalue()


def test_the_queries_do_not_grow_with_the_history(lab, task, show):
    def queries_after(*days):
        for day in days:
            repair(lab, task, f"2025-03-{day} 09:00", [("report.txt", b"A new seal.")])
            do_check(lab, task, f"2025-03-{day} 10:00", "9.0")
            do_check(lab, task, f"2025-03-{day} 11:00", approve=True)
        show(show="all")
        outlooks.refresh()
        with CaptureQueriesContext(connection) as queries:
            show(show="all")
        return len(queries)

    assert queries_after(10) == queries_after(11, 12, 13)


def test_a_new_task_has_no_gap_until_it_is_missed(lab, task, show):
    assert "Gaps in calibration" not in show().text
    assert b"Not done yet" in show(download="gaps.csv").getvalue()
    do_check(lab, task, "2025-03-03")
    assert [(gap.label, gap.start) for _task, gap in show().context["gaps"]] == [
        ("Missed", at("2025-03-05 00:00"))
    ]


def test_the_next_action_follows_a_shipment(lab, task, show):
    with clock.set_to(at("2025-03-01")):
        outside = add_outside(lab, task.instrument)
        do_outside(lab, outside)
    check, calibrate = ([reverse("run-start", args=[each.pk])] for each in (task, outside))
    assert next_actions(show(lab.technician)) == [check, calibrate]
    assert next_actions(show(lab.auditor)) == [[], []]

    shipment = send(lab, outside)
    assert next_actions(show(lab.technician)) == [[], [reverse("shipment-take-back", args=[shipment.pk])]]
    take_back(lab, shipment)
    assert next_actions(show(lab.technician))[1] == [reverse("shipment-certificate", args=[shipment.pk])]
    run = record(lab, shipment)
    assert next_actions(show(lab.technician))[1] == []
    assert next_actions(show(lab.manager))[1] == [run.get_absolute_url()]
    lab.approve(run)
    assert next_actions(show(lab.technician))[1] == [reverse("shipment-add", args=[outside.pk])]


def test_nobody_is_asked_to_review_their_own_run(lab, task, show):
    with clock.set_to(at("2025-03-01")):
        outside = add_outside(lab, task.instrument)
    draft = lab.draft(
        "outside-calibration",
        {"laboratory": "A vendor"} | STATEMENT,
        when="2025-03-02",
        files=[THEIR_CERTIFICATE],
        by=lab.manager,
        combination=outside,
    )
    run = lab.submit(draft, approve=False)
    for page in (show(lab.manager), show(lab.technician)):
        assert next_actions(page)[1] == [reverse("run-start", args=[outside.pk])]
        assert f"{run} waits for review." in page.text
    lab.set_policy(self_approval=True)
    assert next_actions(show(lab.manager))[1] == [run.get_absolute_url()]


def test_the_trend_has_the_last_readings_between_their_limits(lab, task, show, monkeypatch):
    monkeypatch.setattr(trend, "MOST_RUNS", 3)
    assert show().context["rows"][0].trend is None
    for day, reading in ((2, "3.0"), (3, "4.0"), (4, "6.5"), (5, "9.0")):
        do_check(lab, task, f"2025-03-0{day}", reading)
    readings, upper, lower = show().context["rows"][0].trend.traces
    assert (readings.y, set(upper.y), set(lower.y)) == ([4.0, 6.5, 9.0], {8}, {2})


def test_the_photo_is_the_instruments_own_or_else_its_types(lab, task, show):
    assert show().context["photo"] is None
    of_type = add_photo(lab.technician, task.instrument.type, photo())
    assert show().context["photo"].document == of_type
    own = add_photo(lab.technician, task.instrument, photo())
    add_photo(lab.technician, task.instrument.type, photo())
    assert show().context["photo"].document == own
