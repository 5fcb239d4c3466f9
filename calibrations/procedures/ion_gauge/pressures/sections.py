"""A pressure report, for its page, its PDF and the audit export."""

from datetime import UTC, datetime
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy, ngettext

from calibrations.framework.remarks import Remark
from calibrations.metrology.ion_gauge.kinetics import PASCALS
from calibrations.metrology.rounding import fixed, plain, scientific
from calibrations.models.runs import run_number
from calibrations.reports.blocks import Block, Facts, Figure, Section, Table, Text
from calibrations.reports.charts import BarChart, Chart, Event
from instruments.models import ServiceEvent

from ..computations.gauge import Enclosure
from ..logs import plotting
from ..logs.marks import LABELS
from ..report import wording
from ..units import PRESSURES
from .forms import ORIGINS
from .result import Corrected, LogSummary, Period

_ORIGINS = ORIGINS | {
    "cross-sections": gettext_lazy("Estimated from cross sections (X1)"),
    "definition": gettext_lazy("By definition"),
    "not-stated": gettext_lazy("Not stated"),
}


def _format_count(number: int) -> str:
    return f"{number:,}".replace(",", "\u00a0") if number > 9999 else str(number)


def _format_time(moment: datetime) -> str:
    return f"{timezone.localtime(moment):%Y-%m-%d %H:%M:%S}"


def _three_digits(value: float) -> str:
    return fixed(value, 3) if 0.1 <= value < 100 else scientific(value)


def remarks_of(corrected: Corrected) -> list[Remark]:
    """List a report's findings as remarks. For a log, a caution says how many readings it applies to."""
    counts, remarks = dict(corrected.log.cautions) if corrected.log else {}, []
    for each in sorted(corrected.findings, key=lambda each: each.severity == "info"):
        text = each.text(_)
        if each.code in counts and each is [one for one in corrected.findings if one.code == each.code][-1]:
            count = counts[each.code]
            flagged = ngettext(
                "{count} reading is flagged {code}.", "{count} readings are flagged {code}.", count
            )
            text += " " + flagged.format(count=_format_count(count), code=f"“{each.code}”")
        remarks.append(Remark(each.severity, text))
    return remarks


def _shown_unit(entry: dict[str, str]) -> str:
    """Return the unit in which a log's pressures are shown: its own, or Pa if it has ion currents."""
    return entry["unit"] if entry["unit"] in PRESSURES else "Pa"


def summary_of(corrected: Corrected, entry: dict[str, str]) -> str:
    if log := corrected.log:
        text = _("{readings} of {rows} rows are readings. Corrected, they run from {low} to {high} {unit}.")
        unit = _shown_unit(entry)
        low, high = (scientific(each.pressure_pa / PRESSURES[unit]) for each in (log.lowest, log.highest))
        counts = {"readings": _format_count(log.readings), "rows": _format_count(log.rows)}
        return text.format(low=low, high=high, unit=unit, **counts)
    pressure_pa = corrected.periods[0].result.pressure_pa
    return " = ".join(
        f"{value} {unit}" for value, unit in zip(wording.in_units(pressure_pa), PASCALS, strict=True)
    )


def _reading(period: Period, entry: dict[str, str]) -> list[Block]:
    result = period.result
    pressures = [
        (_("Pressure, corrected"), result.pressure_pa),
        (_("Equivalent nitrogen pressure"), result.equivalent_nitrogen_pressure_pa),
        (_("The same, at the standard 296 K"), result.standard_equivalent_nitrogen_pressure_pa),
    ]
    densities = [
        (_("Concentration in the chamber"), result.concentration_per_m3, "m⁻³"),
        (_("Concentration in the gauge"), result.gauge_concentration_per_m3, "m⁻³"),
        (_("Equivalent nitrogen concentration"), result.equivalent_nitrogen_concentration_per_m3, "m⁻³"),
        (
            _("Equivalent nitrogen flux density"),
            (result.equivalent_nitrogen_flux_per_m2_s or 0) / 1e4,
            "cm⁻² s⁻¹",
        ),
    ]
    facts = [
        (
            _("Reading"),
            f"{wording.reading(period.reading)} {entry['unit']}, {_format_time(period.start)[:-3]}",
        )
    ]
    facts += [(label, f"{scientific(value)} {unit}") for label, value, unit in densities if value]
    return [
        Table(["", *PASCALS], [[label, *wording.in_units(value)] for label, value in pressures if value]),
        Facts(facts),
    ]


