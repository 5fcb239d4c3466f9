"""The comparison procedure, with its method and its charts."""

from django.utils.translation import gettext_lazy as _

from calibrations.framework.charts import ChartDefinition
from calibrations.framework.procedure import Procedure

from .report.log import repeatability_log
from .run_types import Comparison
from .settings import KIND

PROCEDURE = Procedure(
    kind=KIND,
    method=_(
        "Comparison with a standard. The error at each test point is the mean of the instrument's readings less "
        "the standard's value. Its uncertainty follows JCGM 100, with the coverage factor from the effective "
        "degrees of freedom for a probability of about 95 %."
    ),
    run_types=[Comparison()],
    charts=[
        ChartDefinition(
            "as-found",
            _("Error as found"),
            _("Error as found"),
            "",
            {"as_found:": ""},
            api_quantity="E as found",
            relative=True,
            left_family="as_left:",
        ),
        ChartDefinition(
            "as-left",
            _("Error after adjustment"),
            _("Error as left"),
            "",
            {"as_left:": ""},
            api_quantity="E as left",
            on_certificate=False,
            relative=True,
        ),
    ],
    repeatability_log=repeatability_log,
    manual_page="methods/comparison",
)
