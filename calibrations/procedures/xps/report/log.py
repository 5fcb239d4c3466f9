"""The repeatability log: σ_R and ε from each initial calibration (notes 15, 17, 32)."""

from collections.abc import Sequence

from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from calibrations.framework.procedure import LoggedRun
from calibrations.metrology.rounding import fixed, plain, two_digits
from calibrations.metrology.xps.lines import Line
from calibrations.reports.blocks import Figure, Section, Table, Text
from calibrations.reports.charts import SERIES_COLOURS, SERIES_MARKERS, WARNING, Chart, Trace

from ..computations.initial import InitialResult


def repeatability_log(runs: Sequence[LoggedRun]) -> list[Section]:
    results = [InitialResult.model_validate(run.result) for run in runs]
    times = [timezone.make_naive(run.moment[0]) for run in runs]
    tolerances = [run.input["tolerance_ev"] for run in runs if run.input]

    def deviations(result: InitialResult) -> list[float]:
        return [result.peaks[line].sd_ev or 0 for line in (Line.AU, Line.CU, result.linearity_line)]

    middle = " / ".join(sorted({result.linearity_line.label for result in results}))
    names = [Line.AU.label, Line.CU.label, middle]
    rows = [
        [
            run.number,
            f"{time:%Y-%m-%d}",
            run.get_state_display(),
            _("Linear") if result.linear else _("Not linear"),
            *(two_digits(sd) for sd in deviations(result)),
            two_digits(result.repeatability_ev),
            fixed(result.linearity_error_ev, 3, signed=True),
            plain(tolerance),
            str(result.repeats_required),
            two_digits(result.u95_ev),
        ]
        for run, time, result, tolerance in zip(runs, times, results, tolerances, strict=True)
    ]
    columns = [
        _("Run"),
        _("Measured"),
        _("State"),
        pgettext("of energy", "Scale"),
        *(f"σ, {name}" for name in names),
        "σ_R",
        "ε",
        "δ",
        "m",
        "U₉₅",
    ]
    table = Table(
        columns, rows[::-1], numbers_from=4, links=[run.get_absolute_url() for run in reversed(runs)]
    )
    intro = Text(
        _(
            "Energies are in eV. σ is a line's standard deviation, σ_R the repeatability, ε the linearity "
            "error, δ the tolerance, m the rounds per check, and U₉₅ the expanded uncertainty. Each routine "
            "check takes σ_R and ε from the latest initial calibration before it."
        )
    )
    if len(runs) < 2:
        return [Section("", [intro, table])]
    traces = [
        Trace(
            name,
            times,
            [deviations(result)[index] for result in results],
            SERIES_COLOURS[index],
            "dot",
            SERIES_MARKERS[index],
        )
        for index, name in enumerate(names)
    ]
    traces.append(
        Trace(
            _("Limit: a quarter of the tolerance"),
            times,
            [tolerance / 4 for tolerance in tolerances],
            WARNING,
            "dash",
        )
    )
    chart = Chart(_("Standard deviation of each line over time"), "", "σ / eV", traces)
    return [Section("", [intro, table, Figure(chart, chart.title)])]
