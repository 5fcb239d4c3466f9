"""The procedure of a check."""

from django.utils.translation import gettext_lazy as _

from calibrations.framework.charts import ChartDefinition, unit_in_series
from calibrations.framework.procedure import Procedure

from .run_types import READINGS, Check
from .settings import KIND


def _bounds(schedule: dict[str, str], unit: str) -> tuple[str | None, str | None]:
    """The limits of a schedule in another unit say nothing about these readings."""
    if unit_in_series(schedule.get("unit", "")) != unit:
        return None, None
    return schedule.get("lower_limit"), schedule.get("upper_limit")


PROCEDURE = Procedure(
    kind=KIND,
    method=_("One reading is compared with the lab's limits. No uncertainty is taken into account."),
    run_types=[Check()],
    charts=[
        # A reading such as a fridge's temperature is held about a set value, so there is no drift to forecast.
        ChartDefinition(
            "readings",
            _("Readings"),
            _("Reading"),
            "",
            {READINGS: _("Reading")},
            on_certificate=False,
            per_unit=True,
            bounds=_bounds,
            drifts=False,
        )
    ],
    manual_page="reference/rounds#checks-and-maintenance",
)
