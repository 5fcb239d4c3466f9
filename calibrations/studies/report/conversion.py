"""The conversion coefficient, by both analyses."""

from django.utils.translation import gettext as _

from calibrations.metrology.interlab.conversion import Conversion
from calibrations.metrology.interlab.flags import Kind
from calibrations.metrology.interlab.lack_of_fit import LackOfFit
from calibrations.metrology.interlab.mandel import MandelFit
from calibrations.metrology.interlab.points import Point
from calibrations.reports.blocks import Block, Facts, Section, Table, Text
from calibrations.studies.computations.notes import format_names

from . import conversion_charts as charts
from .numbers import NONE, format_digits, format_places, format_with_spread, mark_if
from .presenter import Presenter, with_unit


def _quantity(presenter: Presenter, text: str) -> str:
    return text if text == NONE else f"{text} {presenter.coefficient_unit}".strip()


def _in_second_unit(presenter: Presenter, value: float, uncertainty: float | None) -> str:
    if not presenter.study.second_unit_factor:
        return ""
    factor, unit = float(presenter.study.second_unit_factor), presenter.per_unit(presenter.study.second_unit)
    if not uncertainty:
        return f"{format_digits(value * factor)} {unit}"
    return f"{format_with_spread(value * factor, uncertainty * factor)} ± {format_digits(uncertainty * factor, 2)} {unit}"


def headline(presenter: Presenter, converted: Conversion) -> tuple[str, str]:
    """Return the coefficient as text, and some sentences on its source and uncertainty."""
    pooled = converted.croarkin
    labs = format_names(map(presenter.labs.shown, converted.labs))
    sentences = [_("By Croarkin's analysis, from reference laboratories {labs}.").format(labs=labs)]
    if pooled.total_uncertainty:
        total = _quantity(presenter, format_digits(pooled.total_uncertainty, 2))
        text = _("The total uncertainty is ±{total}.")
        if pooled.systematic is None:
            text = _("The random uncertainty is ±{total}; the systematic part is not known.")
        sentences.append(text.format(total=total))
    if second := _in_second_unit(presenter, pooled.value, pooled.total_uncertainty):
        sentences.append(_("That is {value}.").format(value=second))
    doubtful = [
        flag.lab for flag in presenter.analysis.flags if flag.kind in (Kind.INTERCEPT, Kind.LACK_OF_FIT)
    ]
    if doubtful:
        text = _("It includes laboratories that are flagged for an intercept or lack of fit: {labs}.")
        sentences.append(text.format(labs=format_names(map(presenter.labs.shown, set(doubtful)))))
    return _quantity(presenter, format_with_spread(pooled.value, pooled.sd)), " ".join(sentences)


def _f(test: LackOfFit | None) -> str:
    return mark_if(format_places(test.f, 1), test.significant) if test else NONE


def _points(converted: Conversion) -> list[Point]:
    """List the pooled points in the order of the pooled residuals."""
    return [point for code in converted.pooled_labs for point in converted.labs[code].points]


def _croarkin(presenter: Presenter, converted: Conversion) -> Section:
    pooled, points = converted.croarkin, _points(converted)
    line, test = pooled.free_line, pooled.lack_of_fit
    rows = [
        (
            _("Coefficient"),
            _quantity(presenter, format_with_spread(pooled.value, pooled.sd)),
            _("Through the origin, with weights n/x"),
        ),
        (
            _("Standard deviation"),
            format_digits(pooled.sd, 2),
            _("Degrees of freedom: {count}").format(count=pooled.degrees_of_freedom),
        ),
        (_("Random part"), format_digits(pooled.random, 2), _("Twice the standard deviation")),
        (
            _("Systematic part"),
            format_digits(pooled.systematic, 2),
            _("The mean change of slope with x from the same specimens"),
        ),
        (
            _("Total uncertainty"),
            _quantity(presenter, format_digits(pooled.total_uncertainty, 2)),
            _("The sum of the two parts"),
        ),
    ]
    if second := _in_second_unit(presenter, pooled.value, pooled.total_uncertainty):
        rows.append((_("In the second unit"), second, f"× {presenter.study.second_unit_factor}"))
    if line.intercept_t is not None:
        how = _("t = {t}, against ±{limit} at 95 %").format(
            t=format_places(line.intercept_t, 2), limit=format_places(line.t_critical, 2)
        )
        rows.append(
            (
                _("Intercept, if fitted"),
                mark_if(format_with_spread(line.intercept, line.intercept_sd), line.intercept_significant),
                how,
            )
        )
    if test:
        how = _("Against {limit} at 99 %").format(limit=format_places(test.f_critical, 2))
        rows.append((_("F for lack of fit"), mark_if(format_places(test.f, 2), test.significant), how))
    return Section(
        _("Croarkin's analysis"),
        [
            Facts(rows),
            charts.fit(presenter, _("Croarkin's fit"), points, pooled.value),
            *charts.residuals(
                presenter, _("Residuals of Croarkin's fit"), points, pooled.standardised_residuals
            ),
        ],
    )


