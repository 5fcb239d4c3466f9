"""Precision by material and by laboratory."""

from django.utils.translation import gettext as _

from calibrations.metrology.interlab.precision import LIMIT_FACTOR, MaterialPrecision
from calibrations.reports.blocks import Block, Figure, Section, Table, Text
from calibrations.reports.charts import Chart, Trace

from .numbers import format_digits, format_places, format_with_spread
from .presenter import Presenter, style, with_unit


def _percent(sd: float | None, material: MaterialPrecision) -> str:
    return format_places(100 * sd / abs(material.mean) if sd is not None and material.mean else None, 1)


def _limit(sd: float | None) -> str:
    return format_digits(None if sd is None else LIMIT_FACTOR * sd, 3)


def _against_level(presenter: Presenter) -> list[Block]:
    materials, traces = presenter.analysis.materials, []
    series = (_("Repeatability s_r"), "repeatability_sd"), (_("Reproducibility s_R"), "reproducibility_sd")
    for index, (label, field) in enumerate(series):
        known = [
            (name, each.mean, sd)
            for name, each in materials.items()
            if (sd := getattr(each, field)) is not None
        ]
        if len(known) > 1:
            names, levels, deviations = zip(*known, strict=True)
            colour, marker = style(index)
            hover = [f"{name}: {format_digits(sd)}" for name, sd in zip(names, deviations, strict=True)]
            traces.append(Trace(label, levels, deviations, colour, marker=marker, hover=hover))
    title = _("Precision against level")
    chart = Chart(title, presenter.level, with_unit(_("Standard deviation"), presenter.unit), traces)
    return [Figure(chart, title)] if traces else []


def _by_material(presenter: Presenter) -> Section:
    columns = [
        _("Material"),
        _("Labs"),
        with_unit(_("Mean"), presenter.unit),
        _("s of the means"),
        "s_r",
        "s_R",
        "s_R (%)",
        _("Limit r"),
        _("Limit R"),
    ]
    rows = [
        [
            name,
            str(len(each.labs)),
            format_with_spread(each.mean, (each.sd_of_means or each.repeatability_sd or 0.0) / 10),
            format_digits(each.sd_of_means),
            format_digits(each.repeatability_sd),
            format_digits(each.reproducibility_sd),
            _percent(each.reproducibility_sd, each),
            _limit(each.repeatability_sd),
            _limit(each.reproducibility_sd),
        ]
        for name, each in presenter.analysis.materials.items()
    ]
    meaning = _(
        "Repeatability s_r and reproducibility s_R, after ASTM E691. Two results from one laboratory differ by less "
        "than r = 2.8 s_r, and from two laboratories by less than R = 2.8 s_R, 19 times in 20."
    )
    if sets := presenter.study.consensus_sets:
        meaning += " " + _("Only test sets {sets} count here.").format(sets=", ".join(sets))
    table: list[Block] = [Text(meaning), Table(columns, rows)] if rows else []
    return Section(
        _("Precision by material"), [*table, *presenter.notes("precision"), *_against_level(presenter)]
    )


def _between_labs(presenter: Presenter) -> Section:
    columns = [_("Material"), with_unit("s", presenter.unit), "s (%)", _("Degrees of freedom")]
    rows = [
        [
            name,
            format_digits(each.between_labs.sd),
            _percent(each.between_labs.sd, each),
            str(each.between_labs.degrees_of_freedom),
        ]
        for name, each in presenter.analysis.materials.items()
    ]
    text = _(
        "The scatter of laboratories' means on one specimen, pooled over all test sets (SP 400-82, eq. 4-3)."
    )
    return Section(_("Between laboratories"), [Text(text), Table(columns, rows)])


def _within_labs(presenter: Presenter) -> Section:
    within = presenter.analysis.within_labs
    codes = presenter.labs.ordered(within)
    columns = [_("Laboratory"), with_unit("s", presenter.unit), _("Degrees of freedom")]
    rows = [
        [presenter.labs.shown(code), format_digits(within[code].sd), str(within[code].degrees_of_freedom)]
        for code in codes
    ]
    text = _("The scatter of replicates, pooled over all that a laboratory measured (SP 400-82, eq. 4-2).")
    return Section(
        _("Within laboratories"),
        [Text(text), Table(columns, rows, links=list(map(presenter.lab_url, codes)))],
    )


def sections(presenter: Presenter) -> list[Section]:
    found = [_by_material(presenter)]
    if any(each.degrees_of_freedom for each in presenter.analysis.within_labs.values()):
        found.append(_within_labs(presenter))
    if presenter.has_sets and presenter.analysis.materials:
        found.append(_between_labs(presenter))
    return found
