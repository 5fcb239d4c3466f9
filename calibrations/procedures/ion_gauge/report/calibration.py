"""A calibration's results, for its page and its certificate."""

from django.utils.translation import gettext as _

from calibrations.framework import decision_rules
from calibrations.framework.outcome import Evaluation
from calibrations.metrology.control import Verdict
from calibrations.metrology.ion_gauge.kinetics import PASCALS
from calibrations.metrology.rounding import fixed, plain, scientific, two_digits
from calibrations.reports.blocks import Facts, Figure, Report, Section, Table, Text
from calibrations.reports.budget import budget_blocks
from calibrations.reports.charts import NEUTRAL, Chart, Trace
from labqa.labels import Label

from ..computations.calibration import CalibrationInput, CalibrationResult, budget_of
from ..entry.calibration_form import HALF_WIDTHS, OCCASIONS
from . import wording
from .figures import limit_lines, log_ends


def _results(inputs: CalibrationInput, result: CalibrationResult) -> Facts:
    k, expanded = result.sensitivity_a_per_pa, result.expanded_percent
    note = _("The mean of {count} points. Its expanded uncertainty is {expanded} %").format(
        count=len(result.points), expanded=two_digits(expanded)
    )
    others = " = ".join(
        wording.sensitivity(k * PASCALS[unit], None, f"A/{unit}") for unit in ("mbar", "torr")
    )
    rows = [(_("Sensitivity K for nitrogen"), wording.sensitivity(k, expanded), f"{note}. K = {others}")]
    if per_pa := result.sensitivity_per_pa:
        each_unit = [
            wording.sensitivity(per_pa * pascals, expanded, f"/{unit}") for unit, pascals in PASCALS.items()
        ]
        rows.append((_("K over the emission current"), each_unit[0], " = ".join(each_unit[1:])))
    if per_molecule := result.concentration_sensitivity_a_m3:
        rows.append(
            (_("Concentration sensitivity"), wording.sensitivity(per_molecule, expanded, "A·m³"), "K·k·T")
        )
    if factor := result.correction_factor:
        note = _("Multiply the indicated pressure by it, for nitrogen")
        rows.append((_("Correction factor"), wording.factor(factor, expanded), note))
    note = _("The largest deviation of a point from K")
    if result.exponent is not None:
        note += ". " + _("The current follows the pressure to the power n = {n}").format(
            n=fixed(result.exponent, 3)
        )
    if inputs.linearity_limit_percent:
        note += ". " + _("The limit is {limit} %").format(limit=plain(inputs.linearity_limit_percent))
    return Facts([*rows, (_("Non-linearity"), f"{fixed(result.linearity_percent, 1)} %", note)])


def _change(inputs: CalibrationInput, result: CalibrationResult) -> Facts:
    assert inputs.in_use and result.in_use_a_per_pa and result.change_percent is not None  # noqa: PT018
    source = (
        _("From the last calibration, at these temperatures")
        if inputs.in_use.chamber_k
        else _("The controller's own")
    )
    change = wording.percent(result.change_percent, result.change_expanded_percent or 0)
    return Facts(
        [
            (_("Sensitivity in use"), wording.sensitivity(result.in_use_a_per_pa, None), source),
            (
                _("Change of sensitivity"),
                change,
                _("Pressures worked out with the sensitivity in use are out by this much"),
            ),
        ]
    )


def _points(inputs: CalibrationInput, result: CalibrationResult) -> list[Table | Text]:
    rows = [
        [
            str(number),
            *wording.in_units(point.pressure_pa),
            scientific(entered.ion_current_a - inputs.base_ion_current_a),
            scientific(point.sensitivity_a_per_pa),
            fixed(point.deviation_percent, 1, signed=True),
        ]
        for number, (entered, point) in enumerate(zip(inputs.points, result.points, strict=True), start=1)
    ]
    columns = [_("Point"), *(f"p / {unit}" for unit in PASCALS), "I / A", "K / (A/Pa)", _("From K / %")]
    text = _(
        "The pressure p and the ion current I are the rises over their readings at the base pressure, "
        "{pressure} Pa and {current} A. p includes the reference's correction factor of {factor}."
    ).format(
        pressure=scientific(inputs.base_reference_pa),
        current=scientific(inputs.base_ion_current_a),
        factor=plain(inputs.reference.correction_factor),
    )
    return [Table(columns, rows), Text(text)]


def _figure(inputs: CalibrationInput, result: CalibrationResult) -> Figure:
    pressures = [point.pressure_pa for point in result.points]
    ends = log_ends(pressures)
    traces = [
        Trace(_("Points"), pressures, [point.deviation_percent for point in result.points], marker="circle"),
        Trace("K", ends, [0, 0], NEUTRAL, "solid"),
    ]
    if limit := inputs.linearity_limit_percent:
        traces.append(limit_lines(ends, limit))
    title = _("Each point's sensitivity against the mean")
    return Figure(Chart(title, _("Pressure / Pa"), _("Deviation from K / %"), traces, log_x=True), title)


