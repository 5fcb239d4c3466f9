"""The tables and charts of the Signals tab."""

from collections.abc import Iterator
from datetime import datetime

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from calibrations.metrology.rounding import fixed, places_for, two_digits
from calibrations.metrology.signals import ewma
from calibrations.reports.blocks import Figure, Table
from calibrations.reports.charts import LIMIT, NEUTRAL, SERIES_COLOURS, Chart, Trace
from labqa.accounts.models import Lab
from labqa.web.spreadsheets import Column, Sheet, datetime_column, sheet_from

from . import sentences
from .models import Acknowledgement, SignalBaseline
from .results import Signal
from .run_rules import MonitoredSeries
from .series import SHOWN_POINTS


def _unit(each: MonitoredSeries) -> str:
    return (
        _("% of the tolerance") if each.series.chart.relative else each.series.chart.unit_of(each.series.key)
    )


def _name(each: MonitoredSeries) -> str:
    name = sentences.series_name(each.series.chart, each.series.key)
    return (
        _("{series}, after “{change}”").format(series=name, change=each.after_change)
        if each.after_change
        else name
    )


def _row(each: MonitoredSeries, wanted: int, lab: Lab) -> list[str]:
    name = _name(each)
    if not each.baseline:
        return [
            name,
            _("Collecting: {count} of {wanted} points").format(count=len(each.basis), wanted=wanted),
            "–",
            "–",
            "",
        ]
    period = f"{lab.day_of(each.basis[0].at)} – {lab.day_of(each.basis[-1].at)}"
    if not each.baseline.has_scatter:
        return [
            name,
            _("{period}: all results are equal, so no signal can be found").format(period=period),
            "–",
            "–",
            "",
        ]
    sigma = each.baseline.sigma
    return [name, period, fixed(each.baseline.centre, places_for(sigma)), two_digits(sigma), _unit(each)]


def baselines_table(monitored: list[MonitoredSeries], chosen: SignalBaseline, lab: Lab) -> Table:
    columns = [_("Series"), _("Baseline"), _("Mean"), _("Standard deviation"), _("Unit")]
    return Table(columns, [_row(each, chosen.points, lab) for each in monitored], numbers_from=2)


def figures(monitored: list[MonitoredSeries], signals: list[Signal], lab: Lab) -> Iterator[Figure]:
    def local(moment: datetime) -> datetime:
        return moment.astimezone(lab.zone).replace(tzinfo=None)

    for each in monitored:
        if not (each.baseline and each.baseline.has_scatter):
            continue
        centre, sigma = each.baseline.centre, each.baseline.sigma
        x = [local(point.at) for point in each.points[-SHOWN_POINTS:]]
        averages, halves = (column[-SHOWN_POINTS:] for column in ewma(each.values, each.baseline))
        flagged = [point for signal in signals if signal.series == each.series.key for point in signal.points]
        marked = sorted({(local(at), value) for _run, at, value in flagged if local(at) >= x[0]})
        ends, smooth = [x[0], x[-1]], SERIES_COLOURS[2]
        traces = [
            Trace(_("Mean of the baseline"), ends, [centre] * 2, NEUTRAL, "solid"),
            Trace(
                _("±3 standard deviations"),
                [*ends, None, *ends],
                [*[centre + 3 * sigma] * 2, None, *[centre - 3 * sigma] * 2],
                LIMIT,
                "dash",
            ),
            Trace(_("Weighted average (EWMA)"), x, averages, smooth, "solid"),
            Trace(
                _("Limits of the weighted average"),
                [*x, None, *x],
                [*(centre + h for h in halves), None, *(centre - h for h in halves)],
                smooth,
                "dot",
            ),
            Trace(_("Points"), x, each.values[-SHOWN_POINTS:], marker="circle", size=7),
        ]
        if marked:
            traces.append(
                Trace(
                    _("Signal"),
                    [at for at, _y in marked],
                    [y for _at, y in marked],
                    LIMIT,
                    marker="diamond",
                    size=10,
                )
            )
        name, quantity = _name(each), each.series.chart.quantity
        yield Figure(Chart(name, "", f"{quantity} / {_unit(each)}".removesuffix(" / "), traces), name)


def acknowledgements_sheet(rows: QuerySet[Acknowledgement]) -> Sheet:
    return sheet_from(
        _("Acknowledged signals"),
        rows,
        datetime_column(_("Recorded"), "at"),
        Column(_("By"), "by", 22),
        Column(_("Rule"), "get_rule_display", 18),
        Column(_("Signal"), "statement", 80),
        Column(_("Note"), "note", 60),
    )
