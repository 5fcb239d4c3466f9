"""The results of a run type that does not give its own: its drift points."""

from django.utils.translation import gettext as _

from calibrations.framework.charts import ChartDefinition
from calibrations.framework.outcome import Evaluation, Point
from calibrations.framework.registry import procedure_of
from calibrations.metrology.control import Verdict
from calibrations.models import CalibrationRun
from calibrations.reports.quantities import (
    Quantity,
    Result,
    Results,
    Stage,
    Uncertainty,
    ambient,
    at_most,
    decision_of,
    within,
)


def _result(point: Point, chart: ChartDefinition, is_side_check: bool) -> Result:
    decision = decision_of(Verdict(point.verdict), warning_fails=is_side_check)
    judged = within(point.tolerance, decision, point.centre)
    if judged and chart.plain_limit == "upper":
        judged = at_most(judged.upper, decision)
    unit = chart.unit_of(point.series)
    value = Quantity(
        "charted_value", chart.quantity, point.value, unit, Uncertainty(point.uncertainty), judged
    )
    return Result("point", chart.label_of(point.series), [value], Stage.AS_FOUND)


def from_drift_points(run: CalibrationRun, evaluation: Evaluation, summary: str) -> Results:
    """Build a run's results from its drift points. A point that no chart shows is left out, since its unit is unknown."""
    results = []
    for point in run.type.outcome(evaluation).points:
        charts = [each for each in procedure_of(run.combination).charts if each.label_of(point.series)]
        results += [_result(point, chart, not run.type.moves_due_date) for chart in charts[:1]]
    conclusion = Result("conclusion", _("Conclusion"), [Quantity("conclusion", _("Conclusion"), summary)])
    return Results(
        results or [conclusion], ambient(getattr(evaluation.inputs, "conditions", evaluation.inputs))
    )
