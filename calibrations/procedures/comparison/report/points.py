"""Each test point's history in its own unit, with the limits that each run was judged against."""

from django.db.models import Exists, OuterRef
from django.utils import timezone
from django.utils.translation import gettext as _

from calibrations.metrology.control import WARNING_FRACTION
from calibrations.models import CalibrationRun, DriftPoint
from calibrations.reports.blocks import Figure
from calibrations.reports.charts import LIMIT, SERIES_COLOURS, SERIES_MARKERS, WARNING, Chart, Trace
from instruments.models import SettingsCombination
from labqa import clock

from ..computations import COMPARISON
from ..labels import STAGE_NAMES


def _figure(unit: str, name: str, points: list[DriftPoint]) -> Figure:
    times = [timezone.make_naive(point.measured_at) for point in points]
    untils = [*times[1:], timezone.make_naive(clock.now())]
    steps = [time for pair in zip(times, untils, strict=True) for time in pair]

    def limit(label: str, factor: float, colour: str) -> Trace:
        levels = [factor * (point.tolerance or 0) for point in points for _end in range(2)]
        both = [*levels, None, *(-level for level in levels)]
        return Trace(label, [*steps, None, *steps], both, colour, "solid" if factor == 1 else "dash")

    traces = [
        Trace(
            str(label),
            [timezone.make_naive(point.measured_at) for point in own],
            [point.value for point in own],
            SERIES_COLOURS[2 * index],
            marker=SERIES_MARKERS[index],
            errors=[point.uncertainty for point in own],
            hollow=[vars(point)["is_waiting"] for point in own],
        )
        for index, (stage, label) in enumerate(STAGE_NAMES.items())
        if (own := [point for point in points if point.series.startswith(stage)])
    ]
    traces += [limit(_("Tolerance"), 1, LIMIT), limit(_("Warning limit"), WARNING_FRACTION, WARNING)]
    return Figure(Chart(name, "", f"{_('Error E')} / {unit}", traces), name)


def point_figures(combination: SettingsCombination) -> list[Figure]:
    by_point: dict[tuple[str, str], list[DriftPoint]] = {}
    own = combination.points.effective().filter(run__run_type=COMPARISON.name)
    for point in own.annotate(is_waiting=Exists(CalibrationRun.objects.waiting().filter(pk=OuterRef("run")))):
        _stage, unit, name = point.series.split(":", 2)
        by_point.setdefault((unit, name), []).append(point)
    return [_figure(unit, name, points) for (unit, name), points in by_point.items()]
