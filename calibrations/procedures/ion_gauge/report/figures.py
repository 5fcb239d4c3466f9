"""The lines that the charts of a calibration and of its checks share."""

from collections.abc import Sequence

from django.utils.translation import gettext

from calibrations.reports.charts import LIMIT, Trace


def log_ends(places: Sequence[float]) -> list[float]:
    """Return the places a little beyond the first and the last point, on a logarithmic axis."""
    return [min(places) / 1.5, max(places) * 1.5]


def two_levels(name: str, ends: Sequence[float], low: float, high: float, colour: str) -> Trace:
    return Trace(name, [*ends, None, *ends], [high, high, None, low, low], colour, "dash")


def limit_lines(ends: Sequence[float], limit: float) -> Trace:
    return two_levels(gettext("Limit"), ends, -limit, limit, LIMIT)
