"""What the pages call a task's runs and buttons, by the rules of the task."""

import re

import pytest

from instruments import workflows as register
from labqa import clock
from tests.calibrations.procedures.comparison.bench import GOOD, Bench, readings
from tests.lab import at


@pytest.fixture
def bench(lab, client):
    client.force_login(lab.technician)
    return Bench(lab)


def change_rules(bench, **rules):
    with clock.set_to(at("2025-01-03")):
        values = bench.combination.schedule.values() | rules
        register.change_schedule(bench.lab.manager, bench.combination, values, "New rules")


def start_buttons(client, task):
    pages = task.get_absolute_url(), task.instrument.get_absolute_url()
    labels = "Do the check|Start a calibration|Calibrate"
    return [set(re.findall(rf">({labels})<", client.get(each).text)) for each in pages]


def test_a_calibration_is_started_as_one(bench, client):
    assert start_buttons(client, bench.combination) == [{"Start a calibration"}, {"Calibrate"}]


def test_a_routine_check_is_not_called_a_calibration(lab, bench, client):
    change_rules(bench, no_certificate="on")
    assert start_buttons(client, bench.combination) == [{"Do the check"}] * 2
    draft = bench.draft("2025-02-01", readings("as_found", *GOOD))
    assert "<h1>Check against a standard" in client.get(f"/runs/{draft.pk}/entry/").text
    run = lab.submit(draft)
    assert start_buttons(client, bench.combination) == [{"Do the check"}] * 2
    assert "<h1>Check against a standard" in client.get(run.get_absolute_url()).text
    assert "Check against a standard" in client.get("/runs/").text


@pytest.mark.parametrize(("review", "label"), [("later", "Submit for review"), ("none", "Submit")])
def test_the_submit_button_promises_a_review_only_if_there_is_one(bench, client, review, label):
    change_rules(bench, no_certificate="on", review=review)
    draft = bench.draft("2025-02-01", readings("as_found", *GOOD))
    page = client.get(f"/runs/{draft.pk}/entry/").text
    assert re.findall(r'value="submit"[^>]*>([^<]*)<', page) == [label]