def log_figure(corrected: Corrected, entry: dict[str, str]) -> Figure:
    def local(seconds: float) -> datetime:
        return timezone.make_naive(datetime.fromtimestamp(seconds, UTC))

    assert corrected.log
    unit = _shown_unit(entry)
    events = [
        Event(local(at.timestamp()), str(ServiceEvent.Kind(kind).label)) for at, kind in corrected.log.events
    ]
    events += [
        Event(local(later.start.timestamp()), run_number(later.run) if later.run else _("No calibration"))
        for earlier, later in zip(corrected.periods, corrected.periods[1:], strict=False)
        if later.run != earlier.run
    ]
    title = _("Corrected pressure")
    traces = plotting.traces(corrected.log.plot, local, PRESSURES[unit])
    caption = _("The least and the greatest reading in each thousandth of the time, so every spike shows.")
    return Figure(Chart(title, "", f"{title} / {unit}", traces, events, log_y=True), caption)


def _log_sections(log: LogSummary, entry: dict[str, str]) -> list[Section]:
    extremes = [
        [label, _format_time(each.at), *wording.in_units(each.pressure_pa)]
        for label, each in ((_("Highest"), log.highest), (_("Lowest"), log.lowest))
    ]
    span = _("From {start} to {end} ({zone}).").format(
        start=_format_time(log.start), end=_format_time(log.end), zone=timezone.get_current_timezone_name()
    )
    source = _("The readings are those of column {column}, in {unit}.").format(
        column=entry["reading_column"] + (f" (“{log.heading}”)" if log.heading else ""), unit=entry["unit"]
    )
    if "status_column" in entry:
        source += " " + _("Their status is in column {column}.").format(column=entry["status_column"])
    marks = [
        [
            str(LABELS[each.mark]),
            _("Other texts") if each.text is None else each.text or _("An empty cell"),
            _format_count(each.rows),
            str(each.first_row),
        ]
        for each in log.marks
    ]
    jumps = [
        [
            _format_time(each.start),
            _format_time(each.end),
            ("−" if each.end < each.start else "")
            + wording.duration(abs((each.end - each.start).total_seconds())),
            str(each.row),
        ]
        for each in log.jumps
    ]
    marked: list[Block] = (
        [Table([_("Mark"), _("Logged as"), _("Rows"), _("First in row")], marks, 2)]
        if marks
        else [Text(_("None."))]
    )
    jumped: list[Block] = (
        [Table([_("From"), _("To"), _("Length"), _("Before row")], jumps, 2)] if jumps else [Text(_("None."))]
    )
    if log.jump_count > len(jumps):
        jumped.append(
            Text(_("These are the longest of {count}.").format(count=_format_count(log.jump_count)))
        )
    return [
        Section(
            _("Corrected pressures"),
            [Text(f"{span} {source}"), Table(["", _("At"), *PASCALS], extremes, numbers_from=2)],
        ),
        Section(_("Rows that are no readings"), marked),
        Section(_("Jumps in time"), jumped),
    ]


def _gases(period: Period, charted: bool) -> list[Block]:
    factors, mixture = period.result.factors, period.result.gas_factor
    rows = [
        [
            wording.gas(each.gas),
            str(_ORIGINS[each.origin]),
            plain(round(100 * each.fraction, 4)),
            fixed(each.relative_sensitivity, 3)
            if each.origin == "cross-sections"
            else plain(each.relative_sensitivity),
        ]
        for each in factors
    ]
    blocks: list[Block] = [
        Table(
            [_("Gas"), _("Origin of the factor"), _("Share / %"), _("Relative sensitivity")],
            rows,
            numbers_from=2,
        )
    ]
    if period.inputs.composition is None:
        return [Text(_("No composition was given, so the gas is taken as nitrogen.")), *blocks]
    blocks.append(
        Text(
            _("The mixture's factor is Σ share × relative sensitivity = {factor} (8.2).").format(
                factor=_three_digits(mixture)
            )
        )
    )
    if charted and len(factors) > 1:
        partial = [(each, each.fraction * period.result.pressure_pa) for each in factors]
        bars = [
            (
                wording.gas(each.gas),
                pa,
                _("{pressure} Pa, {share} % of the signal").format(
                    pressure=scientific(pa),
                    share=fixed(100 * each.fraction * each.relative_sensitivity / mixture, 0),
                ),
            )
            for each, pa in partial
        ]
        blocks.append(
            Figure(BarChart(_("Partial pressures"), _("Partial pressure"), bars), _("Partial pressures"))
        )
    return blocks


