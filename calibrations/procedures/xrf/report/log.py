"""The repeatability log: repeatability and stability from each calibration."""

from collections.abc import Sequence
from datetime import datetime

from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from calibrations.framework.procedure import LoggedRun
from calibrations.metrology.rounding import fixed, places_for, two_digits
from calibrations.metrology.xrf import REPEATABILITY_GUIDE_PERCENT
from calibrations.models.choices import STANDING
from calibrations.reports.blocks import Block, Figure, Section, Table, Text
from calibrations.reports.charts import SERIES_COLOURS, SERIES_MARKERS, WARNING, Chart, Trace

from ..computations.results import ThicknessResult


def _figure(logged: list[tuple[datetime, ThicknessResult]]) -> Figure:
    times = [time for time, _result in logged]
    series: dict[str, list[float | None]] = {
        pgettext("JJF 1306", "Repeatability"): [result.repeatability_percent for _time, result in logged],
        _("Stability"): [result.stability_percent for _time, result in logged],
    }
    traces = [
        Trace(name, times, values, SERIES_COLOURS[index], "dot", SERIES_MARKERS[index])
        for index, (name, values) in enumerate(series.items())
    ]
    guide = [REPEATABILITY_GUIDE_PERCENT] * len(times)
    traces.append(Trace(_("Guide value for repeatability"), times, guide, WARNING, "dash"))
    chart = Chart(_("Repeatability and stability over time"), "", _("% of the thickness"), traces)
    return Figure(chart, chart.title)


def _row(run: LoggedRun, time: datetime, result: ThicknessResult) -> list[str]:
    sd_um, stability = result.repeatability_sd_um, (result.stability_range_um, result.stability_percent)
    return [
        run.number,
        f"{time:%Y-%m-%d}",
        run.get_state_display(),
        fixed(result.repeatability_mean_um, places_for(sd_um)),
        two_digits(sd_um),
        two_digits(result.repeatability_percent),
        *("–" if value is None else two_digits(value) for value in stability),
    ]


def repeatability_log(runs: Sequence[LoggedRun]) -> list[Section]:
    logged = [
        (run, timezone.make_naive(run.moment[0]), ThicknessResult.model_validate(run.result)) for run in runs
    ]
    columns = [
        _("Run"),
        _("Measured"),
        _("State"),
        _("Mean / µm"),
        "s / µm",
        _("Repeatability / %"),
        _("Range / µm"),
        _("Stability / %"),
    ]
    links = [run.get_absolute_url() for run in reversed(runs)]
    blocks: list[Block] = [
        Text(
            _(
                "Repeatability is the standard deviation s over the mean. Stability is "
                "the range of the group means over the thickness."
            )
        ),
        Table(columns, [_row(*each) for each in reversed(logged)], numbers_from=3, links=links),
    ]
    standing = [(time, result) for run, time, result in logged if run.state in STANDING]
    if len(standing) > 1:
        blocks.append(_figure(standing))
    return [Section("", blocks)]
