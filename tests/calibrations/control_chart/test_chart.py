from xml.etree import ElementTree

import pytest

from calibrations.control_chart.chart import control_chart
from calibrations.framework.registry import procedure_of
from calibrations.reports import plotly, svg
from calibrations.reports.charts import Chart, Event, Trace
from calibrations.workflows import review
from instruments import workflows as register
from labqa import clock
from labqa.accounts.models import Lab
from tests.lab import SCHEDULE, at


def chart_of(lab, start="2025-01-01", end="2025-04-01"):
    definition = procedure_of(lab.combination).charts[0]
    return control_chart(definition, lab.combination, Lab.current(), at(start), at(end))


def traces(lab):
    return {trace["name"]: trace for trace in plotly.figure(chart_of(lab).chart())["data"]}


def test_points_have_their_drift_bar_and_link_in_order_of_measurement(lab):
    lab.set_policy(time_zone="Europe/Berlin")
    first, last = lab.initial("2025-01-10"), lab.check("2025-03-01", 0.05, approve=False)
    middle = lab.check("2025-02-01", -0.02)
    review.reject(lab.signer, lab.check("2025-02-15", 0.5, approve=False), "Wrong foil.")
    gold = traces(lab)["Drift at Au 4f₇/₂"]
    assert gold["x"] == ["2025-01-10 13:00", "2025-02-01 13:00", "2025-03-01 13:00"]
    assert gold["y"] == pytest.approx([0, -0.02, 0.05])
    assert gold["error_y"]["array"] == pytest.approx([0.037] * 3)
    assert chart_of(lab).table().links[::-2] == [run.get_absolute_url() for run in (first, middle, last)]
    assert [colour == "#fff" for colour in gold["marker"]["color"]] == [False, False, True]
    assert chart_of(lab).table().rows[0][3:] == [
        "In tolerance, waiting for review",
        "+0.050",
        "0.037",
        "−0.2 … 0.2",
    ]


@pytest.mark.quick
def test_limits_step_where_the_tolerance_changed(lab):
    lab.initial(approve=False)
    with clock.set_to(at("2025-02-01")):
        register.change_schedule(lab.manager, lab.combination, SCHEDULE | {"tolerance": "0.1"}, "Tighter.")
    tolerance, warning = traces(lab)["Tolerance"], traces(lab)["Warning limit"]
    assert tolerance["x"][1:3] == ["2025-02-01 12:00"] * 2
    assert tolerance["y"] == [0.2, 0.2, 0.1, 0.1, None, -0.2, -0.2, -0.1, -0.1]
    assert warning["y"][:4] == pytest.approx([0.14, 0.14, 0.07, 0.07])
    assert (tolerance["line"]["dash"], warning["line"]["dash"]) == ("solid", "dash")


def test_corrections_and_service_are_marked(lab):
    lab.initial("2025-01-10", approve=False)
    lab.check("2025-01-20", as_left="left", approve=False)
    lab.service("bake-out", "2025-01-25")
    assert traces(lab)["Correction applied"]["x"] == ["2025-01-10 12:00"]
    assert [event.label for event in chart_of(lab).chart().events] == ["Bake-out"]


def test_text_stays_text_in_both_renderers():
    text = '<a href="x">&</a>'
    chart = Chart(
        text, text, text, [Trace(text, [0, 1], [0, 1], marker="circle", hover=[text] * 2)], [Event(0.5, text)]
    )
    assert "<a" not in str(plotly.figure(chart))
    assert [each.text for each in ElementTree.fromstring(svg.render(chart)).iter()].count(text) == 4
