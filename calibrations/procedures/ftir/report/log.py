"""The repeatability log: the scatter within each oxygen measurement."""

from collections.abc import Sequence

from django.utils import timezone
from django.utils.translation import gettext as _

from calibrations.framework.procedure import LoggedRun
from calibrations.metrology.rounding import fixed, two_digits
from calibrations.models.choices import STANDING
from calibrations.reports.blocks import Block, Figure, Section, Table, Text
from calibrations.reports.charts import WARNING, Chart, Trace

from ..computations import OXYGEN
from ..computations.method_checks import WIDEST_RANGE_PER_CM
from ..computations.results import OxygenResult

Logged = list[tuple[LoggedRun, OxygenResult]]


def _row(run: LoggedRun, result: OxygenResult) -> list[str]:
    return [
        run.number,
        f"{timezone.make_naive(run.moment[0]):%Y-%m-%d}",
        (run.input or {}).get("specimen", ""),
        run.get_state_display(),
        fixed(result.oxygen_ppma, 2),
        fixed(result.absorption_per_cm, 3),
        *("–" if value is None else two_digits(value) for value in (result.sd_per_cm, result.range_per_cm)),
    ]


def _figure(logged: Logged) -> Figure:
    times = [timezone.make_naive(run.moment[0]) for run, _result in logged]
    traces = [
        Trace(_("Range"), times, [result.range_per_cm for _run, result in logged], marker="circle"),
        Trace(_("The method's limit"), times, [WIDEST_RANGE_PER_CM] * len(times), WARNING, "dash"),
    ]
    chart = Chart(_("Range of α within each oxygen measurement"), "", _("Range / cm⁻¹"), traces)
    return Figure(chart, chart.title)


def repeatability_log(runs: Sequence[LoggedRun]) -> list[Section]:
    logged = [(run, OxygenResult.model_validate(run.result)) for run in runs if run.run_type == OXYGEN.name]
    if not logged:
        return [Section("", [Text(_("Each oxygen measurement will be listed here, with its scatter."))])]
    columns = [
        _("Run"),
        _("Measured"),
        _("Specimen"),
        _("State"),
        "ppma, IOC-88",
        "α / cm⁻¹",
        "s / cm⁻¹",
        _("Range / cm⁻¹"),
    ]
    links = [run.get_absolute_url() for run, _result in reversed(logged)]
    blocks: list[Block] = [
        Text(
            _(
                "α is the absorption coefficient, and s its standard deviation. The laboratories of the "
                "round robin repeated themselves to between 0.4 and 1.2 % of 3 cm⁻¹."
            )
        ),
        Table(columns, [_row(*each) for each in reversed(logged)], numbers_from=4, links=links),
    ]
    standing = [
        (run, result) for run, result in logged if run.state in STANDING and result.range_per_cm is not None
    ]
    return [Section("", [*blocks, _figure(standing)] if len(standing) > 1 else blocks)]
