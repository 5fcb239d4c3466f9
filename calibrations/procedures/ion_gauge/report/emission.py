"""The report of an emission check."""

from django.utils.translation import gettext

from calibrations.framework.outcome import Evaluation
from calibrations.metrology.rounding import fixed, plain, scientific
from calibrations.reports.blocks import Figure, Report, Section, Table
from calibrations.reports.charts import Chart, Trace
from labqa.labels import Label

from . import wording
from .figures import limit_lines, log_ends
from .health_checks import check_report


def report(evaluation: Evaluation, remedy: Label) -> Report:
    inputs, result = evaluation.inputs, evaluation.result
    emissions = [1000 * point.emission_current_a for point in inputs.points]
    rows = [
        [
            plain(emission),
            scientific(point.ion_current_a),
            scientific(ratio),
            fixed(deviation, 1, signed=True),
        ]
        for emission, point, ratio, deviation in zip(
            emissions, inputs.points, result.ratios, result.deviations_percent, strict=True
        )
    ]
    axes = [gettext("Emission / mA"), gettext("Deviation / %")]
    table = Table(
        [axes[0], gettext("Ion current / A"), gettext("Their ratio"), axes[1]], rows, numbers_from=0
    )
    traces = [Trace(gettext("Readings"), emissions, result.deviations_percent, marker="circle")]
    summary = gettext(
        "Over a {span}-fold range of emission, the ion current departs from proportion by {largest}."
    ).format(
        span=plain(round(result.span, 1)),
        largest=wording.percent(result.largest_percent, result.expanded_percent),
    )
    if limit := inputs.limit_percent:
        traces.append(limit_lines(log_ends(emissions), limit))
        summary += " " + gettext("The lab allows ±{limit} %.").format(limit=plain(limit))
    title = gettext("Ion current over emission, against that at the lowest emission")
    figure = Figure(Chart(title, axes[0], axes[1], traces, log_x=True), title)
    return check_report(remedy, result.status, summary, [Section(gettext("Results"), [table, figure])])
