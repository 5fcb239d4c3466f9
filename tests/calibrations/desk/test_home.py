import re
from datetime import date

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from lxml import html

from calibrations.desk import feed
from calibrations.desk.labels.workflow import labels_for
from calibrations.drift import cache
from calibrations.drift.analysis import analyse
from calibrations.workflows import review
from instruments.workflows import change_schedule
from labqa import clock
from labqa.accounts.models import Lab
from tests.calibrations.desk.drifting import drift
from tests.calibrations.drift.histories import history
from tests.calibrations.imports.files import as_csv, bring_in, initial
from tests.calibrations.procedures.outside.trips import record, send, take_back
from tests.equipment import add_check, add_item, add_outside, do_outside
from tests.lab import at

pytestmark = pytest.mark.postgresql


def test_a_forecast_warning_ranks_below_a_failure_and_above_what_is_merely_due(lab, manager):
    with clock.set_to(at("2025-12-01")):
        lab.approve(drift(lab))
        due, failed, fine = (lab.add_combination(name) for name in ("A-DUE", "Z-FAILED", "B-FINE"))
        for combination, day in ((due, "2025-11-03"), (failed, "2025-11-20"), (fine, "2025-11-25")):
            lab.initial(day, combination=combination)
        waiting = lab.check("2025-11-21", 0.3, combination=failed, approve=False)
        cache.refresh()

        def listed(query=""):
            return [row.state.combination for row in manager.get(f"/{query}").context["page"]]

        assert listed() == [failed, lab.combination, due, fine]
        assert listed("?show=early-warning") == [lab.combination]
        assert listed("?show=overdue") == []
        assert re.findall(r"(R-\d+) waits for review", manager.get("/").text) == [waiting.number]
        manager.force_login(lab.technician)
        page = manager.get("/").text
    headings_and_states = html.fromstring(page).xpath("//*[@id='fleet']//*[self::h2 or @class='state']")
    assert [each.text_content().strip() for each in headings_and_states] == [
        *("Needs attention", "Out of tolerance", "Drifting", "Due soon"),
        *("Coming up", "In calibration"),
    ]


def test_the_warning_of_drift_is_also_on_the_pages_of_the_instrument_and_its_last_run(lab, manager):
    def warnings(record):
        page = html.fromstring(manager.get(record.get_absolute_url()).text)
        return page.xpath("//p[strong='Drifting']/a/@href")

    with clock.set_to(at("2025-12-01")):
        last = lab.approve(drift(lab))
        steady = lab.initial("2025-11-25", combination=lab.add_combination("STEADY"))
        cache.refresh()
        assert warnings(lab.instrument) == warnings(last) == [lab.combination.get_absolute_url()]
        assert warnings(steady.combination.instrument) == warnings(steady) == []


def test_a_shorter_interval_is_offered_to_a_manager_and_never_beside_a_distant_forecast(lab, manager):
    values = lab.combination.schedule.values() | {"interval_days": "120"}
    with clock.set_to(at("2025-01-05")):
        change_schedule(lab.manager, lab.combination, values, "A trial.")
    history(lab, lab.combination, [0.04, 0.01, -0.03, 0.01, 0.06, 0.02, -0.02, 0.04], every=30)
    cache.refresh()
    assert analyse(lab.combination, Lab.current()).forecasts[0].expected.year > 2026
    with clock.set_to(at("2025-09-10")):
        page = manager.get("/").text
        assert "Shorten the interval from 120" in page
        assert ("could reach its limit before" in page, "expected to near its limit" in page) == (True, False)
        panel = manager.get(lab.combination.get_absolute_url()).context["outlook"]
        assert (panel.advice[:7], "but varies enough" in panel.forecast.sentence) == ("Shorten", True)
        manager.force_login(lab.technician)
        assert "Shorten" not in manager.get("/").text


def test_flagged_runs_are_counted_again_when_a_record_changes(lab, manager):
    first = lab.initial()
    lab.check("2025-01-20")
    assert "relied on" not in manager.get("/runs/flagged/").text
    review.void(lab.signer, first, "The wrong foil.")
    assert "1 run relied on" in manager.get("/runs/flagged/").text


