"""The small chart of a task's last runs, for its row on the instrument's page."""

from datetime import datetime

from calibrations.reports.charts import Chart
from instruments.models import SettingsCombination
from labqa.accounts.models import Lab

from .chart import URGENCY, charted_points, control_chart
from .definitions import charts_with

MOST_RUNS = 20
#: A run can have hundreds of points, and the trend then covers fewer runs.
_MOST_POINTS = 200


def trend_of(task: SettingsCombination, lab: Lab, now: datetime) -> Chart | None:
    """Draw the chart on which the last run did worst, or else the first. There is none for a task without numbers."""
    latest = charted_points(task).filter(measured_at__lte=now).reverse()
    points = list(latest.values_list("measured_at", "series", "verdict")[:_MOST_POINTS])
    if not points:
        return None
    times = sorted({at for at, _series, _verdict in points})[-MOST_RUNS:]
    last = [(series, URGENCY.get(verdict, 0)) for at, series, verdict in points if at == times[-1]]
    ranked = [
        (max(own), definition)
        for definition in charts_with(task, sorted({series for _at, series, _verdict in points}))
        if (own := [urgency for series, urgency in last if definition.shows(series)])
    ]
    if not ranked:
        return None
    _urgency, definition = max(ranked, key=lambda pair: pair[0])
    return control_chart(definition, task, lab, times[0], times[-1]).bare_chart()
