"""The XRF procedure, with its method and its charts."""

from collections.abc import Callable

from django.utils.translation import gettext_lazy as _

from calibrations.framework.charts import ChartDefinition
from calibrations.framework.procedure import Procedure

from .report.log import repeatability_log
from .run_types import ThicknessCalibration, series_family, stability_series
from .settings import KIND, UNITS


def _mpe_in(unit: str) -> Callable[[dict[str, str]], str | None]:
    return lambda schedule: schedule["tolerance"] if schedule.get("tolerance_unit") == unit else None


def _error_chart(unit: str) -> ChartDefinition:
    return ChartDefinition(
        f"error-{unit}",
        _("Indication error on each standard"),
        _("Error E"),
        UNITS[unit],
        {series_family(unit): ""},
        tolerance=_mpe_in(unit),
    )


def _stability_chart(unit: str) -> ChartDefinition:
    return ChartDefinition(
        f"stability-{unit}",
        _("Stability within the hour"),
        _("Range"),
        UNITS[unit],
        {stability_series(unit): _("Stability")},
        on_certificate=False,
        plain_limit="upper",
        tolerance=_mpe_in(unit),
    )


PROCEDURE = Procedure(
    kind=KIND,
    method=_(
        "JJF 1306-2011, calibration of X-ray fluorescence coating-thickness instruments: repeatability (6.2), "
        "stability (6.3) and indication error (6.4) on certified thickness standards. The uncertainty follows "
        "its annex A, with the number of readings that were averaged at each point."
    ),
    run_types=[ThicknessCalibration()],
    charts=[chart(unit) for chart in (_error_chart, _stability_chart) for unit in UNITS],
    repeatability_log=repeatability_log,
    advised_interval_days=365,
    manual_page="methods/xrf",
)
