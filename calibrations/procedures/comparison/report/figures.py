"""The errors of one run, point by point."""

from django.utils.translation import gettext as _

from calibrations.metrology.control import WARNING_FRACTION
from calibrations.reports.blocks import Figure
from calibrations.reports.charts import LIMIT, SERIES_COLOURS, SERIES_MARKERS, WARNING, Chart, Trace

from ..computations.inputs import ComparisonInput
from ..computations.results import ComparisonResult
from ..labels import STAGE_NAMES

#: Half the length of a limit's line, and the distance between the two stages' markers. Test points are 1 apart.
_HALF_LINE, _APART = 0.35, 0.2


def error_figure(inputs: ComparisonInput, result: ComparisonResult) -> Figure:
    """Chart the errors. The test points are evenly spaced, since they may span decades or share a value."""
    stages = {stage: judged.points for stage, judged in result.measured().items() if judged.points}
    shown = dict(sorted({point.point: point for points in stages.values() for point in points}.items()))
    place = {point: position for position, point in enumerate(shown)}

    def limit(name: str, factor: float, colour: str) -> Trace:
        x: list[float | None] = []
        y: list[float | None] = []
        for position, point in enumerate(shown.values()):
            for level in (factor * point.tolerance, -factor * point.tolerance):
                x += [position - _HALF_LINE, position + _HALF_LINE, None]
                y += [level, level, None]
        return Trace(name, x, y, colour, "solid" if factor == 1 else "dash")

    errors = [
        Trace(
            str(STAGE_NAMES[stage]),
            [place[point.point] + _APART * (index - (len(stages) - 1) / 2) for point in points],
            [point.error for point in points],
            SERIES_COLOURS[2 * index],
            marker=SERIES_MARKERS[index],
            errors=[point.expanded for point in points],
        )
        for index, (stage, points) in enumerate(stages.items())
    ]
    limits = [limit(_("Tolerance"), 1, LIMIT), limit(_("Warning limit"), WARNING_FRACTION, WARNING)]
    title, y_label = _("Error at each test point"), f"{_('Error E')} / {inputs.unit}"
    names = [point.name for point in shown.values()]
    return Figure(Chart(title, _("Test point"), y_label, errors + limits, categories=names))
