"""The XRD procedure, with its method and its charts."""

from django.utils.translation import gettext_lazy as _

from calibrations.framework.charts import ChartDefinition
from calibrations.framework.procedure import Procedure

from .report.log import repeatability_log
from .run_types import PeaksVerification, ScanVerification
from .settings import KIND

PROCEDURE = Procedure(
    kind=KIND,
    method=_(
        "The lattice parameters of a certified reference material are found from its peak positions by "
        "Cohen's least squares, and compared with the certified values, through which the results are "
        "traceable. The uncertainty is propagated by Monte Carlo (JCGM 101), with the model of de Campos et al."
    ),
    run_types=[ScanVerification(), PeaksVerification()],
    charts=[
        ChartDefinition(
            "a",
            _("Deviation of a from the certificate"),
            _("Deviation"),
            "Å",
            {"a": _("Deviation in a"), "b": _("Deviation in b")},
            api_series={"a": "Δa", "b": "Δb"},
        ),
        ChartDefinition(
            "c",
            _("Deviation of c from the certificate"),
            _("Deviation"),
            "Å",
            {"c": _("Deviation in c")},
            api_series={"c": "Δc"},
            tolerance=lambda schedule: schedule.get("tolerance_c"),
        ),
    ],
    repeatability_log=repeatability_log,
    manual_page="methods/xrd",
)
