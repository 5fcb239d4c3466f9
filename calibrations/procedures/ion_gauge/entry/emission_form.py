"""The entry form of the check that the ion current is proportional to the emission current (12.1.2.1)."""

from typing import Any

from django.utils.translation import gettext_lazy as _

from calibrations.framework.entry import EntryForm, Grid, Group

from ..schedule import limit_in
from ..settings import controller_a_per_pa, emission_a
from ..units import PRESSURES, in_amperes
from . import grids
from .fields import check_reading_units, scatter_field, signal_unit_field

POINTS = 6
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
        gauge, unit = self.context.settings, self.require_value("unit")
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
