from collections.abc import Iterable

from django import template

from calibrations.models import CalibrationRun, Certificate
from calibrations.state import reliance

register = template.Library()


@register.simple_tag(takes_context=True)
def flagged_ids(context: template.Context, rows: Iterable[CalibrationRun | Certificate]) -> set[int]:
    """Give the ids of the flagged runs among a list's rows."""
    runs = (row.run if isinstance(row, Certificate) else row for row in rows)
    return reliance.flagged_among(runs, context["lab"])
