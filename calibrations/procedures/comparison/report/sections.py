"""A comparison's report, for its page and its certificate. It uses only the run, and never loads a definition."""

from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from calibrations.framework.decision_rules import DECISIONS
from calibrations.metrology.rounding import fixed, places_for, plain, two_digits
from calibrations.reports.blocks import Block, Facts, Report, Section, Table, Text

from ..computations.inputs import ComparisonInput, Stage
from ..computations.numerals import numeral, places_in
from ..computations.results import ComparisonResult, PointResult, StageResult
from ..labels import CHECKED, STAGE_NAMES
from . import wording
from .figures import error_figure
from .uncertainty import uncertainty_sections


def _results(inputs: ComparisonInput, stage: Stage, judged: StageResult) -> Section:
    def row(point: PointResult) -> list[str]:
        places = places_for(point.expanded)
        return [
            point.name,
            numeral(point.standard, places),
            numeral(point.mean, places),
            wording.error_text(point),
            two_digits(point.expanded),
            fixed(point.k, 2),
            wording.tolerance_text(point),
            str(DECISIONS[point.decision]),
        ]

    headings = pgettext("value", "Standard"), _("Mean"), _("Error E"), _("Uncertainty U"), _("Tolerance")
    standard, mean, error, expanded, tolerance = (f"{heading} / {inputs.unit}" for heading in headings)
    columns = [_("Test point"), standard, mean, error, expanded, "k", tolerance, _("Decision")]
    blocks: list[Block] = [Table(columns, [row(point) for point in judged.points])] if judged.points else []
    if stage == "as_left" and inputs.adjustment:
        blocks.insert(0, Text(_("Adjustment: {what}").format(what=inputs.adjustment)))
    if stage == "as_left" or not inputs.adjusted:
        note = _(
            "The error E is the mean less the standard's value. U is its expanded "
            "uncertainty, for about 95 %, and k is the coverage factor."
        )
        blocks += [Text(note)] if blocks else []
    title = _("Results as found") if stage == "as_found" else _("Results as left")
    return Section(title, blocks or [Text(_("Nothing could be measured."))], restates_entry=True)


def _overview_table(inputs: ComparisonInput, stage: Stage, judged: StageResult) -> Table:
    rows = [
        [
            point.name,
            f"{wording.error_text(point)} ± {two_digits(point.expanded)}",
            f"{fixed(100 * point.used, 0)} %",
            str(DECISIONS[point.decision]),
        ]
        for point in judged.points
    ]
    return Table(
        [
            str(STAGE_NAMES[stage]),
            f"{_('Error ± uncertainty')} / {inputs.unit}",
            _("Tolerance used"),
            _("Decision"),
        ],
        rows,
    )


def _conditions_section(inputs: ComparisonInput) -> Section:
    def number(value: float | None, unit: str) -> str:
        return _("Not recorded") if value is None else f"{plain(value)} {unit}"

    rows = []
    if origin := inputs.definition:
        rows.append(
            (_("Definition"), _("{name}, version {number}").format(name=origin.name, number=origin.version))
        )
        rows += [(_("Method"), origin.method)] if origin.method else []
    steps = dict.fromkeys(point.resolution or inputs.resolution for point in inputs.points)
    rows.append((_("Resolution"), "; ".join(f"{numeral(step)} {inputs.unit}" for step in steps)))
    rows += [(_("Span"), f"{numeral(inputs.span)} {inputs.unit}")] if inputs.span else []
    if conditions := inputs.conditions:
        rows.append((_("Room temperature"), number(conditions.temperature_c, "°C")))
        rows.append((_("Humidity"), number(conditions.humidity_percent, "%RH")))
    return Section(_("Definition and conditions"), [Facts(rows)], restates_entry=True)


def _checklist(inputs: ComparisonInput) -> Section:
    rows = [[each.item, str(CHECKED[each.result])] for each in inputs.checklist]
    return Section(
        _("Checklist"),
        [Table([pgettext("checklist", "Check"), _("Result")], rows, numbers_from=2)],
        restates_entry=True,
    )


def _format_readings(values: list[float], resolution: float = 1) -> str:
    """Format readings as they were typed, restoring the trailing zeros that the stored numbers have lost."""
    places = max(map(places_in, [*values, resolution]))
    return "; ".join(numeral(value, places) for value in values)


def _readings(inputs: ComparisonInput, stage: Stage, judged: StageResult) -> Table:
    rows = []
    for result in judged.points:
        point = inputs.points[result.point]
        series = point.series(stage)
        assert series
        if result.correction is None:
            standard = " + ".join(piece.name for piece in point.certified) or "–"
        else:
            correction = fixed(result.correction, places_for(result.expanded), signed=True)
            standard = _("{readings}, corrected by {correction}").format(
                readings=_format_readings(series.references), correction=correction
            )
        rows.append(
            [result.name, _format_readings(series.readings, point.resolution or inputs.resolution), standard]
        )
    return Table(
        [str(STAGE_NAMES[stage]), _("Instrument"), pgettext("value", "Standard")], rows, numbers_from=3
    )


def report(inputs: ComparisonInput, result: ComparisonResult) -> Report:
    measured = [(stage, judged) for stage, judged in result.measured().items() if judged.points]
    sections = [_results(inputs, *each) for each in result.measured().items()]
    if measured:
        sections += [
            Section(
                _("Share of the tolerance used by error and uncertainty"),
                [_overview_table(inputs, *each) for each in measured],
                on_certificate=False,
            ),
            Section(_("Error at each test point"), [error_figure(inputs, result)]),
        ]
    sections += [_checklist(inputs)] if inputs.checklist else []
    sections.append(_conditions_section(inputs))
    if measured:
        title = _("Readings, in {unit}").format(unit=inputs.unit)
        sections.append(Section(title, [_readings(inputs, *each) for each in measured], restates_entry=True))
    return Report(
        wording.summary(inputs, result),
        wording.advice(result),
        sections + uncertainty_sections(inputs, result),
        wording.decision_rule(inputs),
    )
