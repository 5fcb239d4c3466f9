"""The report of a stability study."""

from collections.abc import Callable

from django.utils.translation import gettext as _

from calibrations.framework.outcome import Evaluation
from calibrations.metrology.rounding import fixed, plain
from calibrations.reports.blocks import Block, Figure, Report, Section, Table
from calibrations.reports.charts import SERIES_COLOURS, SERIES_MARKERS, WARNING, Chart, Trace

from ..computations.stability import LineStability, StabilityResult
from .tables import format_typed, lines_of, raw_data_sections, reading_rows, readings_section


def _results(result: StabilityResult) -> Table:
    def row(label: str, text: Callable[[LineStability], str]) -> list[str]:
        return [label, *(text(result.peaks[line]) for line in lines_of(result))]

    def optional(value: float | None, places: int) -> str:
        return "–" if value is None else fixed(value, places, signed=True)

    return Table(
        ["", *(line.label for line in lines_of(result))],
        [
            row(_("Settled level / eV"), lambda peak: fixed(peak.settled_ev, 3)),
            row(_("Warm-up drift / eV"), lambda peak: fixed(peak.warm_up_drift_ev, 3, signed=True)),
            row(_("Range / eV"), lambda peak: fixed(peak.range_ev, 3)),
            row(
                _("Settled from / h"),
                lambda peak: _("not yet") if peak.settled_after_h is None else plain(peak.settled_after_h),
            ),
            row(
                _("Slope with temperature / (eV/K)"),
                lambda peak: optional(peak.temperature_coefficient_ev_per_k, 3),
            ),
            row(_("Correlation r"), lambda peak: optional(peak.temperature_correlation, 2)),
        ],
    )


def _figure(result: StabilityResult, x: list[float], x_label: str, caption: str, joined: bool) -> Figure:
    traces = [
        Trace(
            line.label,
            x,
            [reading - result.peaks[line].settled_ev for reading in result.peaks[line].readings_ev],
            SERIES_COLOURS[index],
            "solid" if joined else None,
            SERIES_MARKERS[index],
        )
        for index, line in enumerate(lines_of(result))
    ]
    band, ends = result.band_ev, [min(x), max(x)]
    traces.append(
        Trace(
            _("A quarter of the tolerance"),
            [*ends, None, *ends],
            [band, band, None, -band, -band],
            WARNING,
            "dash",
        )
    )
    return Figure(Chart(caption, x_label, _("From the settled level / eV"), traces), caption)


def report(evaluation: Evaluation) -> Report:
    inputs, entry = evaluation.inputs, evaluation.entry
    result: StabilityResult = evaluation.result
    band = plain(result.band_ev)
    if result.warm_up_h is None:
        summary = _(
            "By the end of the study, the scale had not settled within {band} eV, a quarter of the tolerance."
        ).format(band=band)
        advice = [_("Leave the electronics on, and repeat the study over a longer time.")]
    else:
        hours = plain(result.warm_up_h)
        summary = _(
            "From {hours} h after switching on, the scale stays within {band} eV, a quarter of the tolerance."
        ).format(hours=hours, band=band)
        advice = (
            [_("Allow at least {hours} h of warm-up before measuring.").format(hours=hours)]
            if result.warm_up_h
            else []
        )
    if any(peak.correlated for peak in result.peaks.values()):
        advice.append(
            _(
                "Hold the room temperature steady. If it rose through the day, warm-up alone can give this correlation."
            )
        )
    blocks: list[Block] = [
        _results(result),
        _figure(
            result, inputs.elapsed_h, _("Hours since switching on"), _("Drift through the day"), joined=True
        ),
    ]
    if inputs.temperature_c:
        blocks.append(
            _figure(
                result,
                inputs.temperature_c,
                _("Room temperature / °C"),
                _("Drift against temperature"),
                joined=False,
            )
        )
    rows = [
        [
            number,
            format_typed(entry[f"elapsed_h.{index}"], "h", 1),
            format_typed(entry[f"temperature_c.{index}"], "°C", 21) if inputs.temperature_c else "",
            *rest,
        ]
        for index, (number, *rest) in enumerate(reading_rows(evaluation))
    ]
    columns = [
        _("Round"),
        _("Time / h"),
        _("Room / °C"),
        *(f"{line.label} / eV" for line in lines_of(result)),
    ]
    sections = [
        Section(_("Results"), blocks),
        readings_section(evaluation, Table(columns, rows)),
        *raw_data_sections(evaluation),
    ]
    rule = _(
        "The method sets no limit here. Settled means within a quarter of the "
        "tolerance of the mean of the last three rounds."
    )
    return Report(summary, advice, sections, rule)
