"""The report of a gauge R&R study."""

from django.utils.translation import gettext as _

from calibrations.framework.outcome import Evaluation
from calibrations.framework.study_type import Rating
from calibrations.metrology import gauge
from calibrations.metrology.rounding import beside, fixed, places_for, places_in, roughly
from calibrations.reports.blocks import Block, Facts, Report, Section, Table, Text

from ..computations.crossed import CrossedInput, CrossedResult
from . import figures
from .wording import advice_for, p_value, subject_rows


def _percent(share: float) -> str:
    return beside(share, 1, gauge.GOOD_BELOW, gauge.UNFIT_ABOVE)


def rating(result: CrossedResult) -> Rating:
    if result.rating is None:
        return Rating("warning", _("Not rated"), _("The readings show no scatter"))
    if result.percent_of_tolerance:
        figure = _("the measurement's own scatter (GRR) is {percent} % of the tolerance").format(
            percent=_percent(result.percent_of_tolerance)
        )
    else:
        share = _percent(result.percent_of_variation or 0)
        figure = _("the measurement's own scatter (GRR) is {percent} % of the total variation").format(
            percent=share
        )
    return {
        gauge.Rating.GOOD: Rating("success", _("Acceptable"), figure),
        gauge.Rating.MARGINAL: Rating("warning", _("Marginal"), figure),
        gauge.Rating.UNFIT: Rating("error", _("Not acceptable"), figure),
    }[result.rating]


def _remedy(result: CrossedResult) -> str:
    if result.rating is None:
        return _("Repeat the study with a finer resolution.")
    if result.reproducibility > result.repeatability:
        return _(
            "Most of it comes from the operators. Agree on how the gauge is held and read, and study it again."
        )
    return _(
        "Most of it comes from repeatability. Look at the gauge's condition, its resolution and its fixture."
    )


def _components(given: CrossedInput, result: CrossedResult, unit: str) -> list[Block]:
    main = {
        _("Gauge R&R"): result.grr,
        _("Repeatability"): result.repeatability,
        _("Reproducibility"): result.reproducibility,
        _("Parts"): result.part_variation,
    }
    within = {_("Of that, operators"): result.operator, _("Of that, interaction"): result.interaction}
    listed = [*main.items(), (_("Total"), result.total_variation)]
    listed[3:3] = [] if result.interaction_pooled else within.items()

    def shares(deviation: float) -> dict[str, float]:
        found = {}
        if total := result.total_variation:
            found[_("% of the variance")] = 100 * (deviation / total) ** 2
            found[_("% of the variation")] = 100 * deviation / total
        if given.tolerance_width:
            found[_("% of the tolerance")] = 100 * gauge.SPREAD * deviation / given.tolerance_width
        return found

    places = places_for(result.grr or result.total_variation) + 1
    rows = [
        [name, fixed(deviation, places), *map(_percent, shares(deviation).values())]
        for name, deviation in listed
    ]
    series = {name: [shares(each)[name] for each in main.values()] for name in shares(0)}
    table = Table([_("Source"), figures.with_unit(_("Standard deviation"), unit), *series], rows)
    return [table, figures.components(series, list(main))] if series else [table]


def _analysis_of_variance(result: CrossedResult) -> list[Block]:
    names = {
        "part": _("Parts"),
        "operator": _("Operators"),
        "interaction": _("Interaction"),
        "repeatability": _("Repeatability"),
    }
    rows = [
        [
            label,
            str(source.degrees_of_freedom),
            *(
                "" if each is None else roughly(each, 5)
                for each in (source.sum_of_squares, source.mean_square, source.f)
            ),
            p_value(source.p, gauge.POOLING_P),
        ]
        for name, label in names.items()
        if (source := result.anova.get(name))
    ]
    columns = [_("Source"), _("Degrees of freedom"), _("Sum of squares"), _("Mean square"), "F", "p"]
    pooled = _(
        "The interaction has p = {p}, which is above 0.25. It is therefore pooled with the repeatability."
    )
    is_pooled = result.interaction_pooled and result.interaction_p is not None
    notes = [Text(pooled.format(p=p_value(result.interaction_p, gauge.POOLING_P)))] if is_pooled else []
    return [Table(columns, rows), *notes]


def _readings(given: CrossedInput, result: CrossedResult) -> Table:
    readings = given.readings()
    places = places_in(*(value for values in readings.values() for value in values))
    rows = [
        [
            cell.operator,
            cell.part,
            "  ".join(fixed(value, places) for value in readings[cell.operator, cell.part]),
            fixed(cell.mean, places + 1),
            fixed(cell.range, places),
        ]
        for cell in result.cells
    ]
    return Table([_("Operator"), _("Part"), _("Readings"), _("Mean"), _("Range")], rows, numbers_from=2)


def report(evaluation: Evaluation) -> Report:
    given, result, unit = evaluation.inputs, evaluation.result, evaluation.entry.get("unit", "")
    rated = rating(result)
    summary = [_("{rating}: {figure}.").format(rating=rated.label, figure=rated.figure)]
    if result.rating and result.percent_of_tolerance:
        text = _("It is {percent} % of the total variation.")
        summary.append(text.format(percent=_percent(result.percent_of_variation)))
    if result.distinct_categories is not None:
        summary.append(
            _("The gauge tells {count} distinct categories of these parts apart.").format(
                count=result.distinct_categories
            )
        )
    facts = [
        *subject_rows(evaluation.entry, given.tolerance_width),
        (_("Operators"), ", ".join(given.operators)),
        (_("Parts"), str(len(given.parts))),
        (_("Trials"), str(result.trials)),
    ]
    return Report(
        " ".join(summary),
        advice_for(rated, _remedy(result)),
        [
            Section(_("Study"), [Facts(facts)]),
            Section(_("Components of variation"), _components(given, result, unit)),
            Section(_("Plots"), [*figures.crossed(given, result, unit)]),
            Section(_("Analysis of variance"), _analysis_of_variance(result)),
            Section(
                figures.with_unit(_("Readings"), unit),
                [_readings(given, result)],
                restates_entry=True,
                folded=True,
            ),
        ],
        _(
            "The gauge is rated by 6 GRR over the tolerance if one is given, and otherwise by GRR over the total "
            "variation. Under 10 % is acceptable, and over 30 % is not."
        ),
        tone=rated.tone,
    )
