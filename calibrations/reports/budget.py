"""Any GUM budget as a table and a bar chart."""

import math
from collections.abc import Mapping

from django.utils.translation import gettext, gettext_lazy

from calibrations.metrology.rounding import fixed, roughly, two_digits
from calibrations.metrology.uncertainty import Budget, Distribution
from labqa.labels import Label

from .blocks import Block, Figure, Table
from .charts import BarChart

DISTRIBUTIONS = {
    Distribution.NORMAL: gettext_lazy("Normal"),
    Distribution.UNIFORM: gettext_lazy("Uniform"),
    Distribution.TRIANGULAR: gettext_lazy("Triangular"),
    Distribution.ARCSINE: gettext_lazy("Arcsine"),
    Distribution.STUDENT_T: gettext_lazy("Student t"),
}


def _format_degrees_of_freedom(degrees: float) -> str:
    return "∞" if math.isinf(degrees) else "> 1000" if degrees > 1000 else fixed(degrees, 0)


def _format_share(fraction: float) -> str:
    return f"{fixed(100 * fraction, 0)} %"


def budget_blocks(
    budget: Budget,
    labels: Mapping[str, Label],
    unit: str,
    *,
    input_units: Mapping[str, str] | None = None,
    title: str = "",
) -> list[Block]:
    """Build a budget's table and bar chart. The keys of `labels` and `input_units` are the components' names.

    `unit` is the unit of the result, and of every component that `input_units` leaves out.
    """
    units = input_units or {}
    columns = [
        gettext("Source"),
        gettext("Distribution"),
        gettext("Standard uncertainty u"),
        gettext("Sensitivity coefficient c"),
        f"{gettext('Contribution')} / {unit}",
        gettext("Degrees of freedom"),
    ]
    rows = [
        [
            str(labels[row.name]),
            str(DISTRIBUTIONS[row.distribution]),
            f"{two_digits(row.standard_uncertainty)} {units.get(row.name, unit)}".strip(),
            roughly(row.sensitivity),
            two_digits(row.contribution),
            _format_degrees_of_freedom(row.degrees_of_freedom),
        ]
        for row in budget.rows
    ]
    combined = two_digits(budget.standard_uncertainty)
    rows.append(
        [gettext("Combined"), "", "", "", combined, _format_degrees_of_freedom(budget.degrees_of_freedom)]
    )
    chart = BarChart(
        title or gettext("Contributions to the uncertainty"),
        gettext("Contribution |c|·u, and its share of the variance"),
        [
            (
                str(labels[row.name]),
                row.contribution,
                f"{two_digits(row.contribution)} {unit}, {_format_share(row.share)}",
            )
            for row in budget.rows
        ],
    )
    caption = gettext("Expanded uncertainty U = {expanded} {unit} (coverage factor k = {k}).").format(
        expanded=two_digits(budget.expanded_uncertainty), unit=unit, k=roughly(budget.coverage_factor)
    )
    return [Table(columns, rows, numbers_from=2), Figure(chart, caption)]
