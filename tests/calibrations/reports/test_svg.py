from itertools import pairwise
from xml.etree import ElementTree

from calibrations.reports import svg
from calibrations.reports.charts import BarChart, Chart, Event, Trace

#: Half the width of a digit in Noto Sans, 0.572 em, at 11 px.
HALF_DIGIT = 3.1


def parts(drawing, tag):
    return list(ElementTree.fromstring(drawing).iter(f"{{http://www.w3.org/2000/svg}}{tag}"))


def test_narrow_bars_keep_their_proportions_and_most_of_the_width():
    bars = [("Repeatability, mean of 3", 1.0, "0.0034 µm, 6 %"), ("Standard", 4.0, "0.014 µm, 94 %")]
    short, long = (
        float(each.get("width")) for each in parts(svg.render(BarChart("", "", bars), 340), "rect")
    )
    assert long > 200
    assert round(long / short, 2) == 4


def test_labels_of_a_narrow_chart_neither_overlap_nor_leave_it():
    trace = Trace("", [1e-7, 9e-6], [0, 1], marker="circle")
    chart = Chart("", "", "", [trace], [Event(9e-6, "1234567890")], x_range=(1e-7, 9e-6), log_x=True)
    spans = {
        each.text: [float(each.get("x")) + side * HALF_DIGIT * len(each.text) for side in (-1, 1)]
        for each in parts(svg.render(chart, 280, 180), "text")
        if len(each.text or "") > 3
    }
    assert spans.pop("1234567890")[1] <= 280
    assert len(spans) >= 3
    assert all(before[1] <= after[0] for before, after in pairwise(spans.values()))
