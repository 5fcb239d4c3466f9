"""The parts of a report that every XPS run type has."""

from typing import Any

from django.utils.translation import gettext as _

from calibrations.framework.outcome import Evaluation
from calibrations.metrology.rounding import fixed
from calibrations.metrology.xps.lines import REFERENCE_EV, Line, Source
from calibrations.reports.blocks import Block, Facts, Gallery, Section, Table, Text
from labqa.numbers import parse_number

from ..computations.readings import cell
from ..entry.base_form import PEAK_METHODS, condition_fields, place, source_field
from ..entry.files import Candidate
from .figures import fit_figure


def format_typed(text: str, unit: str, near: float | None) -> str:
    """Format a typed number with its own digits, in the report's notation."""
    return f"{parse_number(text, unit=unit, near=near):f}".replace("-", "−")


def lines_of(result: Any) -> list[Line]:
    return [line for line in Line if line in result.peaks]


def _origin(evaluation: Evaluation, line: Line, index: int) -> str:
    key = evaluation.entry[source_field(line, index)]
    file = next(each for each in evaluation.files if key.startswith(each.key))
    return Candidate(file, int(key.removeprefix(file.key)), line, evaluation.inputs.source).label


def reading_rows(evaluation: Evaluation) -> list[list[str]]:
    peaks, source = evaluation.result.peaks, Source(evaluation.inputs.source)

    def shown(line: Line, index: int) -> str:
        if index >= len(peaks[line].fits):
            return ""
        if fit := peaks[line].fits[index]:
            return fixed(fit.peak_ev, 3)
        return format_typed(evaluation.entry[cell(line, index)], "eV", REFERENCE_EV[source][line])

    rounds = max(len(peak.fits) for peak in peaks.values())
    return [
        [str(index + 1), *(shown(line, index) for line in lines_of(evaluation.result))]
        for index in range(rounds)
    ]


def readings_section(evaluation: Evaluation, table: Table) -> Section:
    fits = [fit for peak in evaluation.result.peaks.values() for fit in peak.fits]
    blocks: list[Block] = [table]
    if fitted := sum(fit is not None for fit in fits):
        method = PEAK_METHODS[evaluation.entry.get("peak_method", "parabola")][0]
        text = _("{fitted} of {all} readings were located in spectra. Peak method: {method}.")
        blocks.insert(0, Text(text.format(fitted=fitted, all=len(fits), method=method)))
    return Section(_("Readings"), blocks, restates_entry=True)


def raw_data_sections(evaluation: Evaluation) -> list[Section]:
    """Build the sections that show the conditions, and each fit on its spectrum."""
    inputs, peaks, entry = evaluation.inputs, evaluation.result.peaks, evaluation.entry
    conditions = [
        (
            str(field.label),
            f"{format_typed(entry[f'conditions.{name}'], field.unit, field.near)} {field.unit}",
        )
        for name, field in condition_fields().items()
        if f"conditions.{name}" in entry
    ]
    figures = [
        fit_figure(
            inputs.readings_ev[line][index].model_dump(),
            fit,
            place(line, index),
            _origin(evaluation, line, index),
            0,
        )
        for line in lines_of(evaluation.result)
        for index, fit in enumerate(peaks[line].fits)
        if fit
    ]
    sections = [
        Section(
            _("Conditions"),
            [Facts(conditions) if conditions else Text(_("Not recorded."))],
            restates_entry=True,
        )
    ]
    if figures:
        sections.append(
            Section(_("Spectra and fits"), [Gallery(figures)], restates_entry=True, on_certificate=False)
        )
    return sections
