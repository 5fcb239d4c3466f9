"""The procedure of maintenance."""

from django.utils.translation import gettext_lazy as _

from calibrations.framework.procedure import Procedure

from .run_types import MaintenanceRun
from .settings import KIND

PROCEDURE = Procedure(
    kind=KIND,
    method=_("Planned work, as the lab describes it."),
    run_types=[MaintenanceRun()],
    charts=[],
    manual_page="reference/rounds#checks-and-maintenance",
)