#: With those that every page makes for the login, the lab and the header.
QUERIES = {
    "/": 25,
    "/review/": 22,
    "/review/{run}/": 54,
    "/search/?q=e": 33,
    "/calendar/?month=2025-02": 14,
    "/calendar/list/": 14,
    "/calendar/{feed}/due-dates.ics": 16,
    "/instruments/labels/": 6,
    "/q/{label}": 13,
}


def test_the_queries_of_each_page_are_pinned_and_do_not_grow(lab, manager):
    lab.initial()
    keys = {
        "run": lab.check("2025-01-15", approve=False).pk,
        "feed": feed.create(lab.manager),
        "label": labels_for(lab.manager, [lab.instrument])[0].key,
    }
    for number in range(2):
        lab.add_standard(f"S{number}", valid_until="2025-02-20")
        combination = lab.add_combination(f"X{number}")
        lab.initial(combination=combination)
        lab.check("2025-01-20", 0.3, combination=combination, entry={"notes": "Seen"})
        lab.check("2025-01-21", combination=combination, approve=False)
        lab.draft("xps-check", {"notes": "Begun"}, by=lab.manager, combination=combination)
        bring_in(
            lab, as_csv(initial("15.01.2024", number / 100)), combination=lab.add_combination(f"Y{number}")
        )
        cache.refresh()
        counts = {}
        for path in QUERIES:
            with CaptureQueriesContext(connection) as queries, clock.set_to(at("2025-02-01")):
                assert manager.get(path.format(**keys)).status_code == 200
            counts[path] = len(queries)
        assert counts == QUERIES


def test_a_line_does_not_ask_for_a_calibration_that_has_been_done(lab, manager):
    def line():
        with clock.set_to(at("2025-03-21")):
            page = html.fromstring(manager.get("/").text)
        (found,) = page.xpath("//*[@class='line'][contains(., 'FR-01')]")
        return found.xpath("a/@href | form/@action"), found.find_class("when")[0].text_content()

    with clock.set_to(at("2025-03-01")):
        task = add_outside(lab, add_item(lab))
    do_outside(lab, task, "2025-03-01")
    assert line() == ([reverse("run-start", args=[task.pk])], "due in 345 days")
    shipment = send(lab, task)
    take_back(lab, shipment)
    assert line() == ([reverse("shipment-certificate", args=[shipment.pk])], "")
    run = record(lab, shipment)
    assert line() == ([run.get_absolute_url()], "")


def test_a_technician_is_reminded_of_an_instrument_that_is_back_without_its_certificate(lab, client):
    def is_reminded():
        with clock.set_to(at("2025-03-21")):
            client.force_login(lab.technician)
            page = client.get("/").text
        assert "Your work today" in page
        return reverse("shipment-certificate", args=[shipment.pk]) in page

    with clock.set_to(at("2025-03-01")):
        task = add_outside(lab, add_item(lab))
        add_check(lab, add_item(lab, "FR-02"))
    do_outside(lab, task, "2025-03-01")
    shipment = send(lab, task)
    assert not is_reminded()
    take_back(lab, shipment)
    assert is_reminded()
    record(lab, shipment)
    assert not is_reminded()


def test_a_date_that_was_carried_over_needs_attention_only_once_it_is_near(lab, manager):
    with clock.set_to(at("2025-01-02")):
        lab.initial("2025-01-02")
        near, far = (
            add_outside(lab, add_item(lab, name), planning={"carried_due": date.fromisoformat(due)})
            for name, due in (("NEAR", "2025-01-12"), ("FAR", "2025-09-01"))
        )
        rows = manager.get("/").context["page"]
        assert [(row.state.combination, row.needs_attention, row.due_in_words) for row in rows] == [
            (near, True, "due in 10 days"),
            (lab.combination, False, "due in 30 days"),
            (far, False, "due in 242 days"),
        ]
