"""The XPS procedure, with its method, its charts and its tools."""

from django.utils.text import format_lazy
from django.utils.translation import gettext_lazy as _

from calibrations.framework.charts import ChartDefinition
from calibrations.framework.procedure import Procedure
from calibrations.metrology.xps.lines import Line

from .computations.calibration import XRAY_RANGE_EV
from .report.log import repeatability_log
from .run_types import XRAY_SERIES, InitialCalibration, RoutineCheck, StabilityStudy
from .settings import KIND
from .tools import budget, calculator

PROCEDURE = Procedure(
    kind=KIND,
    method=_(
        "ASTM E2108-00, calibration of the electron binding-energy scale, from 0 to 1040 eV. Peak positions of "
        "sputter-cleaned gold and copper are compared with the reference energies in its table 3, "
        "through which the results are traceable."
    ),
    run_types=[RoutineCheck(), InitialCalibration(), StabilityStudy()],
    charts=[
        ChartDefinition(
            "drift",
            _("Drift of the binding-energy scale"),
            _("Drift ΔE"),
            "eV",
            {line.value: format_lazy(_("Drift at {line}"), line=line.label) for line in (Line.AU, Line.CU)},
            api_series={Line.AU.value: f"ΔE₁, {Line.AU.label}", Line.CU.value: f"ΔE₄, {Line.CU.label}"},
        ),
        ChartDefinition(
            "xray-energy",
            _("X-ray energy of the monochromator"),
            _("X-ray energy hν"),
            "eV",
            {XRAY_SERIES: _("X-ray energy hν")},
            api_quantity="hν",
            api_series={XRAY_SERIES: "hν"},
            fixed_limits=XRAY_RANGE_EV,
            on_certificate=False,
        ),
    ],
    repeatability_log=repeatability_log,
    tools=[budget.TOOL, calculator.TOOL],
    manual_page="methods/xps",
)
