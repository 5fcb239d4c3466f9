"""Precision by material and by laboratory."""

from django.utils.translation import gettext as _

from calibrations.metrology.interlab.precision import LIMIT_FACTOR, MaterialPrecision
from calibrations.reports.blocks import Block, Figure, Section, Table, Text
from calibrations.reports.charts import Chart, Trace

from .numbers import at, beside, digits
from .shown import Shown, style, with_unit


def _percent(sd: float | None, material: MaterialPrecision) -> str:
    return at(100 * sd / abs(material.mean) if sd is not None and material.mean else None, 1)


def _limit(sd: float | None) -> str:
    return digits(None if sd is None else LIMIT_FACTOR * sd, 3)


def _against_level(shown: Shown) -> list[Block]:
    materials, traces = shown.analysis.materials, []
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
            hover = [f"{name}: {digits(sd)}" for name, sd in zip(names, deviations, strict=True)]
            traces.append(Trace(label, levels, deviations, colour, marker=marker, hover=hover))
    title = _("Precision against level")
    chart = Chart(title, shown.level, with_unit(_("Standard deviation"), shown.unit), traces)
    return [Figure(chart, title)] if traces else []


def _by_material(shown: Shown) -> Section:
    columns = [
        _("Material"),
        _("Labs"),
        with_unit(_("Mean"), shown.unit),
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
            beside(each.mean, (each.sd_of_means or each.repeatability_sd or 0.0) / 10),
            digits(each.sd_of_means),
            digits(each.repeatability_sd),
            digits(each.reproducibility_sd),
            _percent(each.reproducibility_sd, each),
            _limit(each.repeatability_sd),
            _limit(each.reproducibility_sd),
        ]
        for name, each in shown.analysis.materials.items()
    ]
    meaning = _(
        "Repeatability s_r and reproducibility s_R, after ASTM E691. Two results from one laboratory differ by less "
        "than r = 2.8 s_r, and from two laboratories by less than R = 2.8 s_R, 19 times in 20."
    )
    if sets := shown.study.consensus_sets:
        meaning += " " + _("Only test sets {sets} count here.").format(sets=", ".join(sets))
    table: list[Block] = [Text(meaning), Table(columns, rows)] if rows else []
    return Section(_("Precision by material"), [*table, *shown.notes("precision"), *_against_level(shown)])


def _between_labs(shown: Shown) -> Section:
    columns = [_("Material"), with_unit("s", shown.unit), "s (%)", _("Degrees of freedom")]
    rows = [
        [
            name,
            digits(each.between_labs.sd),
            _percent(each.between_labs.sd, each),
            str(each.between_labs.degrees_of_freedom),
        ]
        for name, each in shown.analysis.materials.items()
    ]
    text = _(
        "The scatter of laboratories' means on one specimen, pooled over all test sets (SP 400-82, eq. 4-3)."
    )
    return Section(_("Between laboratories"), [Text(text), Table(columns, rows)])


def _within_labs(shown: Shown) -> Section:
    within = shown.analysis.within_labs
    codes = shown.labs.ordered(within)
    columns = [_("Laboratory"), with_unit("s", shown.unit), _("Degrees of freedom")]
    rows = [
        [shown.labs.shown(code), digits(within[code].sd), str(within[code].degrees_of_freedom)]
        for code in codes
    ]
    text = _("The scatter of replicates, pooled over all that a laboratory measured (SP 400-82, eq. 4-2).")
    return Section(
        _("Within laboratories"), [Text(text), Table(columns, rows, links=list(map(shown.lab_url, codes)))]
    )


def sections(shown: Shown) -> list[Section]:
    found = [_by_material(shown)]
    if any(each.degrees_of_freedom for each in shown.analysis.within_labs.values()):
        found.append(_within_labs(shown))
    if shown.has_sets and shown.analysis.materials:
        found.append(_between_labs(shown))
    return found