def _lines(presenter: Presenter, converted: Conversion, codes: list[str]) -> list[Block]:
    rows = []
    for code in codes:
        lab, line = converted.labs[code], converted.labs[code].line
        rows.append(
            [
                presenter.labs.shown(code),
                str(line.points),
                format_with_spread(line.intercept, line.intercept_sd),
                mark_if(format_places(line.intercept_t, 2), line.intercept_significant),
                format_with_spread(line.slope, line.slope_sd),
                format_digits(line.slope_sd, 2),
                format_digits(line.residual_sd, 3),
                _f(lab.lack_of_fit),
                _f(lab.lack_of_fit_same_specimens),
                format_with_spread(line.same_specimen_change, line.slope_sd, signed=True),
            ]
        )
    columns = [
        _("Laboratory"),
        _("Points"),
        with_unit(_("Intercept A"), presenter.study.reference_unit),
        _("t of A"),
        _("Slope C"),
        _("s of C"),
        _("Residual s"),
        "F",
        _("F, same specimens"),
        _("Change of C, same specimens"),
    ]
    width = len(columns) if any(row[-2:] != [NONE, NONE] for row in rows) else -2
    text = _(
        "Each laboratory's means are fitted to A + Cx. ▲ marks an intercept that is significant at 95 %, or lack of "
        "fit at 99 %. F takes the reference values as exact, so compare the laboratories with each other."
    )
    return [
        Text(text),
        Table(columns[:width], [row[:width] for row in rows], links=list(map(presenter.lab_url, codes))),
    ]


def _mandel_table(presenter: Presenter, fits: list[tuple[str, MandelFit]]) -> Table:
    columns = [
        _("Laboratory"),
        with_unit(_("Slope β"), presenter.coefficient_unit),
        _("Standard error"),
        _("Lack of fit c₁"),
        _("Replication c₂"),
    ]
    rows = [
        [
            name,
            format_with_spread(fit.slope, fit.slope_se),
            format_digits(fit.slope_se, 2),
            format_digits(fit.lack_of_fit_factor, 3),
            format_digits(fit.replication_factor, 3),
        ]
        for name, fit in fits
    ]
    return Table(columns, rows)


def _mandel(presenter: Presenter, converted: Conversion) -> Section:
    fit, points = converted.mandel, _points(converted)
    fits = [
        (presenter.labs.shown(code), converted.labs[code].mandel)
        for code in presenter.labs.ordered(converted.labs)
    ]
    model = _("The model is y = βx, where the mean of n replicates has the variance x² (c₁² + c₂²/n).")
    if second := _in_second_unit(presenter, fit.slope, fit.slope_se and 2 * fit.slope_se):
        model += " " + _("Together the laboratories give {value}, at two standard errors.").format(
            value=second
        )
    return Section(
        _("Mandel's analysis"),
        [
            Text(model),
            _mandel_table(presenter, [*fits, (_("All together"), fit)]),
            charts.fit(presenter, _("Mandel's fit"), points, fit.slope),
            *charts.residuals(presenter, _("Residuals of Mandel's fit"), points, fit.standardised_residuals),
        ],
    )


def each_lab(presenter: Presenter) -> list[Block]:
    converted = presenter.analysis.conversion
    return _lines(presenter, converted, presenter.labs.ordered(converted.labs)) if converted else []


def sections(presenter: Presenter) -> list[Section]:
    converted, notes = presenter.analysis.conversion, presenter.notes("conversion")
    if converted is None:
        text = _("A conversion coefficient takes results by a reference method on the same materials.")
        return [Section(_("Conversion"), [Text(text), *notes])]
    return [
        _croarkin(presenter, converted),
        Section(_("Each reference laboratory"), each_lab(presenter)),
        _mandel(presenter, converted),
        *([Section(_("Remarks on the conversion"), notes)] if notes else []),
    ]


def of_lab(presenter: Presenter, code: str) -> list[Section]:
    converted = presenter.analysis.conversion
    if converted is None or code not in converted.labs:
        return []
    lab, line = converted.labs[code], converted.labs[code].line
    free = _lines(presenter, converted, [code])
    if line.slope is not None and line.intercept is not None:
        free.append(charts.fit(presenter, _("Croarkin's fit"), lab.points, line.slope, line.intercept))
        free += charts.residuals(
            presenter, _("Residuals of Croarkin's fit"), lab.points, line.standardised_residuals
        )
    proportional: list[Block] = [
        _mandel_table(presenter, [(presenter.labs.shown(code), lab.mandel)]),
        charts.fit(presenter, _("Mandel's fit"), lab.points, lab.mandel.slope),
        *charts.residuals(
            presenter, _("Residuals of Mandel's fit"), lab.points, lab.mandel.standardised_residuals
        ),
    ]
    return [Section(_("Croarkin's analysis"), free), Section(_("Mandel's analysis"), proportional)]
