"""The repeatability log: how the cell and the alignment vary from one verification to the next."""

from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean, stdev

from django.utils import timezone
from django.utils.translation import gettext as _

from calibrations.framework.procedure import LoggedRun
from calibrations.metrology.rounding import fixed, places_for, plain, two_digits
from calibrations.models.choices import STANDING
from calibrations.reports.blocks import Figure, Section, Table, Text
from calibrations.reports.charts import SERIES_COLOURS, WARNING, Chart, Trace

from ..computations.limits import JudgedResult, ScanResult
from ..computations.verification import MISALIGNMENT_LIMIT_DEG
from .edges import edges_of

Logged = list[tuple[LoggedRun, JudgedResult]]


def _runs_table(logged: Logged) -> Table:
    axes = sorted({axis for _run, result in logged for axis in result.system.axes})
    rows = []
    for run, result in reversed(logged):
        edges = {each.axis: f"{each.deviation} ± {each.deviation_expanded}" for each in edges_of(result)}
        rows.append(
            [
                run.number,
                f"{timezone.localtime(run.moment[0]):%Y-%m-%d}",
                run.get_state_display(),
                str(len(result.peaks)),
                *(edges.get(axis, "–") for axis in axes),
                fixed(1000 * result.displacement_mm, 0, signed=True) if result.displacement_refined else "–",
                fixed(result.rms_residual_deg, 4),
                ("≥ " if result.misalignment_is_lower_bound else "") + fixed(result.misalignment_deg, 4),
            ]
        )
    columns = [
        *(_("Run"), _("Measured"), _("State"), _("Peaks")),
        *(_("Deviation in {axis} ± uncertainty / Å").format(axis=axis) for axis in axes),
        *(_("Displacement / µm"), _("RMS residual / °"), _("Misalignment, displacement taken out / °")),
    ]
    return Table(
        columns, rows, numbers_from=3, links=[run.get_absolute_url() for run, _result in logged[::-1]]
    )


def _scatter_table(logged: Logged) -> Table:
    """Tabulate the scatter for each certified value, since deviations from different standards do not scatter alike.

    Scans that were evaluated with the earlier line profile are kept apart, because it lowered the cell.
    """
    deviations = defaultdict(list)
    for _run, result in logged:
        is_earlier = isinstance(result, ScanResult) and not result.line_profile
        for edge in edges_of(result):
            deviations[edge.axis, edge.verified.certified_angstrom, is_earlier].append(
                edge.verified.deviation_angstrom
            )
    rows = [
        [
            f"{axis} = {plain(certified)} Å" + (f" ({_('earlier line profile')})" if is_earlier else ""),
            str(len(values)),
            fixed(fmean(values), places_for(stdev(values), if_zero=5), signed=True),
            two_digits(stdev(values)),
        ]
        for (axis, certified, is_earlier), values in sorted(deviations.items())
        if len(values) > 1
    ]
    return Table([_("Certified"), _("Runs"), _("Mean deviation / Å"), _("Standard deviation / Å")], rows)


def _alignment_figure(logged: Logged) -> Figure:
    times = [timezone.make_naive(run.moment[0]) for run, _result in logged]
    results = [result for _run, result in logged]
    traces = [
        Trace(
            _("Misalignment, displacement taken out"),
            times,
            [each.misalignment_deg for each in results],
            line="dot",
            marker="circle",
        ),
        Trace(
            _("RMS residual"),
            times,
            [each.rms_residual_deg for each in results],
            SERIES_COLOURS[2],
            "dot",
            "square",
        ),
        Trace(_("Alignment limit"), [times[0], times[-1]], [MISALIGNMENT_LIMIT_DEG] * 2, WARNING, "dash"),
    ]
    title = _("Alignment over time")
    return Figure(Chart(title, "", _("Error in 2θ / °"), traces), title)


def repeatability_log(runs: Sequence[LoggedRun]) -> list[Section]:
    logged = [(run, run.type.computation.result.model_validate(run.result)) for run in runs]
    listed: Logged = [(run, result) for run, result in logged if isinstance(result, JudgedResult)]
    sections = [Section("", [_runs_table(listed)])]
    standing = [pair for pair in listed if pair[0].state in STANDING]
    if (scatter := _scatter_table(standing)).rows:
        intro = _("Of the runs that still count. It includes mounting and drift, as well as repeatability.")
        sections.append(
            Section(_("Scatter between runs"), [Text(intro), scatter, _alignment_figure(standing)])
        )
    return sections
