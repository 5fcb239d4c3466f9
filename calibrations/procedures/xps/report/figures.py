"""A fit, shown on its spectrum."""

from typing import Any

from django.utils.translation import gettext as _

from calibrations.metrology.rounding import fixed
from calibrations.reports.blocks import Figure
from calibrations.reports.charts import NEUTRAL, SERIES_COLOURS, Chart, Event, Trace

from ..computations.peak import PeakResult

SHOWN_EV = 1.1


def fit_figure(
    spectrum: dict[str, Any], fit: PeakResult | None, place: str, origin: str, reference_ev: float
) -> Figure:
    """Plot a fit on its spectrum.

    Without a fit, the whole searched range is shown, so that the technician sees why.
    """
    points = sorted(zip(spectrum["binding_energy_ev"], spectrum["counts"], strict=True))
    if fit:
        reach = max(SHOWN_EV, 4 * fit.step_ev)
        points = [point for point in points if abs(point[0] - fit.peak_ev) <= reach]
    energies, counts = zip(*points, strict=True)
    traces = [Trace("", energies, counts, NEUTRAL, "solid")]
    if fit:
        traces += [
            Trace("", fit.curve_ev, fit.curve_counts, SERIES_COLOURS[1], "solid"),
            Trace("", fit.points_ev, fit.points_counts, marker="circle", size=5),
        ]
    mark = (
        Event(fit.peak_ev, f"{fixed(fit.peak_ev, 3)} eV") if fit else Event(reference_ev, _("No peak found"))
    )
    chart = Chart(
        f"{place}: {mark.label}",
        _("Binding energy / eV"),
        _("Intensity"),
        traces,
        [mark],
        (energies[-1], energies[0]),
    )
    return Figure(chart, place, [origin], small=True)
