"""The report of an initial calibration or a routine check."""

from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from calibrations.framework.outcome import Evaluation
from calibrations.metrology.control import Verdict, judge
from calibrations.metrology.rounding import fixed, places_for, plain, two_digits, with_uncertainty
from calibrations.metrology.xps.budget import COVERAGE_BY_REPEATS
from calibrations.metrology.xps.lines import END_LINES
from calibrations.reports.blocks import Facts, Report, Section, Table, Text

from ..computations.calibration import CalibrationResult
from ..computations.initial import InitialResult
from . import wording
from .tables import lines_of, raw_data_sections, reading_rows, readings_section


def as_found(evaluation: Evaluation) -> Verdict:
    """Return the as-found verdict.

    With no calibration in force there is no drift, so the verdict is on what a correction achieves.
    """
    result = evaluation.result
    return (
        result.status
        if evaluation.was_calibrated
        else judge(0, result.u95_ev, evaluation.inputs.tolerance_ev)
    )


def _summary(evaluation: Evaluation) -> str:
    result, tolerance = evaluation.result, evaluation.inputs.tolerance_ev
    if evaluation.was_calibrated:
        text, worst, verdict = (
            _("The larger drift plus its uncertainty is {figure}."),
            result.worst_ev,
            result.status,
        )
    elif evaluation.applied is False:
        text, worst, verdict = (
            _("Left uncorrected, the larger offset plus its uncertainty is {figure}."),
            result.worst_ev,
            result.status,
        )
    elif result.left_ev:
        text = _("With the correction that was applied, the larger error plus its uncertainty is {figure}.")
        worst, verdict = (
            max(map(abs, result.left_ev.values())) + result.u95_ev,
            result.status_after_correction,
        )
    else:
        text, worst, verdict = (
            _("Once corrected, the scale has an uncertainty of {figure}."),
            result.u95_ev,
            result.status_after_correction,
        )
    return text.format(figure=wording.against_limits(worst, result.u95_ev, tolerance, verdict))


def _needs_correction(result: CalibrationResult) -> bool:
    return {result.status, result.status_after_correction} != {Verdict.IN_TOLERANCE}


def _advice(evaluation: Evaluation) -> str:
    result: CalibrationResult = evaluation.result
    if not _needs_correction(result):
        return _("No correction is needed.")
    if result.status_after_correction is not Verdict.IN_TOLERANCE:
        return _(
            "No correction can bring this inside the warning limit. Lower the "
            "uncertainty, or ask the QA manager to review the tolerance."
        )
    if not evaluation.was_calibrated:
        return _("Apply the correction, then confirm it with a routine check.")
    if result.status is Verdict.OUT_OF_TOLERANCE:
        return _(
            "Stop using these settings. Find the cause, apply the correction, then confirm it with another check."
        )
    return _("Recalibrate now: apply the correction.")


def _results(evaluation: Evaluation) -> Section:
    result: CalibrationResult = evaluation.result
    places, lines = places_for(result.u95_ev), lines_of(result)

    def row(label: str, values: dict, signed: bool = True) -> list[str]:
        return [
            label,
            *(fixed(values[line], places, signed=signed) if line in values else "" for line in shown),
        ]

    shown = [line for line in lines if line in END_LINES or line is getattr(result, "linearity_line", None)]
    rows = [
        [pgettext("value", "Reference"), *(fixed(result.peaks[line].reference_ev, 2) for line in shown)],
        row(_("Mean reading"), {line: result.peaks[line].mean_ev for line in shown}, signed=False),
        row(_("Offset Δ"), {line: result.peaks[line].offset_ev for line in shown}),
    ]
    if evaluation.was_calibrated:
        in_force = {line: result.drift_ev[line] - result.peaks[line].offset_ev for line in END_LINES}
        rows += [row(_("Correction in force"), in_force), row(_("Drift ΔE, as found"), result.drift_ev)]
    if evaluation.applied is not None:
        left = result.left_ev or dict.fromkeys(END_LINES, 0.0) if evaluation.applied else result.drift_ev
        rows.append(row(_("Error as left, calculated") if evaluation.applied else _("Error as left"), left))
    if isinstance(result, InitialResult):
        rows.append([_("Standard deviation"), *(two_digits(result.peaks[line].sd_ev or 0) for line in shown)])
    rows.append([_("Expanded uncertainty U₉₅"), *(two_digits(result.u95_ev) for _line in shown)])
    return Section(_("Results"), [Table([_("In eV"), *(line.label for line in shown)], rows)])


