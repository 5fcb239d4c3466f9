"""The ion-gauge procedure, with its method, its charts and its tool."""

from dataclasses import replace
from typing import Any

from django.utils.translation import gettext_lazy as _

from calibrations.framework.charts import ChartDefinition
from calibrations.framework.procedure import Procedure
from labqa.labels import Label

from .computations.timing import RECOVERY, RESPONSE
from .report.log import repeatability_log
from .run_types import (
    BACKGROUND,
    CHANGE,
    FROM_CONTROLLER,
    PROPORTIONALITY,
    RESIDUAL,
    VOLTAGE,
    ColdCathodeCheck,
    DischargeCheck,
    EmissionCheck,
    ModulatorCheck,
    SensitivityCalibration,
    TimingCheck,
)
from .settings import KIND
from .tools.before_after import BEFORE_AND_AFTER


def _chart(series: str, title: Label, quantity: Label, unit: str, limit: str) -> ChartDefinition:
    sides: Any = {CHANGE: "", PROPORTIONALITY: "both"}.get(series, "upper")
    return ChartDefinition(
        series.replace("_", "-"),
        title,
        quantity,
        unit,
        {series: quantity},
        tolerance=lambda schedule: schedule.get(limit),
        on_certificate=series not in (FROM_CONTROLLER, BACKGROUND),
        plain_limit=sides,
    )


PROCEDURE = Procedure(
    kind=KIND,
    method=_(
        "ASTM E296, ionization gauges in space simulators; clause numbers are that practice's. The sensitivity K "
        "is the mean, over several pressures of nitrogen, of the rise in ion current over the rise that a "
        "reference gauge shows. Health checks follow 3.1.16, 3.1.17, 12.1.2 and 13.3. All limits are the laboratory's."
    ),
    run_types=[
        SensitivityCalibration(),
        EmissionCheck(),
        ColdCathodeCheck(),
        TimingCheck(),
        ModulatorCheck(),
        DischargeCheck(),
    ],
    charts=[
        replace(
            _chart(
                CHANGE,
                _("Change of the sensitivity from the one in use"),
                _("Change of sensitivity"),
                "%",
                "tolerance",
            ),
            api_quantity="Change of K",
            api_series={CHANGE: "Change of K"},
        ),
        _chart(FROM_CONTROLLER, _("Sensitivity against the controller's"), _("Difference"), "%", ""),
        _chart(
            PROPORTIONALITY,
            _("Proportionality to the emission"),
            _("Deviation"),
            "%",
            "emission_limit_percent",
        ),
        _chart(
            VOLTAGE,
            _("Change with the anode voltage"),
            _("Excess"),
            "%",
            "voltage_limit_percent",
        ),
        _chart(
            BACKGROUND,
            _("Background without the magnet"),
            _("Background"),
            "%",
            "background_limit_percent",
        ),
        _chart(RECOVERY, _("Recovery after a degas"), _("Recovery time"), "min", "recovery_limit_min"),
        _chart(RESPONSE, _("Response to a step"), _("Response time"), "s", "response_limit_s"),
        _chart(
            RESIDUAL, _("Residual current over the X-ray limit"), _("Excess"), "%", "modulator_limit_percent"
        ),
    ],
    repeatability_log=repeatability_log,
    tools=[BEFORE_AND_AFTER],
    manual_page="methods/ion-gauge",
)
