"""The procedure of an outside calibration."""

from django.utils.translation import gettext_lazy as _

from calibrations.framework.charts import ChartDefinition
from calibrations.framework.procedure import Procedure

from .report.points import FAMILIES
from .run_types import OutsideRun
from .settings import KIND

PROCEDURE = Procedure(
    kind=KIND,
    method=_("Calibration by another laboratory, as its certificate states."),
    run_types=[OutsideRun()],
    charts=[
        ChartDefinition(
            "outside-as-found",
            _("Error as found, by the outside laboratory"),
            _("Error as found"),
            "",
            {FAMILIES["as_found"]: ""},
            on_certificate=False,
            plain_limit="both",
            per_unit=True,
            left_family=FAMILIES["as_left"],
        ),
        ChartDefinition(
            "outside-as-left",
            _("Error as left, by the outside laboratory"),
            _("Error as left"),
            "",
            {FAMILIES["as_left"]: ""},
            on_certificate=False,
            plain_limit="both",
            per_unit=True,
        ),
    ],
    manual_page="reference/outside-calibration",
)
