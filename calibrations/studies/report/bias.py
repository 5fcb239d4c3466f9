"""Each laboratory's bias against level."""

from collections.abc import Iterator, Sequence

from django.utils.translation import gettext as _

from calibrations.metrology.interlab.bias import Bias, Score
from calibrations.metrology.interlab.cells import grouped, natural
from calibrations.reports.blocks import Block, Facts, Figure, Section, Table, Text
from calibrations.reports.charts import NEUTRAL, Chart, Trace
from labqa.web.spreadsheets import Cell, Sheet

from .numbers import NONE, format_digits, format_places, format_with_spread, mark_if
from .presenter import MAX_SERIES, Presenter, style, with_unit

#: A z score beyond this is marked, as in proficiency testing.
Z_WARNING = 2


def _percent(fraction: float | None) -> float | None:
    return None if fraction is None else 100 * fraction


def _relative(bias: Bias) -> tuple[str, str]:
    uncertainty = _percent(bias.relative_uncertainty)
    return format_with_spread(_percent(bias.relative), uncertainty, signed=True), format_digits(
        uncertainty, 2
    )


def _trace(presenter: Presenter, name: str, scores: Sequence[Score], index: int) -> Trace:
    colour, marker = style(index)
    return Trace(
        name,
        [each.level for each in scores],
        [each.difference for each in scores],
        colour,
        marker=marker,
        hover=[
            f"{presenter.lab_name(each.lab)}, {presenter.specimen(each.material, each.test_set)}: "
            f"z = {format_places(each.z, 2)}"
            for each in scores
        ],
        links=[presenter.lab_url(scores[0].lab)] * len(scores) if name else (),
        size=7,
    )


def _figure(presenter: Presenter, title: str, scores: Sequence[Score], traces: list[Trace]) -> Figure:
    levels = [each.level for each in scores]
    zero = Trace("", [min(levels), max(levels)], [0, 0], NEUTRAL, line="dot")
    return Figure(
        Chart(title, presenter.level, with_unit(_("Difference"), presenter.unit), [zero, *traces]), title
    )


def _of_all_labs(presenter: Presenter, title: str, scores: Sequence[Score]) -> Figure:
    labs = grouped(scores, lambda score: score.lab)
    if len(labs) > MAX_SERIES:
        return _figure(presenter, title, scores, [_trace(presenter, "", scores, 0)])
    codes = presenter.labs.ordered(labs)
    return _figure(
        presenter,
        title,
        scores,
        [_trace(presenter, presenter.lab_name(c), labs[c], at) for at, c in enumerate(codes)],
    )


def _figures(presenter: Presenter) -> list[Block]:
    sets = grouped(presenter.analysis.scores, lambda score: score.test_set)
    if not 1 < len(sets) <= MAX_SERIES:
        return [_of_all_labs(presenter, _("Bias against level"), presenter.analysis.scores)]
    return [
        _of_all_labs(presenter, _("Test set {name}").format(name=name or NONE), sets[name])
        for name in sorted(sets, key=natural)
    ]


def _table(presenter: Presenter) -> Table:
    biases, scores = presenter.analysis.biases, grouped(presenter.analysis.scores, lambda score: score.lab)
    codes, rows = presenter.labs.ordered(biases), []
    for code in codes:
        bias = biases[code]
        z = [each.z for each in scores.get(code, []) if each.z is not None]
        largest = max(z, key=abs, default=None)
        rows.append(
            [
                presenter.labs.shown(code),
                str(bias.materials),
                format_digits(bias.mean_difference, 3),
                *_relative(bias),
                format_places(sum(z) / len(z) if z else None, 2, signed=True),
                mark_if(format_places(largest, 2, signed=True), abs(largest or 0) > Z_WARNING),
            ]
        )
    columns = [
        _("Laboratory"),
        _("Materials"),
        with_unit(_("Mean difference"), presenter.unit),
        _("Relative bias (%)"),
        _("Its standard uncertainty (%)"),
        _("Mean z"),
        _("Largest z"),
    ]
    return Table(columns, rows, links=list(map(presenter.lab_url, codes)))


def sections(presenter: Presenter) -> list[Section]:
    title = _("Bias of each laboratory")
    if not presenter.analysis.biases:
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
    found = [Section(title, [Text(meaning), _table(presenter)])]
    if presenter.analysis.scores:
        text = _(
            "Each laboratory's mean, less the mean of all who measured the same specimen (SP 400-82, fig. 4-1)."
        )
        found.append(Section(_("Bias against level"), [Text(text), *_figures(presenter)]))
    return found


def of_lab(presenter: Presenter, code: str) -> list[Section]:
    analysis = presenter.analysis
    scores = sorted((each for each in analysis.scores if each.lab == code), key=lambda each: each.level)
    blocks: list[Block] = []
    if bias := analysis.biases.get(code):
        relative, uncertainty = _relative(bias)
        facts = [
            (_("Relative bias (%)"), relative),
            (_("Its standard uncertainty (%)"), uncertainty),
            (with_unit(_("Mean difference"), presenter.unit), format_digits(bias.mean_difference, 3)),
            (with_unit(_("Repeatability"), presenter.unit), format_digits(analysis.within_labs[code].sd)),
        ]
        blocks.append(Facts(facts))
    if scores:
        sets = grouped(scores, lambda score: score.test_set)
        traces = [
            _trace(presenter, name and _("Test set {name}").format(name=name), sets[name], index)
            for index, name in enumerate(sorted(sets, key=natural))
        ]
        columns = [
            _("Specimen"),
            _("Results"),
            _("Its mean"),
            _("Mean of all"),
            with_unit(_("Difference"), presenter.unit),
            "z",
        ]
        rows = []
        for each in scores:
            material = analysis.materials.get(each.material)
            spread = (material.between_labs.sd or 0.0) / 10 if material else None
            figures = [
                format_with_spread(each.mean, spread),
                format_with_spread(each.level, spread),
                format_with_spread(each.difference, spread, signed=True),
            ]
            z = mark_if(format_places(each.z, 2, signed=True), abs(each.z or 0) > Z_WARNING)
            rows.append([presenter.specimen(each.material, each.test_set), str(each.count), *figures, z])
        blocks += [_figure(presenter, _("Bias against level"), scores, traces), Table(columns, rows)]
    return [Section(_("Bias against level"), blocks)] if blocks else []


def sheet(presenter: Presenter) -> Sheet:
    def rows() -> Iterator[list[Cell]]:
        labs = grouped(presenter.analysis.scores, lambda score: score.lab)
        for code in presenter.labs.ordered(labs):
            for each in labs[code]:
                figures = [each.count, each.mean, each.level, each.difference, each.z]
                yield [presenter.labs.shown(code), each.material, each.test_set, *figures]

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
