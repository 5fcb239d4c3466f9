"""The control charts on which one run has points, for the run's own page."""

from dataclasses import replace
from datetime import timedelta

from django.utils.translation import gettext as _

from calibrations.models import CalibrationRun
from calibrations.models.choices import STANDING
from calibrations.reports.blocks import Figure
from calibrations.reports.charts import Event
from labqa import clock
from labqa.accounts.models import Lab

from .chart import MIN_SPAN, URGENCY, control_chart, span_for
from .definitions import charts_of

#: The chart of an old run goes on for at most this long after its measurement.
_AFTERWARDS = timedelta(days=90)


def charts_around(run: CalibrationRun, lab: Lab) -> list[Figure]:
    """Draw each chart with a line at the time of the run. The first is the one that explains its verdict best."""
    if run.state not in STANDING:  # its points are no longer charted
        return []
    at, verdicts = run.moment[0], dict(run.points.values_list("series", "verdict"))
    start = at - span_for(run.schedule or run.combination.schedule)
    end = max(at, min(clock.now(), at + _AFTERWARDS))
    here = Event(at.astimezone(lab.zone).replace(tzinfo=None), _("This run"))
    ranked = []
    for definition in charts_of(run.combination) if verdicts else []:
        own = [verdict for series, verdict in verdicts.items() if definition.label_of(series)]
        if not own:
            continue
        control = control_chart(definition, run.combination, lab, start, end)
        if not control.points:
            continue
        chart = replace(control, start=min(control.points[0].measured_at, at - MIN_SPAN)).chart()
        notes = (
            [_("Hollow points wait for review.")] if any(each.is_waiting for each in control.points) else []
        )
        figure = Figure(replace(chart, events=[*chart.events, here]), chart.title, notes)
        ranked.append((max(URGENCY.get(each, 0) for each in own), figure))
    return [figure for _urgency, figure in sorted(ranked, key=lambda pair: -pair[0])]
