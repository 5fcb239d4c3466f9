"""Each laboratory's bias against level."""

from collections.abc import Iterator, Sequence

from django.utils.translation import gettext as _

from calibrations.metrology.interlab.bias import Bias, Score
from calibrations.metrology.interlab.cells import grouped, natural
from calibrations.reports.blocks import Block, Facts, Figure, Section, Table, Text
from calibrations.reports.charts import NEUTRAL, Chart, Trace
from labqa.web.spreadsheets import Cell, Sheet

from .numbers import NONE, at, beside, digits, marked
from .shown import MOST_SERIES, Shown, style, with_unit

#: A z score beyond this is marked, as in proficiency testing.
Z_WARNING = 2


def _percent(fraction: float | None) -> float | None:
    return None if fraction is None else 100 * fraction


def _relative(bias: Bias) -> tuple[str, str]:
    uncertainty = _percent(bias.relative_uncertainty)
    return beside(_percent(bias.relative), uncertainty, signed=True), digits(uncertainty, 2)


def _trace(shown: Shown, name: str, scores: Sequence[Score], index: int) -> Trace:
    colour, marker = style(index)
    return Trace(
        name,
        [each.level for each in scores],
        [each.difference for each in scores],
        colour,
        marker=marker,
        hover=[
            f"{shown.lab_name(each.lab)}, {shown.specimen(each.material, each.test_set)}: z = {at(each.z, 2)}"
            for each in scores
        ],
        links=[shown.lab_url(scores[0].lab)] * len(scores) if name else (),
        size=7,
    )


def _figure(shown: Shown, title: str, scores: Sequence[Score], traces: list[Trace]) -> Figure:
    levels = [each.level for each in scores]
    zero = Trace("", [min(levels), max(levels)], [0, 0], NEUTRAL, line="dot")
    return Figure(Chart(title, shown.level, with_unit(_("Difference"), shown.unit), [zero, *traces]), title)


def _of_all_labs(shown: Shown, title: str, scores: Sequence[Score]) -> Figure:
    labs = grouped(scores, lambda score: score.lab)
    if len(labs) > MOST_SERIES:
        return _figure(shown, title, scores, [_trace(shown, "", scores, 0)])
    codes = shown.labs.ordered(labs)
    return _figure(
        shown, title, scores, [_trace(shown, shown.lab_name(c), labs[c], at) for at, c in enumerate(codes)]
    )


def _figures(shown: Shown) -> list[Block]:
    sets = grouped(shown.analysis.scores, lambda score: score.test_set)
    if not 1 < len(sets) <= MOST_SERIES:
        return [_of_all_labs(shown, _("Bias against level"), shown.analysis.scores)]
    return [
        _of_all_labs(shown, _("Test set {name}").format(name=name or NONE), sets[name])
        for name in sorted(sets, key=natural)
    ]


def _table(shown: Shown) -> Table:
    biases, scores = shown.analysis.biases, grouped(shown.analysis.scores, lambda score: score.lab)
    codes, rows = shown.labs.ordered(biases), []
    for code in codes:
        bias = biases[code]
        z = [each.z for each in scores.get(code, []) if each.z is not None]
        largest = max(z, key=abs, default=None)
        rows.append(
            [
                shown.labs.shown(code),
                str(bias.materials),
                digits(bias.mean_difference, 3),
                *_relative(bias),
                at(sum(z) / len(z) if z else None, 2, signed=True),
                marked(at(largest, 2, signed=True), abs(largest or 0) > Z_WARNING),
            ]
        )
    columns = [
        _("Laboratory"),
        _("Materials"),
        with_unit(_("Mean difference"), shown.unit),
        _("Relative bias (%)"),
        _("Its standard uncertainty (%)"),
        _("Mean z"),
        _("Largest z"),
    ]
    return Table(columns, rows, links=list(map(shown.lab_url, codes)))


def sections(shown: Shown) -> list[Section]:
    title = _("Bias of each laboratory")
    if not shown.analysis.biases:
        return [
            Section(
                title, [Text(_("Bias cannot be estimated: no material was measured by two laboratories."))]
            )
        ]
    meaning = _(
        "The relative bias is the slope, through the origin, of a laboratory's differences from the consensus against "
        "level. z is its difference from the mean of all who had the same specimen, divided by the deviation between "
        "laboratories. ▲ marks a z beyond ±2."
    )
    found = [Section(title, [Text(meaning), _table(shown)])]
    if shown.analysis.scores:
        text = _(
            "Each laboratory's mean, less the mean of all who measured the same specimen (SP 400-82, fig. 4-1)."
        )
        found.append(Section(_("Bias against level"), [Text(text), *_figures(shown)]))
    return found


def of_lab(shown: Shown, code: str) -> list[Section]:
    analysis = shown.analysis
    scores = sorted((each for each in analysis.scores if each.lab == code), key=lambda each: each.level)
    blocks: list[Block] = []
    if bias := analysis.biases.get(code):
        relative, uncertainty = _relative(bias)
        facts = [
            (_("Relative bias (%)"), relative),
            (_("Its standard uncertainty (%)"), uncertainty),
            (with_unit(_("Mean difference"), shown.unit), digits(bias.mean_difference, 3)),
            (with_unit(_("Repeatability"), shown.unit), digits(analysis.within_labs[code].sd)),
        ]
        blocks.append(Facts(facts))
    if scores:
        sets = grouped(scores, lambda score: score.test_set)
        traces = [
            _trace(shown, name and _("Test set {name}").format(name=name), sets[name], index)
            for index, name in enumerate(sorted(sets, key=natural))
        ]
        columns = [
            _("Specimen"),
            _("Results"),
            _("Its mean"),
            _("Mean of all"),
            with_unit(_("Difference"), shown.unit),
            "z",
        ]
        rows = []
        for each in scores:
            material = analysis.materials.get(each.material)
            spread = (material.between_labs.sd or 0.0) / 10 if material else None
            figures = [
                beside(each.mean, spread),
                beside(each.level, spread),
                beside(each.difference, spread, signed=True),
            ]
            z = marked(at(each.z, 2, signed=True), abs(each.z or 0) > Z_WARNING)
            rows.append([shown.specimen(each.material, each.test_set), str(each.count), *figures, z])
        blocks += [_figure(shown, _("Bias against level"), scores, traces), Table(columns, rows)]
    return [Section(_("Bias against level"), blocks)] if blocks else []


def sheet(shown: Shown) -> Sheet:
    def rows() -> Iterator[list[Cell]]:
        labs = grouped(shown.analysis.scores, lambda score: score.lab)
        for code in shown.labs.ordered(labs):
            for each in labs[code]:
                figures = [each.count, each.mean, each.level, each.difference, each.z]
                yield [shown.labs.shown(code), each.material, each.test_set, *figures]

    headings = [
        _("Laboratory"),
        _("Material"),
        _("Test set"),
        _("Results"),
        _("Its mean"),
        _("Mean of all"),
        _("Difference"),
        "z",
    ]
    return Sheet(_("Every z score"), [(each, 14) for each in headings], rows())
