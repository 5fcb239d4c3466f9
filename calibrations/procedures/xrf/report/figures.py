"""The error against the thickness."""

from django.utils.translation import gettext as _

from calibrations.reports.blocks import Figure
from calibrations.reports.charts import LIMIT, NEUTRAL, Chart, Trace

from ..computations.inputs import ThicknessInput
from ..computations.results import ThicknessResult
from .wording import mpe_text


def error_figure(inputs: ThicknessInput, result: ThicknessResult) -> Figure:
    """Chart the errors in the unit of the MPE.

    In µm, limits that are a percentage would close in on the thinnest standard.
    """
    points, relative = result.points, inputs.mpe_percent is not None
    ends = (0.0, 1.08 * max(point.standard_um for point in points))
    errors = Trace(
        _("Error ± uncertainty"),
        [point.standard_um for point in points],
        [point.error_percent if relative else point.error_um for point in points],
        marker="circle",
        errors=[point.expanded_percent if relative else point.expanded_um for point in points],
    )
    traces = [Trace("", ends, [0, 0], NEUTRAL, "dot"), errors]
    if mpe := inputs.mpe_percent or inputs.mpe_um:
        name = _("Permissible error ±{mpe}").format(mpe=mpe_text(inputs))
        traces.append(Trace(name, [*ends, None, *ends], [mpe, mpe, None, -mpe, -mpe], LIMIT, "solid"))
    y_label = f"{_('Error E')} / {'%' if relative else 'µm'}"
    return Figure(
        Chart(_("Error against thickness"), _("Certified thickness H / µm"), y_label, traces, x_range=ends)
    )
