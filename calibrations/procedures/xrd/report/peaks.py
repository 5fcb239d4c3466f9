"""The peaks behind a cell: which were used, their residuals, and the Nelson-Riley plot."""

from django.utils.translation import gettext as _

from calibrations.metrology.rounding import fixed, places_in, two_digits
from calibrations.metrology.xrd.cell import hkl_text
from calibrations.metrology.xrd.pattern import Status
from calibrations.reports.blocks import Figure, Table
from calibrations.reports.charts import LIMIT, NEUTRAL, SERIES_COLOURS, Chart, Trace

from ..computations.pattern import STATUS_LABELS, PatternResult
from ..computations.results import CellResult, NelsonRiley

#: A longer list of reflections is counted, not named. The run's table names them all.
_MAX_NAMED = 30


def describe_use(result: PatternResult) -> str:
    sentences = [
        _("{used} of the {all} reflections in the scan's range are used.").format(
            used=len(result.peaks), all=len(result.reflections)
        )
    ]
    for status, label in STATUS_LABELS.items():
        names = [
            hkl_text(each.hkl).replace(" ", "\N{NO-BREAK SPACE}")
            for each in result.reflections
            if each.status is status
        ]
        if names and status is not Status.USED:
            counted = _("{count} reflections").format(count=len(names))
            sentences.append(f"{_(label)}: {counted if len(names) > _MAX_NAMED else ', '.join(names)}.")
    return " ".join(sentences)


def reflection_table(result: PatternResult) -> Table:
    rows = [
        [
            hkl_text(each.hkl),
            ": ".join(filter(None, [_(STATUS_LABELS[each.status]), each.reason])),
            f"≈ {fixed(each.predicted_deg, 1)}"
            if each.two_theta_deg is None
            else fixed(each.two_theta_deg, 4),
            "" if each.two_theta_u_deg is None else two_digits(each.two_theta_u_deg),
            "" if each.residual_deg is None else fixed(each.residual_deg, 4, signed=True),
        ]
        for each in result.reflections
    ]
    return Table(
        ["(h k l)", _("Use"), "2θ / °", _("Uncertainty of the fit / °"), _("Residual / °")],
        rows,
        numbers_from=2,
    )


def peak_table(result: CellResult) -> Table:
    """Tabulate the peaks two to a row, to keep the certificate short."""
    places = places_in(*(each.two_theta_deg for each in result.peaks))
    cells = [
        [hkl_text(each.hkl), fixed(each.two_theta_deg, places), fixed(each.residual_deg, 4, signed=True)]
        for each in result.peaks
    ]
    half = -(-len(cells) // 2)
    rows = [left + right for left, right in zip(cells[:half], [*cells[half:], [""] * 3], strict=False)]
    return Table(["(h k l)", "2θ / °", _("Residual / °")] * 2, rows, numbers_from=0)


def residual_figure(result: CellResult) -> Figure:
    reflections = result.reflections if isinstance(result, PatternResult) else []
    out = [each for each in reflections if each.reason and each.profile]
    angles, residuals = (
        [each.two_theta_deg for each in result.peaks],
        [each.residual_deg for each in result.peaks],
    )
    traces = [
        Trace("", [min(angles), max(angles)], [0, 0], NEUTRAL, "dot"),
        Trace(_("Used") if out else _("Residual"), angles, residuals, marker="circle"),
    ]
    if out:
        x, y = [each.two_theta_deg for each in out], [each.residual_deg for each in out]
        traces.append(Trace(_("Left out"), x, y, LIMIT, marker="diamond"))
    title = _("Residuals: each peak as measured, less where the refined cell puts it")
    return Figure(Chart(title, "2θ / °", _("Residual in 2θ / °"), traces), title)


def nelson_riley_figure(line: NelsonRiley) -> Figure:
    a, end = line.edges_angstrom["a"], max(line.abscissae)
    traces = [
        Trace(
            _("From each peak"), line.abscissae, line.apparent_a_angstrom, SERIES_COLOURS[0], marker="circle"
        ),
        Trace(_("Extrapolation"), [0, end], [a, a * (1 + line.slope * end)], NEUTRAL, "solid"),
    ]
    title = _("Nelson-Riley extrapolation of a to 2θ = 180°")
    return Figure(Chart(title, "cos²θ/sin θ + cos²θ/θ", "a / Å", traces), title)