def _temperature(period: Period) -> tuple[str, str, str]:
    inputs = period.inputs
    (gauge, chamber), (gauge_then, chamber_then) = (tuple(map(plain, pair)) for pair in inputs.temperatures)
    formula_text = _("None is made for a partly enclosed gauge")
    if inputs.gauge.is_enclosed:
        formula_text = _(
            "√({gauge} K × {chamber} K ÷ ({gauge_then} K × {chamber_then} K)): "
            "gauge and chamber, in use and at calibration (X2.21)"
        )
    elif inputs.gauge.enclosure is Enclosure.NUDE:
        formula_text = _(
            "{chamber} K ÷ {chamber_then} K: a nude gauge measures concentration, and p = nkT (3.1.6)"
        )
    formula_text = formula_text.format(
        gauge=gauge, chamber=chamber, gauge_then=gauge_then, chamber_then=chamber_then
    )
    return (
        _("Temperature factor"),
        _three_digits(inputs.gauge.temperature_factor(*inputs.temperatures)),
        formula_text,
    )


def _calibration(period: Period, unit: str, one_of_several: bool) -> Facts:
    inputs = period.inputs
    source = (
        _("From the calibration {run}").format(run=run_number(period.run))
        if period.run
        else _("The controller's own")
    )
    rows = [(_("From"), _format_time(period.start), "")] if one_of_several else []
    rows.append(
        (
            _("Sensitivity K for nitrogen"),
            wording.sensitivity(inputs.sensitivity_a_per_pa or 0, period.expanded_percent),
            source,
        )
    )
    formula = _("1 ÷ K ÷ mixture's factor × temperature factor")
    if controller := inputs.controller_sensitivity_a_per_pa:
        rows.append((_("Controller's sensitivity"), wording.sensitivity(controller, None), ""))
        formula = _("Controller's sensitivity ÷ K ÷ mixture's factor × temperature factor")
    overall = (
        _three_digits(period.pa_per_reading / PRESSURES[unit])
        if controller
        else f"{scientific(period.pa_per_reading)} Pa/{unit}"
    )
    return Facts([*rows, _temperature(period), (_("A reading is multiplied by"), overall, formula)])


def sections_of(corrected: Corrected, entry: dict[str, str]) -> list[Section]:
    """Build the sections that the page and the PDF share. They lack a log's plot, which the page draws zoomable."""
    periods, log = corrected.periods, corrected.log
    caveat = _(
        "The sensitivity's uncertainty is at 95 %. That of the gas factors and the "
        "temperatures is not known, and is often greater."
    )
    return [
        *(_log_sections(log, entry) if log else [Section(_("Result"), _reading(periods[0], entry))]),
        Section(_("Gas"), _gases(periods[0], charted=log is None)),
        Section(
            _("Calibration and temperatures"),
            [*(_calibration(each, entry["unit"], len(periods) > 1) for each in periods), Text(caveat)],
        ),
    ]


def page_context(corrected: Corrected, entry: dict[str, str]) -> dict[str, Any]:
    """Build the template context for the page of a reading or of a report."""
    return {
        "summary": summary_of(corrected, entry),
        "remarks": remarks_of(corrected),
        "sections": sections_of(corrected, entry),
        "figure": corrected.log and log_figure(corrected, entry),
    }


def all_sections(corrected: Corrected, entry: dict[str, str]) -> list[Section]:
    """Build every section of a report, for its PDF and the audit export."""
    plot: list[Block] = [log_figure(corrected, entry)] if corrected.log else []
    remarks: list[Block] = [Text(each.text) for each in remarks_of(corrected)] or [Text(_("None."))]
    notes = [Section(_("Notes"), [Text(entry["notes"])])] if "notes" in entry else []
    return [
        Section(_("Summary"), [Text(summary_of(corrected, entry)), *plot]),
        Section(_("Cautions and remarks"), remarks),
        *sections_of(corrected, entry),
        *notes,
    ]
