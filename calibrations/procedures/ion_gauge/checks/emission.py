"""Is the ion current proportional to the emission current? (12.1.2.1)"""

from typing import Any

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calibrations.framework.entry import EntryForm, Grid, Group
from calibrations.framework.outcome import Evaluation, Outcome, Point
from calibrations.metrology.rounding import fixed, plain, scientific
from calibrations.reports.blocks import Figure, Report, Section, Table
from calibrations.reports.charts import Chart, Trace
from calibrations.reports.quantities import Results

from ..computations import EMISSION
from ..entry import grids
from ..report import wording
from ..report.figures import limit_lines, log_ends
from ..schedule import limit_in
from ..settings import controller_a_per_pa, emission_a, is_hot
from ..units import PRESSURES, check_reading_units, in_amperes, signal_unit_field
from . import quantities
from .base import HealthCheck, scatter_field

SERIES, POINTS = "emission", 6
_COLUMNS = {"emission_ma": _("Emission"), "gauge": _("Gauge")}


class EmissionForm(EntryForm):
    uses_standards = False

    def add_fields(self) -> None:
        self.add("unit", signal_unit_field())
        self.add("scatter_percent", scatter_field())
        grids.add_points(self, POINTS, _COLUMNS, emission_ma={"unit": "mA"})

    def clean(self) -> None:
        check_reading_units(self)

    def groups(self) -> list[Group]:
        units = ["mA", grids.chosen_unit(self)]
        grid = Grid(
            _("Point"),
            list(zip(_COLUMNS.values(), units, strict=True)),
            grids.point_rows(self, POINTS, list(_COLUMNS)),
        )
        intro = _(
            "At a steady low pressure, vary the emission tenfold or more, quickly, so that the envelope does not warm. "
            "Choose an indicated pressure only if the controller allows for the emission by itself."
        )
        return [Group(_("Readings"), self.bound("unit", "scatter_percent"), grid, intro)]

    def typed_input(self) -> dict[str, Any]:
        gauge, unit = self.context.settings, self.needed("unit")
        points = []
        for emission_ma, reading in grids.filled_points(self, POINTS, list(_COLUMNS), least=2):
            emitted_a, current_a = (
                float(emission_ma) / 1000,
                in_amperes(reading, unit, controller_a_per_pa(gauge)),
            )
            if unit in PRESSURES:
                current_a *= emitted_a / (emission_a(gauge) or emitted_a)
            points.append({"emission_current_a": emitted_a, "ion_current_a": current_a})
        return {
            "points": points,
            "scatter_percent": grids.optional(self, "scatter_percent") or 0,
            "limit_percent": limit_in(self.context.schedule, "emission_limit_percent"),
        }


class EmissionCheck(HealthCheck):
    computation = EMISSION
    form = EmissionForm
    label = _("Emission check")
    start_label = _("Check the emission's proportionality")
    remedy = _("The grid is probably dirty. Degas the gauge, let it recover, and calibrate it.")
    carried_over = ("unit", "scatter_percent")

    def applies_to(self, settings: dict[str, str]) -> bool:
        return is_hot(settings)

    def outcome(self, evaluation: Evaluation) -> Outcome:
        result, limit = evaluation.result, evaluation.given.limit_percent
        return Outcome(
            result.status,
            [Point(SERIES, result.largest_percent, result.expanded_percent, limit, result.status)],
        )

    def results(self, evaluation: Evaluation) -> Results:
        return quantities.of_emission(evaluation.given, evaluation.result)

    def report(self, evaluation: Evaluation) -> Report:
        given, result = evaluation.given, evaluation.result
        emissions = [1000 * point.emission_current_a for point in given.points]
        rows = [
            [
                plain(emission),
                scientific(point.ion_current_a),
                scientific(ratio),
                fixed(deviation, 1, signed=True),
            ]
            for emission, point, ratio, deviation in zip(
                emissions, given.points, result.ratios, result.deviations_percent, strict=True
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
        if limit := given.limit_percent:
            traces.append(limit_lines(log_ends(emissions), limit))
            summary += " " + gettext("The lab allows ±{limit} %.").format(limit=plain(limit))
        title = gettext("Ion current over emission, against that at the lowest emission")
        figure = Figure(Chart(title, axes[0], axes[1], traces, log_x=True), title)
        return self.reported(result.status, summary, [Section(gettext("Results"), [table, figure])])
