"""The report of a type 1 study."""

from django.utils.translation import gettext as _

from calibrations.framework.outcome import Evaluation
from calibrations.framework.study_type import Rating
from calibrations.metrology.control import reaches
from calibrations.metrology.gauge import CAPABLE
from calibrations.metrology.rounding import beside, fixed, places_for, places_in, plain, with_uncertainty
from calibrations.reports.blocks import Facts, Report, Section, Text

from ..computations.type_one import TypeOneInput, TypeOneResult
from . import figures
from .wording import advice_for, p_value, quantity, subject_rows


def _index(value: float) -> str:
    return beside(value, 2, CAPABLE)


def rating(result: TypeOneResult) -> Rating:
    if result.cg is None or result.cgk is None:
        if result.capable is None:
            return Rating("warning", _("Not rated"), _("The readings show no scatter"))
        figure = _("The bias is at least a tenth of the tolerance")
    else:
        figure = _("the capability indices are Cg = {cg} and Cgk = {cgk}").format(
            cg=_index(result.cg), cgk=_index(result.cgk)
        )
    return (
        Rating("success", _("Capable"), figure)
        if result.capable
        else Rating("error", _("Not capable"), figure)
    )


def _remedy(result: TypeOneResult) -> str:
    if result.capable is None:
        return _("Repeat the study with a finer resolution.")
    if result.cg is None or reaches(result.cg, CAPABLE):
        return _("The bias is the cause. Adjust the gauge, and study it again.")
    return _("The gauge scatters too much for this tolerance.")


def _figures(given: TypeOneInput, result: TypeOneResult, unit: str) -> Facts:
    places = places_for(result.bias_half_width or 0, if_zero=places_in(given.reference, *given.values))
    rows = [(_("Mean"), quantity(fixed(result.mean, places), unit), f"n = {len(given.values)}")]
    if result.cg is None or result.cgk is None:
        return Facts([*rows, (_("Bias"), quantity(fixed(result.bias, places, signed=True), unit), "")])
    deviation = fixed(result.standard_deviation, places_for(result.standard_deviation) + 1)
    bias = with_uncertainty(result.bias, result.bias_half_width or 0, signed=True)
    p = p_value(result.bias_p, 0.05)
    return Facts(
        [
            *rows,
            (_("Standard deviation, s"), quantity(deviation, unit), ""),
            (_("Bias"), quantity(bias, unit), _("The mean less the reference value, with its 95 % interval")),
            (
                _("t-test of the bias"),
                f"t = {fixed(result.bias_t or 0, 2)}, p {p if '<' in p else f'= {p}'}",
                "",
            ),
            (_("Capability Cg"), _index(result.cg), "0.2 T / (6 s)"),
            (_("Capability with the bias, Cgk"), _index(result.cgk), _("(0.1 T − |bias|) / (3 s)")),
        ]
    )


def report(evaluation: Evaluation) -> Report:
    given, result, unit = evaluation.inputs, evaluation.result, evaluation.entry.get("unit", "")
    rated, places = rating(result), places_in(*given.values)
    facts = [
        *subject_rows(evaluation.entry, given.tolerance_width),
        (_("Reference value"), quantity(plain(given.reference), unit)),
        *([(_("Resolution"), quantity(plain(given.resolution), unit))] if given.resolution else []),
    ]
    readings = Text(";  ".join(fixed(value, places) for value in given.values))
    return Report(
        _("{rating}: {figure}.").format(rating=rated.label, figure=rated.figure),
        advice_for(rated, _remedy(result)),
        [
            Section(_("Study"), [Facts(facts)], restates_entry=True),
            Section(_("Results"), [_figures(given, result, unit), figures.run_chart(given, unit)]),
            Section(figures.with_unit(_("Readings"), unit), [readings], restates_entry=True),
        ],
        _(
            "Cg compares a fifth of the tolerance's width with the gauge's scatter, and Cgk "
            "allows for its bias too. The gauge is capable if both reach 1.33."
        ),
        tone=rated.tone,
    )
