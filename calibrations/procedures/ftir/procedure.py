"""The FTIR procedure, with its method, its charts and its tool."""

from django.utils.translation import gettext_lazy as _

from calibrations.framework.charts import ChartDefinition
from calibrations.framework.procedure import Procedure

from .computations.check_spectra import Check
from .labels import CHECK_NAMES, CHECK_UNITS, TEMPERATURES
from .report.log import repeatability_log
from .run_types import CONTROL_SERIES, SIGNAL_SERIES, InstrumentChecks, OxygenMeasurement
from .schedule import limit_name
from .settings import KIND
from .tools import converter

_QUANTITIES = {
    Check.NOISE: _("Peak to peak"),
    Check.ZERO: _("Transmittance"),
    Check.STRAY_LIGHT: _("Transmittance"),
    Check.LINEARITY: _("Deviation"),
    Check.THROUGHPUT: _("Change"),
}


def _check_chart(check: Check) -> ChartDefinition:
    return ChartDefinition(
        check.replace("_", "-"),
        CHECK_NAMES[check],
        _QUANTITIES[check],
        CHECK_UNITS[check],
        {check.value: CHECK_NAMES[check]},
        on_certificate=False,
        tolerance=lambda schedule: schedule.get(limit_name(check)),
        plain_limit="upper" if check is Check.NOISE else "",
    )


PROCEDURE = Procedure(
    kind=KIND,
    method=_(
        "NIST Special Publication 400-82, section 2 and appendix C: interstitial oxygen in silicon from its "
        "infrared band at 1107 cm⁻¹, against an oxygen-free reference, with the conversion factor IOC-88 "
        "(6.28 ± 0.18 ppma per cm⁻¹); and the instrument checks that come before it."
    ),
    run_types=[InstrumentChecks(), OxygenMeasurement()],
    charts=[
        ChartDefinition("control", _("Control specimen"), _("Deviation"), "%", {CONTROL_SERIES: ""}),
        *map(_check_chart, Check),
        ChartDefinition(
            "signal",
            _("Throughput, with no usual value set"),
            _("Signal at 1107 cm⁻¹"),
            "a.u.",
            {SIGNAL_SERIES: CHECK_NAMES[Check.THROUGHPUT]},
            on_certificate=False,
            tolerance=lambda schedule: None,
        ),
        ChartDefinition(
            "temperature",
            _("Temperatures"),
            _("Temperature"),
            "°C",
            TEMPERATURES,
            on_certificate=False,
            tolerance=lambda schedule: None,
        ),
    ],
    repeatability_log=repeatability_log,
    tools=[converter.TOOL],
    manual_page="methods/ftir",
)
