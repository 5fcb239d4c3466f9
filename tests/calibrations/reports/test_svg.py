import math
import re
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


def test_long_names_of_categories_are_slanted_and_stay_whole_and_inside():
    names = [f"National Metrology Institute, site {number}" for number in range(12)]
    chart = Chart("", "Laboratory", "h", [Trace("", range(12), [1] * 12, column=0.8)], categories=names)
    drawing = svg.render(chart)
    texts = {each.text: each for each in parts(drawing, "text")}
    assert set(names) <= set(texts)
    x, y, angle = map(float, re.findall(r"[\d.]+", texts[names[0]].get("transform")))
    length = 2 * HALF_DIGIT * len(names[0])
    assert x - length * math.cos(math.radians(angle)) >= 0
    assert y + length * math.sin(math.radians(angle)) <= float(texts["Laboratory"].get("y")) - 11
