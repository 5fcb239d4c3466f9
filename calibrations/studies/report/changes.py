"""The report's sections on homogeneity and stability."""

from collections.abc import Iterator

from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from calibrations.metrology.interlab.cells import grouped, natural
from calibrations.metrology.interlab.changes import Comparison, Difference
from calibrations.metrology.interlab.critical import TEST_LEVEL
from calibrations.metrology.statistics import mean
from calibrations.reports.blocks import Block, Figure, Section, Table, Text
from calibrations.reports.charts import LIMIT, NEUTRAL, SERIES_COLOURS, Chart, Trace
from labqa.web.spreadsheets import Cell, Sheet

from .numbers import format_digits, format_places
from .presenter import MAX_SERIES, Presenter, truncate, with_unit


def conclusion(comparison: Comparison, differing: str, alike: str) -> str:
    if comparison.probability is None:
        return ""
    count = _(
        "{significant} of {tested} differences are significant at 95 %; chance alone would give about {expected}."
    )
    expected = format_places(TEST_LEVEL * comparison.tested, 1).removesuffix(".0")
    sentences = [
        count.format(significant=comparison.significant, tested=comparison.tested, expected=expected),
        differing if comparison.probability < TEST_LEVEL else alike,
    ]
    # A count alone would hide one specimen that is far off.
    if standing_out := [each for each in comparison.differences if each.significant and each.percent]:
        largest = max(standing_out, key=lambda each: abs(each.percent or 0))
        text = _("The largest significant one is {percent} %, on material {material}.")
        sentences.append(text.format(percent=format_digits(largest.percent, 2), material=largest.material))
    return " ".join(sentences)


def describe_homogeneity(presenter: Presenter) -> str:
    differing, alike = (
        _("The specimens of a material differ."),
        _("That is no sign that specimens differ in general."),
    )
    return conclusion(presenter.analysis.homogeneity, differing, alike)


def describe_stability(presenter: Presenter) -> str:
    differing, alike = (
        _("The specimens, or the instruments, changed."),
        _("That is no sign of a general change."),
    )
    return conclusion(presenter.analysis.stability, differing, alike)


def _pair(each: Difference) -> str:
    return f"{each.first} − {each.second}"


def _in_order(presenter: Presenter, comparison: Comparison) -> list[Difference]:
    return sorted(
        comparison.differences,
        key=lambda each: (natural(each.material), natural(presenter.labs.shown(each.lab))),
    )


def _figure(presenter: Presenter, comparison: Comparison, title: str) -> list[Block]:
    materials = presenter.analysis.materials
    plotted = [
        each for each in comparison.differences if each.material in materials and each.percent is not None
    ]
    if not plotted:
        return []
    levels = [materials[each.material].mean for each in plotted]
    traces = [Trace("", [min(levels), max(levels)], [0, 0], NEUTRAL, line="dot")]
    for significant, own in sorted(grouped(plotted, lambda each: bool(each.significant)).items()):
        traces.append(
            Trace(
                _("Significant at 95 %") if significant else _("Others"),
                [materials[each.material].mean for each in own],
                [each.percent for each in own],
                LIMIT if significant else SERIES_COLOURS[0],
                marker="triangle-up" if significant else "circle",
                hover=[
                    f"{presenter.lab_name(each.lab)}, {each.material}, {_pair(each)}: t = {format_places(each.t, 2)}"
                    for each in own
                ],
                size=7,
            )
        )
    return [Figure(Chart(title, presenter.level, _("Difference (%)"), traces), title)]


def _significant(presenter: Presenter, comparison: Comparison, title: str, sides: str) -> list[Section]:
    rows, more = truncate(
        [
            presenter.specimen(each.material, each.test_set),
            presenter.labs.shown(each.lab),
            _pair(each),
            format_digits(each.difference, 3),
            format_places(each.percent, 3),
            format_places(each.t, 2),
        ]
        for each in _in_order(presenter, comparison)
        if each.significant
    )
    columns = [_("Material"), _("Laboratory"), sides, with_unit(_("Difference"), presenter.unit), "%", "t"]
    return (
        [Section(title, [Table(columns, rows, numbers_from=3), *more], on_certificate=False)] if rows else []
    )


def _mean_differences(presenter: Presenter) -> list[Block]:
    """Tabulate the mean over the laboratories for each material and pair of test sets (SP 400-82, table 4-4)."""
    known = [each for each in presenter.analysis.homogeneity.differences if each.percent is not None]
    pairs = sorted({_pair(each) for each in known}, key=natural)
    if not 0 < len(pairs) <= MAX_SERIES:
        return []
    groups = grouped(known, lambda each: (each.material, _pair(each)))
    means = {key: mean([each.percent or 0.0 for each in own]) for key, own in groups.items()}
    materials = sorted({each.material for each in known}, key=natural)
    rows = [
        [name, *(format_places(means.get((name, pair)), 1, signed=True) for pair in pairs)]
        for name in materials
    ]
    columns = [_("Material"), *(_("Sets {pair} (%)").format(pair=pair) for pair in pairs)]
    return [
        Text(_("The differences in percent of the first set, averaged over the laboratories:")),
        Table(columns, rows),
    ]


def sections(presenter: Presenter) -> list[Section]:
    homogeneity, stability = presenter.analysis.homogeneity, presenter.analysis.stability
    how = _("Each difference compares a laboratory with itself, by a t test against its own repeatability.")

    def opening(text: str) -> list[Block]:
        return [Text(f"{text} {how}")] if text else []

    return [
        Section(
            _("Homogeneity"),
            [
                *opening(describe_homogeneity(presenter)),
                *presenter.notes("homogeneity"),
                *_figure(presenter, homogeneity, _("Differences between test sets")),
                *_mean_differences(presenter),
            ],
        ),
        *_significant(presenter, homogeneity, _("Significant differences between test sets"), _("Test sets")),
        Section(
            pgettext("of specimens", "Stability"),
            [
                *opening(describe_stability(presenter)),
                *presenter.notes("stability"),
                *_figure(presenter, stability, _("Differences between sessions")),
            ],
        ),
        *_significant(presenter, stability, _("Significant differences between sessions"), _("Sessions")),
    ]


def sheet(presenter: Presenter) -> Sheet:
    def rows() -> Iterator[list[Cell]]:
        analysis = presenter.analysis
        for test, comparison in (
            (_("Homogeneity"), analysis.homogeneity),
            (pgettext("of specimens", "Stability"), analysis.stability),
        ):
            for each in _in_order(presenter, comparison):
                significant = {True: _("Yes"), False: _("No"), None: ""}[each.significant]
                place = [
                    each.material,
                    presenter.labs.shown(each.lab),
                    each.test_set,
                    each.first,
                    each.second,
                ]
                yield [test, *place, each.difference, each.percent, each.t, significant]

    headings = [
        pgettext("statistical", "Test"),
        _("Material"),
        _("Laboratory"),
        _("Test set"),
        _("First"),
        _("Second"),
        _("Difference"),
        "%",
        "t",
        _("Significant"),
    ]
    return Sheet(_("Every difference"), [(each, 14) for each in headings], rows())