def _conditions(inputs: CalibrationInput, entry: dict[str, str]) -> Facts:
    rows = [
        (_("Gas"), _("Nitrogen")),
        (_("Chamber temperature"), f"{plain(inputs.chamber_k)} K"),
        (_("Gauge temperature"), f"{plain(inputs.gauge_k)} K"),
    ]
    if inputs.background_current_a is not None:
        rows.append((_("Background"), f"{scientific(inputs.background_current_a)} A"))
    if inputs.recovery_time_s is not None:
        rows.append((_("Recovery time after a degas"), wording.duration(inputs.recovery_time_s)))
    occasion = [str(OCCASIONS[entry.get("occasion", "")]), entry.get("test", "")]
    return Facts([*rows, (_("Occasion"), ": ".join(filter(None, occasion)))])


def _summary(evaluation: Evaluation) -> str:
    inputs, result = evaluation.inputs, evaluation.result
    sensitivity = wording.sensitivity(result.sensitivity_a_per_pa, result.expanded_percent)
    sentences = [_("The sensitivity is K = {sensitivity}.").format(sensitivity=sensitivity)]
    change = wording.percent(result.change_percent, result.change_expanded_percent)
    if evaluation.was_calibrated:
        text = _(
            "It has changed by {change} from the sensitivity in use, against a tolerance of ±{tolerance} %."
        )
    else:
        text = _(
            "It differs by {change} from the controller's. The tolerance for later changes is ±{tolerance} %."
        )
    sentences.append(text.format(change=change, tolerance=plain(inputs.tolerance_percent)))
    if result.linear is False:
        text = _("The non-linearity of {found} % is beyond the limit of {limit} %.")
        sentences.append(
            text.format(found=fixed(result.linearity_percent, 1), limit=plain(inputs.linearity_limit_percent))
        )
    return " ".join(sentences)


def _can_keep_its_sensitivity(evaluation: Evaluation) -> bool:
    result = evaluation.result
    is_in_tolerance = result.as_found is Verdict.IN_TOLERANCE and result.if_applied is Verdict.IN_TOLERANCE
    return evaluation.was_calibrated and is_in_tolerance and result.linear is not False


def _how_to_apply() -> str:
    return _(
        "Use the new sensitivity from now on: LabQA then corrects readings with "
        "it. Leave the controller's sensitivity as it is."
    )


def _advice(evaluation: Evaluation) -> list[str]:
    result = evaluation.result
    if result.linear is False:
        return [
            _(
                "No single sensitivity describes this gauge. Bake and degas it, let it recover, and calibrate it again."
            )
        ]
    if result.if_applied is not Verdict.IN_TOLERANCE:
        return [
            _(
                "The uncertainty alone reaches the warning limit. Use a better "
                "reference, or ask the QA manager to review the tolerance."
            )
        ]
    if _can_keep_its_sensitivity(evaluation):
        return [_("No correction is needed.")]
    if evaluation.was_calibrated and result.as_found is Verdict.OUT_OF_TOLERANCE:
        return [
            _(
                "Look for contamination (11.2), and confirm the new sensitivity by a second calibration before use."
            ),
            _how_to_apply(),
        ]
    return [_how_to_apply()]


def report(evaluation: Evaluation) -> Report:
    inputs: CalibrationInput = evaluation.inputs
    result: CalibrationResult = evaluation.result
    labels: dict[str, Label] = {
        "reference": _("Reference gauge"),
        "scatter": _("Mean of the points"),
        "linearity": _("Non-linearity"),
        **HALF_WIDTHS,
    }
    budget = budget_of(inputs, [point.deviation_percent for point in result.points])
    coverage = _(
        "Uncertainties are expanded to 95 % (coverage factor k = {k}), and "
        "hold for nitrogen from {low} to {high} Pa."
    ).format(
        k=fixed(result.coverage_factor, 2),
        low=scientific(result.range_pa[0], 2),
        high=scientific(result.range_pa[1], 2),
    )
    sections = [
        Section(_("Results"), [_results(inputs, result), Text(coverage)]),
        Section(_("Change"), [_change(inputs, result)]),
        Section(_("Linearity"), [_figure(inputs, result)]),
        Section(_("Points"), [*_points(inputs, result)], restates_entry=True),
        Section(_("Uncertainty budget of K"), budget_blocks(budget, labels, "%"), restates_entry=True),
        Section(_("Conditions"), [_conditions(inputs, evaluation.entry)], restates_entry=True),
    ]
    rule = decision_rules.describe_rule(inputs, f"{plain(inputs.tolerance_percent or 0)} %")
    optional = [_how_to_apply()] if _can_keep_its_sensitivity(evaluation) else []
    return Report(_summary(evaluation), _advice(evaluation), sections, rule, optional_steps=optional)