def _uncertainty(result: CalibrationResult) -> Section:
    sd, error = fixed(result.repeatability_ev, 4), fixed(result.linearity_error_ev, 4, signed=True)
    earlier = _("from the initial calibration")
    sd_how, error_how = earlier, earlier
    if isinstance(result, InitialResult):
        sd_how = _("the largest of the three standard deviations (eq. 1)")
        linear = (
            _("linear: within {limit} eV (eq. 7)")
            if result.linear
            else _("not linear: beyond {limit} eV (eq. 7)")
        )
        error_how = linear.format(limit=fixed(result.linearity_limit_ev, 4))
    arithmetic = f"√(({COVERAGE_BY_REPEATS[result.repeats]} × {sd})² + (1.2 × {error.lstrip('+−')})²)"
    rows = [
        (_("Repeatability σ_R"), f"{two_digits(result.repeatability_ev)} eV", sd_how),
        (_("Linearity error ε"), f"{fixed(result.linearity_error_ev, 3, signed=True)} eV", error_how),
        (
            _("Rounds per check m"),
            str(result.repeats),
            _("one is enough when σ_R is at most an eighth of the tolerance (8.10.2)"),
        ),
        (_("Expanded uncertainty U₉₅"), f"{two_digits(result.u95_ev)} eV", f"{arithmetic} ({_('eq. 11')})"),
    ]
    if result.xray_energy_ev is not None and result.xray_energy_u95_ev is not None:
        energy = with_uncertainty(result.xray_energy_ev, result.xray_energy_u95_ev)
        rows.append((_("X-ray energy hν"), f"{energy} eV", _("from Cu L₃VV (X2.5), at 95 %")))
    return Section(_("Uncertainty"), [Facts(rows)])


def _corrections(evaluation: Evaluation) -> list[Section]:
    """Show the correction in force after this run and, if it is another, the one from these readings.

    The one in force comes first, so that a reader cannot mistake the other for it.
    """
    inputs, result = evaluation.inputs, evaluation.result
    new = [
        (_("Scaling error a"), wording.coefficient(result.scale_error)),
        (_("Zero offset b"), f"{fixed(result.zero_offset_ev, 4, signed=True)} eV"),
        *wording.correction_facts(result.new_correction.on(inputs.source)),
    ]
    if evaluation.applied and not result.left_ev:
        return [Section(_("Correction in force after this run"), [Facts(new)], restates_entry=True)]
    used = inputs.applied if evaluation.applied else inputs.correction
    in_force_facts = Facts(wording.correction_facts(used.on(inputs.source))) if used else Text(_("None."))
    return [
        Section(_("Correction in force after this run"), [in_force_facts], restates_entry=True),
        Section(
            _("Correction from these readings, not applied at the time"), [Facts(new)], restates_entry=True
        ),
    ]


def report(evaluation: Evaluation) -> Report:
    result: CalibrationResult = evaluation.result
    readings = Table(
        [_("Round"), *(f"{line.label} / eV" for line in lines_of(result))], reading_rows(evaluation)
    )
    rule = _(
        "Decision rule (ASTM E2108, 8.14.3), with the tolerance δ = {tolerance} eV: out of "
        "tolerance when the larger drift plus the expanded uncertainty U₉₅ (95 % coverage) "
        "exceeds δ; warning when it reaches 0.7δ; otherwise in tolerance."
    )
    steps = wording.instructions(result.new_correction.on(evaluation.inputs.source))
    is_needed = _needs_correction(result)
    return Report(
        _summary(evaluation),
        [_advice(evaluation), *(steps if is_needed else [])],
        [
            _results(evaluation),
            _uncertainty(result),
            *_corrections(evaluation),
            readings_section(evaluation, readings),
            *raw_data_sections(evaluation),
        ],
        rule.format(tolerance=plain(evaluation.inputs.tolerance_ev)),
        optional_steps=[] if is_needed else steps,
    )
