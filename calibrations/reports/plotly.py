"""A chart as Plotly's JSON. It is built from plain dictionaries, since plotly.py's validation is slower than the page."""

import math
import re
from datetime import datetime
from html import escape
from typing import Any

from labqa.web.tags import SUBSCRIPTED

from .charts import GRID, INK, NEUTRAL, Chart, Event, Trace, X
from .labels import event_labels
from .ticks import as_number

#: A trace with more points is data to be read off, not a limit or a guide.
_CURVE_POINTS = 100
_PAPER_PX = 600

#: ISO formats for each step between ticks, in milliseconds or months. Plotly's own name the months in English.
_ISO_DATES = {
    "hoverformat": "%Y-%m-%d %H:%M:%S",
    "tickformatstops": [
        {"dtickrange": [None, 999], "value": "%H:%M:%S.%L\n%Y-%m-%d"},
        {"dtickrange": [1000, 59_999], "value": "%H:%M:%S\n%Y-%m-%d"},
        {"dtickrange": [60_000, 86_399_999], "value": "%H:%M\n%Y-%m-%d"},
        {"dtickrange": [86_400_000, 28 * 86_400_000], "value": "%Y-%m-%d"},
        {"dtickrange": ["M1", None], "value": "%Y-%m"},
    ],
}
#: The legend runs along the foot of the chart, over its whole width. js/plot.js makes room for it.
_LEGEND = {
    "orientation": "h",
    "traceorder": "normal",
    "x": 0,
    "xref": "container",
    "y": 0,
    "yanchor": "bottom",
    "yref": "container",
    "font": {"size": 12},
}


def text(label_text: str) -> str:
    """Escape a text like HTML, since Plotly reads tags in its labels, and set its subscripts and line breaks."""
    return re.sub(SUBSCRIPTED, r"\1<sub>\2</sub>", escape(label_text, quote=False)).replace("\n", "<br>")


def _x(value: X | None) -> float | str | None:
    return (
        value.isoformat(" ", "auto" if value.second or value.microsecond else "minutes")
        if isinstance(value, datetime)
        else value
    )


def _trace(trace: Trace) -> dict[str, Any]:
    data: dict[str, Any] = {
        "type": "scatter",
        "name": text(trace.name),
        "showlegend": bool(trace.name),
        "x": [_x(each) for each in trace.x],
        "y": list(trace.y),
        "mode": "+".join(mode for mode, on in (("lines", trace.line), ("markers", trace.marker)) if on),
        "line": {"color": trace.colour, "dash": trace.line or "solid", "width": 1.5},
        "hoverinfo": "text" if trace.hover else "x+y" if len(trace.x) > _CURVE_POINTS else "skip",
        "hovertext": [text(each) for each in trace.hover],
        "customdata": list(trace.links),
    }
    if trace.column:
        del data["mode"], data["line"]
        data |= {"type": "bar", "width": trace.column, "marker": {"color": trace.colour}}
    elif trace.marker:
        data["marker"] = {
            "symbol": trace.marker,
            "size": trace.size,
            "color": ["#fff" if hollow else trace.colour for hollow in trace.hollow] or trace.colour,
            "line": {"color": trace.colour, "width": 1.5},
        }
    if trace.errors:
        data["error_y"] = {"array": list(trace.errors), "color": trace.colour, "thickness": 1, "width": 3}
    return data


def _title(label: str) -> dict[str, Any]:
    """An axis without a title gets no standoff, for which Plotly would keep an empty line."""
    return {"text": text(label)} | ({"font": {"size": 13}, "standoff": 8} if label else {})


def _labels(chart: Chart) -> list[Event]:
    """Merge the events' labels as they would fit on paper, since the browser's width is not known here.

    On a narrower screen, js/plot.js puts those that still overlap in rows.
    """
    if not (chart.events and chart.x_range) or chart.log_x:
        return chart.events
    left, right = map(as_number, chart.x_range)
    return event_labels(chart.events, lambda x: _PAPER_PX * as_number(x) / ((right - left) or 1))


def figure(chart: Chart) -> dict[str, Any]:
    axis = {
        "gridcolor": GRID,
        "zerolinecolor": NEUTRAL,
        "linecolor": NEUTRAL,
        "automargin": True,
        "separatethousands": False,
        # Plotly would write 0.0005 as 500µ, which misleads beside a unit.
        "exponentformat": "power",
        "minexponent": 6,
    }
    x_axis: dict[str, Any] = {**axis, "title": _title(chart.x_label)}
    y_axis = {**axis, "title": _title(chart.y_label), "range": chart.y_range()}
    if chart.x_range:
        x_axis["range"] = [math.log10(as_number(end)) if chart.log_x else _x(end) for end in chart.x_range]
    if any(isinstance(x, datetime) for trace in chart.traces for x in trace.x[:1]):
        x_axis |= _ISO_DATES
    if chart.categories:
        names = [text(name) for name in chart.categories]
        x_axis |= {
            "tickvals": list(range(len(names))),
            "ticktext": names,
            "zeroline": False,
            "showgrid": False,
            "autotickangles": [0, -90],
        }
    for each, is_log in ((x_axis, chart.log_x), (y_axis, chart.log_y)):
        if is_log:
            each |= {"type": "log", "exponentformat": "power", "hoverformat": ".2e"}
    on_paper = {"yref": "paper", "y0": 0, "y1": 1, "line": {"color": NEUTRAL, "width": 1, "dash": "dot"}}
    label = {"yref": "paper", "y": 1, "yanchor": "bottom", "showarrow": False, "font": {"size": 12}}
    return {
        "data": [_trace(trace) for trace in chart.traces],
        "layout": {
            "xaxis": x_axis,
            "yaxis": y_axis,
            "barmode": "overlay",
            "shapes": [
                {"type": "line", "x0": _x(each.x), "x1": _x(each.x), **on_paper} for each in chart.events
            ],
            "annotations": [{"x": _x(each.x), "text": text(each.label), **label} for each in _labels(chart)],
            "legend": _LEGEND,
            "font": {"family": "system-ui, sans-serif", "size": 12, "color": INK},
            "margin": {"l": 44, "r": 16, "t": 28, "b": 30},
            "separators": ".",
            "hovermode": "closest",
            "hoverlabel": {"bgcolor": "#fff", "font": {"color": INK}, "align": "left"},
        },
    }
