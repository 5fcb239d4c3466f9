"""The fits of the conversion, and their residuals."""

from collections.abc import Sequence

from django.utils.translation import gettext as _

from calibrations.metrology.interlab.cells import grouped
from calibrations.metrology.interlab.points import Point
from calibrations.reports.blocks import Figure
from calibrations.reports.charts import INK, LIMIT, NEUTRAL, Chart, Trace

from .numbers import format_digits
from .presenter import MAX_SERIES, Presenter, style, with_unit

#: Standardised residuals should lie within this (SP 400-82, 4.12).
RESIDUAL_BAND = 3

Plotted = tuple[Point, float | None]


def _traces(presenter: Presenter, plotted: Sequence[Plotted]) -> list[Trace]:
    known = [pair for pair in plotted if pair[1] is not None]
    labs = grouped(known, lambda pair: pair[0].lab)
    series = [(presenter.lab_name(code), labs[code]) for code in presenter.labs.ordered(labs)]
    return [
        Trace(
            name,
            [point.x for point, _value in own],
            [value for _point, value in own],
            style(index)[0],
            marker=style(index)[1],
            hover=[
                f"{presenter.lab_name(point.lab)}, {point.material}: {format_digits(value)}"
                for point, value in own
            ],
            size=7,
        )
        for index, (name, own) in enumerate(series if len(series) <= MAX_SERIES else [("", known)])
    ]


def fit(
    presenter: Presenter, title: str, points: Sequence[Point], slope: float, intercept: float = 0
) -> Figure:
    ends = [0, max(point.x for point in points)]
    line = Trace(_("Fitted line"), ends, [intercept + slope * x for x in ends], INK, line="solid")
    y_label = with_unit(
        presenter.study.reference_quantity or _("Reference method"), presenter.study.reference_unit
    )
    traces = [*_traces(presenter, [(point, point.y_mean) for point in points]), line]
    return Figure(Chart(title, presenter.level, y_label, traces), title)


def residuals(
    presenter: Presenter, title: str, points: Sequence[Point], values: Sequence[float | None]
) -> list[Figure]:
    if all(each is None for each in values):
        return []
    ends = [min(point.x for point in points), max(point.x for point in points)]
    guides = [
        Trace("", ends, [0, 0], NEUTRAL, line="dot"),
        Trace(f"±{RESIDUAL_BAND}", ends, [RESIDUAL_BAND] * 2, LIMIT, line="dash"),
        Trace("", ends, [-RESIDUAL_BAND] * 2, LIMIT, line="dash"),
    ]
    traces = _traces(presenter, list(zip(points, values, strict=True)))
    return [Figure(Chart(title, presenter.level, _("Standardised residual"), [*traces, *guides]), title)]
