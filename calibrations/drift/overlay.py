"""The forecast and the signals, drawn on a control chart."""

from datetime import date, datetime, time, timedelta
from typing import Any

import numpy as np
from django.utils.translation import gettext as _

from calibrations.control_chart.chart import ControlChart
from calibrations.control_chart.plot import ControlPlot
from calibrations.reports import plotly
from calibrations.reports.charts import INK, LIMIT, NEUTRAL, Chart, Trace
from calibrations.state import end_of_day

from .results import Analysis, Forecast, Signal, Status

#: More confidence bands than this would hide each other, so only the most pressing series get one.
MAX_BANDS = 3


def _axis_end(control: ControlChart, forecasts: list[Forecast], due: date | None) -> datetime:
    """Choose where the time axis ends.

    It reaches the due date and the first expected date, as long as the points keep half of the width.
    """
    span, days = (
        control.end - control.start,
        [due, min((each.expected for each in forecasts if each.expected), default=None)],
    )
    wanted = [end_of_day(control.lab, day) + span / 30 for day in days if day]
    return max([control.end + span / 4, *(each for each in wanted if each <= control.end + span)])


def _projection(
    control: ControlChart, forecast: Forecast, until: datetime, colour: str
) -> tuple[Trace, Trace]:
    """Return the projected line of a forecast, and the outline of its confidence band."""
    assert forecast.drift
    days = (until - forecast.last_at) / timedelta(1) * np.linspace(0, 1, 25) ** 2
    x = [control.local(forecast.last_at + timedelta(minutes=round(1440 * each))) for each in days]
    middle, half = (
        forecast.scale * forecast.drift.expected(days),
        forecast.scale * forecast.drift.half_band(days),
    )
    outline = np.concatenate([middle + half, (middle - half)[::-1]])
    return Trace("", x, middle.tolist(), colour, "dot"), Trace(
        "", x + x[::-1], outline.tolist(), colour, "solid"
    )


def _error_bar(control: ControlChart, forecast: Forecast, colour: str) -> list[Trace]:
    """Draw, on the expected day, the error bar with which the projection touches the limit."""
    if not (
        forecast.status is Status.HEADING and forecast.drift and forecast.expected and forecast.uncertainty
    ):
        return []
    days = np.array([(forecast.expected - control.lab.day_of(forecast.last_at)).days], dtype=float)
    x, y = datetime.combine(forecast.expected, time.min), forecast.scale * forecast.drift.expected(days)
    return [
        Trace(
            "",
            [x],
            y.tolist(),
            colour,
            marker="circle",
            size=3,
            errors=[forecast.scale * forecast.uncertainty],
        )
    ]


def _signal_markers(control: ControlChart, signals: list[Signal], name: str, colour: str) -> Trace:
    points = sorted(
        {(at, value) for signal in signals for _run, at, value in signal.points if at >= control.start}
    )
    x, y = [control.local(at) for at, _value in points], [value for _at, value in points]
    return Trace(name, x, y, colour, marker="circle", size=17)


def _to_plotly(trace: Trace, **changes: Any) -> dict[str, Any]:
    return plotly.figure(Chart("", "", "", [trace]))["data"][0] | changes


def _date_markers(
    control: ControlChart, forecasts: list[Forecast], due: date | None, until: datetime
) -> dict[str, list[Any]]:
    """Return Plotly's lines and labels for the due date, and the expected date of the most pressing series."""
    shapes: list[Any] = []
    labels: list[Any] = []
    last = control.lab.day_of(until)
    label = {"yref": "paper", "y": 1, "yanchor": "bottom", "showarrow": False, "font": {"size": 12}}
    marks = [(due, _("Due"), NEUTRAL), (forecasts[0].expected, _("Limit expected"), INK)]
    for day, text, colour in marks:
        if day and control.lab.day_of(control.start) <= day <= last:
            line = {"color": colour, "width": 1, "dash": "dashdot"}
            shapes.append(
                {
                    "type": "line",
                    "x0": str(day),
                    "x1": str(day),
                    "yref": "paper",
                    "y0": 0,
                    "y1": 1,
                    "line": line,
                }
            )
            labels.append({"x": str(day), "text": plotly.text(text), **label})
    return {"shapes": shapes, "annotations": labels}


def plot_with_outlook(control: ControlChart, analysis: Analysis, due: date | None) -> dict[str, Any] | None:
    """Return the Plotly figure of a control chart with its forecasts and signals, or None if it is empty.

    A confidence band does not stretch the axis, and may run off it.
    """
    plot, key = ControlPlot(control), control.definition.key
    if not plot.series:
        return None
    forecasts = [
        each for each in analysis.forecasts if each.chart == key and each.drift and each.series in plot.series
    ]
    until = _axis_end(control, forecasts, due) if forecasts else control.end
    drawn = [_projection(control, each, until, plot.outline(each.series).colour) for each in forecasts]
    # Where a series has no limit to set the axis by, the axis follows its projection.
    unframed = [
        Trace("", line.x, line.y)
        for each, (line, _band) in zip(forecasts, drawn, strict=True)
        if each.status is Status.NO_LIMIT
    ]
    figure = plot.figure(until, keep_in_view=unframed)
    for place, (forecast, (line, band)) in enumerate(zip(forecasts, drawn, strict=True)):
        # the legend then hides a forecast along with its series
        group = {"legendgroup": str(list(plot.series).index(forecast.series))}
        figure["data"][int(group["legendgroup"])] |= group
        figure["data"].append(_to_plotly(line, **group))
        if place < MAX_BANDS:
            shade = {"fill": "toself", "fillcolor": band.colour, "opacity": 0.13, "line": {"width": 0}}
            figure["data"].append(_to_plotly(band, **group, **shade))
    if forecasts:
        figure["data"] += [_to_plotly(each) for each in _error_bar(control, forecasts[0], drawn[0][0].colour)]
        figure["data"].append(_to_plotly(Trace(_("Forecast"), [None], [None], NEUTRAL, "dot")))
        for name, more in _date_markers(control, forecasts, due, until).items():
            figure["layout"][name] += more
    signals = [each for each in analysis.signals if each.chart == key and each.series in plot.series]
    for is_open, name, colour in ((True, _("Signal"), LIMIT), (False, _("Signal, acknowledged"), NEUTRAL)):
        markers = _signal_markers(
            control, [each for each in signals if is_open == (not each.acknowledgement)], name, colour
        )
        if markers.x:
            circle = {"symbol": "circle-open", "size": markers.size, "color": colour, "line": {"width": 1.5}}
            figure["data"].append(_to_plotly(markers, marker=circle, hoverinfo="skip"))
    return figure | {"has_forecast": bool(forecasts)}
