"""The charts, forecasts and intervals of checks, maintenance and outside calibrations."""

import re

import pytest
from django.utils.html import strip_tags

from calibrations.control_chart.chart import control_chart
from calibrations.control_chart.definitions import charts_of
from calibrations.control_chart.plot import ControlPlot
from calibrations.drift import cache, workflows
from calibrations.drift.analysis import analyse
from calibrations.drift.outlook import outlooks
from instruments import workflows as register
from labqa import clock
from labqa.accounts.models import Lab
from labqa.exceptions import Conflict
from tests.calibrations.drift.histories import drifting
from tests.calibrations.procedures.outside.trips import calibrate
from tests.equipment import (
    add_check,
    add_item,
    add_maintenance,
    add_outside,
    do_check,
    do_maintenance,
    do_outside,
)
from tests.lab import at


def fridge(lab, **schedule):
    with clock.set_to(at("2025-03-01")):
        return add_check(lab, add_item(lab), **schedule)


def change(lab, task, when, **values):
    with clock.set_to(at(when)):
        register.change_schedule(lab.manager, task, task.schedule.values() | values, "A reason")


def charts(task):
    return [control_chart(each, task, Lab.current(), None, at("2025-03-31")) for each in charts_of(task)]


def tabs(page):
    return re.findall(r">([^<]+)</a>", re.search(r'<nav class="tabs".*?</nav>', page, re.DOTALL)[0])


@pytest.mark.quick
def test_a_check_charts_its_readings_between_the_limits_of_each_day(lab):
    task = fridge(lab)
    do_check(lab, task, "2025-03-03", "5.0625")
    change(lab, task, "2025-03-04", lower_limit="", upper_limit="0")
    do_check(lab, task, "2025-03-05", "0.5")
    (chart,) = charts(task)
    assert chart.chart().y_label == "Reading / °C"
    assert [(each.name, list(each.y), list(each.errors)) for each in chart.chart().traces] == [
        ("Reading", [5.0625, 0.5], []),
        ("Upper limit", [8, 8, 0, 0], []),
        ("Lower limit", [2, 2, None, None], []),
    ]
    assert chart.table().columns[4:] == ["Reading / °C", "Limits / °C"]
    assert [row[3:] for row in chart.table().rows] == [
        ["Failed, waiting for review", "0.5", "≤ 0"],
        ["Passed, waiting for review", "5.0625", "2 … 8"],
    ]


def test_readings_in_an_earlier_unit_keep_their_own_chart_and_limits(lab):
    task = fridge(lab)
    do_check(lab, task, "2025-03-03")
    change(lab, task, "2025-03-04", lower_limit="275", upper_limit="281", unit="K")
    do_check(lab, task, "2025-03-05", "278")
    drawn = {
        each.definition.unit: [list(trace.y) for trace in each.chart().traces[:2]] for each in charts(task)
    }
    assert drawn == {"°C": [[5], [8, 8, None, None]], "K": [[278], [None, None, 281, 281]]}


def test_a_run_that_needs_no_review_is_not_hollow(lab):
    task = fridge(lab, review="none")
    do_check(lab, task, "2025-03-03")
    do_check(lab, task, "2025-03-04", "8.5")
    (chart,) = charts(task)
    figure = ControlPlot(chart).figure()
    assert [figure["states"][each]["hollow"] for each in figure["data"][0]["columns"]["state"]] == [
        False,
        True,
    ]
    assert chart.chart().traces[0].hollow == [False, True]


def test_a_fridge_gets_signals_but_no_forecast(lab, client):
    task = fridge(lab, review="none")
    for day, reading in enumerate(["5.0", "5.1", "5.0", "5.1", "5.0", "7.5"], 1):
        do_check(lab, task, f"2025-03-0{day}", reading)
    analysis = analyse(task, Lab.current())
    assert (analysis.forecasts, analysis.advice, analysis.trend) == ([], None, [])
    cache.refresh()
    assert outlooks([task.pk]) == {}
    workflows.set_baseline(lab.manager, task, at("2025-03-01"), 5, "It ran well.")
    client.force_login(lab.manager)
    page = client.get(f"{task.get_absolute_url()}?span=all").text
    assert "On 2025-03-06 a result lay more than 3 standard deviations above" in strip_tags(page)
    assert [each for each in ("Forecast", "Error bars", "δ", "Warning limit") if each in page] == []
    assert "°C" in client.get(f"{task.get_absolute_url()}signals/").text


def test_a_task_without_numbers_lists_its_runs_and_has_no_empty_tab(lab, client):
    item = add_item(lab)
    look = add_check(lab, item, lower_limit="", upper_limit="", planning={"assignee": lab.technician})
    defrost, outside = add_maintenance(lab, item), add_outside(lab, item)
    lab.submit(lab.draft("check", {"in_order": "yes", "notes": "The seal is new."}, combination=look), False)
    do_maintenance(lab, defrost)
    do_outside(lab, outside)
    client.force_login(lab.manager)
    pages = [client.get(each.get_absolute_url()).text for each in (look, defrost, outside)]
    assert [tabs(page) for page in pages] == [["Runs", "Limits and interval"], *[["Runs", "Schedule"]] * 2]
    assert not any("Control chart" in page for page in pages)
    assert all(
        each in pages[0] for each in ("found in order", "The seal is new.", "Assigned to The Technician")
    )
    assert "As stated by A vendor in its certificate V-1." in pages[2]


@pytest.mark.parametrize(
    "timing",
    [
        {"interval": "20", "interval_unit": "working-days"},
        {"interval_unit": "weekdays", "weekdays": "mon"},
        {"interval_unit": "before-use"},
        {"fixed_from": "2025-01-10"},
        {"no_certificate": "on"},
    ],
)
def test_no_number_of_days_replaces_a_timing_that_it_cannot_keep(lab, timing):
    task = drifting(lab, lab.combination)
    offered = analyse(task, Lab.current()).advice.days
    change(lab, task, "2025-03-01", **timing)
    analysis = analyse(task, Lab.current())
    assert (analysis.advice, bool(analysis.forecasts[0].expected)) == (None, True)
    with pytest.raises(Conflict, match="No interval is recommended"):
        workflows.accept_interval(lab.manager, task, offered)


def test_outside_values_are_forecast_and_an_interval_in_months_is_named_so(lab, client):
    # The error grows by 0.02 g in 365 days, so it reaches the tolerance of 0.09 g 182.5 days after the last.
    task = add_outside(lab, add_item(lab))
    for year, error in zip(range(2021, 2025), ("02", "04", "06", "08"), strict=True):
        calibrate(lab, task, f"{year}-01-10", f"|100|g|100.{error}||0.005|0.09")
    analysis = analyse(task, Lab.current())
    assert (str(analysis.forecasts[0].expected), analysis.advice.months) == ("2024-07-10", 6)
    client.force_login(lab.manager)
    assert "Shorten the interval from 12 months to 6 months" in client.get(task.get_absolute_url()).text
    schedule = workflows.accept_interval(lab.manager, task, analysis.advice.days)
    assert schedule.reason.startswith("Accepted the recommended interval of 6 months, in place of 12 months.")
    assert str(schedule.timing) == "Every 6 months"
