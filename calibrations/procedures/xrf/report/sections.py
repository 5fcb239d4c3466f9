"""A calibration's results, for its page and its certificate (clause 7)."""

from dataclasses import replace
from itertools import chain, zip_longest

from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from calibrations.framework.outcome import Evaluation
from calibrations.metrology import xrf
from calibrations.metrology.rounding import fixed, places_for, places_in, plain, two_digits
from calibrations.reports.blocks import Facts, Figure, Report, Section, Table, Text
from calibrations.reports.budget import budget_blocks

from ..computations.inputs import Conditions, Point, Purity, ThicknessInput
from ..computations.results import PointResult, ThicknessResult
from ..computations.thickness import budget_of
from ..entry.field_names import POINTS, STABILITY, series_heading, start_field
from . import wording
from .figures import error_figure


def _error_table(result: ThicknessResult) -> Table:
    def row(point: PointResult) -> list[str]:
        places = places_for(point.expanded_um)
        return [
            point.name or "–",
            wording.thickness(point),
            fixed(point.mean_um, places),
            fixed(point.error_um, places, signed=True),
            two_digits(point.expanded_um),
            fixed(point.error_percent, places_for(point.expanded_percent), signed=True),
            two_digits(point.expanded_percent),
        ]

    columns = [
        pgettext("JJF 1306", "Standard"),
        _("Certified thickness H / µm"),
        _("Mean / µm"),
        f"{_('Error E')} / µm",
        f"{_('Uncertainty U')} / µm",
        "E / %",
        "U / %",
    ]
    return Table(columns, [row(point) for point in result.points])


def _repeatability_facts(inputs: ThicknessInput, result: ThicknessResult) -> Facts:
    sd_um = result.repeatability_sd_um
    note = _("The standard deviation, {sd} µm, over the mean of {count} readings, {mean} µm").format(
        sd=two_digits(sd_um),
        count=len(inputs.repeatability_um),
        mean=fixed(result.repeatability_mean_um, places_for(sd_um)),
    )
    rows = [(pgettext("JJF 1306", "Repeatability"), f"{two_digits(result.repeatability_percent)} %", note)]
    if inputs.stability is None:
        return Facts([*rows, (_("Stability"), _("Not measured"), "")])
    note = _("The range of {count} group means, {range} µm, over the certified {thickness} µm").format(
        count=len(result.group_means_um),
        range=two_digits(result.stability_range_um or 0),
        thickness=plain(inputs.stability.standard_um),
    )
    return Facts([*rows, (_("Stability"), f"{two_digits(result.stability_percent or 0)} %", note)])


def _budget(inputs: ThicknessInput, point: Point, result: PointResult) -> Section:
    labels = {
        "repeatability": _("Repeatability, mean of {count}").format(count=result.count),
        "resolution": _("Display resolution"),
        "standard": _("Standard, grade {grade}").format(grade=point.grade)
        if point.by_grade
        else _("Standard, as certified"),
    }
    name = wording.point_name(result)
    title = _("Uncertainty budget: {point}").format(point=name)
    blocks = [
        # A page break can part a bar chart from its heading.
        replace(block, caption=f"{name}. {block.caption}") if isinstance(block, Figure) else block
        for block in budget_blocks(budget_of(inputs, point), labels, "µm", title=title)
    ]
    return Section(title, blocks, restates_entry=True)


def _conditions(conditions: Conditions) -> Facts:
    def number(value: float | None, unit: str) -> str:
        return _("Not recorded") if value is None else f"{plain(value)} {unit}"

    def done(value: bool | None) -> str:
        return _("Done") if value else _("Not recorded")

    return Facts(
        [
            (_("Room temperature"), number(conditions.temperature_c, "°C")),
            (_("Relative humidity"), number(conditions.humidity_percent, "%")),
            (_("Warm-up"), number(conditions.warm_up_min, "min")),
            (_("Visual and safety check"), done(conditions.visual_check)),
            (_("Reference spectrum calibration"), done(conditions.reference_spectrum)),
        ]
    )


def _purities(purities: list[Purity]) -> Section:
    rows = [
        (each.name, _("Not recorded") if each.percent is None else f"{plain(each.percent)} %")
        for each in purities
    ]
    text = _(
        "Each is the lowest that the certificate states for a coating or the substrate. "
        "Table B.1 asks for 99 % or more."
    )
    return Section(_("Purity of the standards"), [Facts(rows), Text(text)], restates_entry=True)


def _readings_table(headings: list[str], series: list[list[float]], above: list[list[str]]) -> Table:
    places = places_in(*chain(*series))
    rows = [
        [str(number), *("" if value is None else fixed(value, places) for value in values)]
        for number, values in enumerate(zip_longest(*series), start=1)
    ]
    return Table([_("No."), *headings], above + rows)


def _readings(inputs: ThicknessInput, entry: dict[str, str]) -> list[Section]:
    groups = inputs.stability.groups_um if inputs.stability else []
    starts = [entry.get(start_field(group), "") for group in range(len(groups))]
    tables = {
        _("Readings for repeatability and stability, in µm"): _readings_table(
            [
                pgettext("JJF 1306", "Repeatability"),
                *(series_heading(STABILITY, group) for group in range(len(groups))),
            ],
            [inputs.repeatability_um, *groups],
            [[_("Start"), "", *starts]] if any(starts) else [],
        ),
        _("Readings for the indication error, in µm"): _readings_table(
            [point.name or series_heading(POINTS, index) for index, point in enumerate(inputs.points)],
            [point.readings_um for point in inputs.points],
            [],
        ),
    }
    return [
        Section(title, [table], restates_entry=True, on_certificate=False) for title, table in tables.items()
    ]


def report(evaluation: Evaluation) -> Report:
    inputs: ThicknessInput = evaluation.inputs
    result: ThicknessResult = evaluation.result
    coverage = _(
        "The error E is the mean less the certified thickness H. U is its "
        "expanded uncertainty, with the coverage factor k = {k}."
    )
    sections = [
        Section(
            _("Results"),
            [
                _repeatability_facts(inputs, result),
                _error_table(result),
                Text(coverage.format(k=plain(xrf.COVERAGE_FACTOR))),
            ],
        )
    ]
    if result.decision:
        sections.append(Section(_("Conformity"), [Facts(wording.arithmetic(inputs, result))]))
    if inputs.conditions:
        sections.append(Section(_("Conditions"), [_conditions(inputs.conditions)], restates_entry=True))
    if any(each.percent for each in inputs.purities):
        sections.append(_purities(inputs.purities))
    sections += [
        Section(_("Error against thickness"), [error_figure(inputs, result)]),
        *(_budget(inputs, *pair) for pair in zip(inputs.points, result.points, strict=True)),
        *_readings(inputs, evaluation.entry),
    ]
    return Report(
        wording.summary(inputs, result),
        wording.advice(result),
        sections,
        wording.decision_rule(inputs, result),
    )
