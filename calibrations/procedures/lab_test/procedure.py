"""The lab's own tests, as one procedure for each purpose."""

from dataclasses import replace

from django.utils.translation import gettext_lazy as _

from calibrations.framework.charts import ChartDefinition
from calibrations.framework.procedure import Procedure

from . import run_types, settings
from .report.points import VALUES, VALUES_AS_LEFT

_METHOD = _(
    "A test that the laboratory has defined. This record states its formulas and its limits. A stated uncertainty "
    "follows JCGM 100, with the coverage factor from the effective degrees of freedom for a probability of about 95 %."
)
_CHART = ChartDefinition(
    "values",
    _("Values"),
    _("Value"),
    "",
    {VALUES: ""},
    on_certificate=False,
    per_unit=True,
    per_quantity=True,
    left_family=VALUES_AS_LEFT,
)
_AS_LEFT = replace(
    _CHART, key="values-as-left", series={VALUES_AS_LEFT: ""}, stage=_("as left"), left_family=""
)
#: Like the reading of any other check, a routine value is taken to be held about a set value.
_ROUTINE = replace(_CHART, drifts=False, left_family="")

_MANUAL = "methods/lab-tests"

PROCEDURE = [
    Procedure(settings.CHECK, _METHOD, [run_types.LabCheck()], [_ROUTINE], manual_page=_MANUAL),
    Procedure(settings.MAINTENANCE, _METHOD, [run_types.LabMaintenance()], [_ROUTINE], manual_page=_MANUAL),
    Procedure(
        settings.CALIBRATION, _METHOD, [run_types.LabCalibration()], [_CHART, _AS_LEFT], manual_page=_MANUAL
    ),
]
