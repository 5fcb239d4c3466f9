"""The report of the instrument checks."""

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from calibrations.framework.outcome import Evaluation
from calibrations.metrology.control import Verdict
from calibrations.metrology.rounding import fixed, plain
from calibrations.models import VerdictChoice
from calibrations.reports.blocks import Block, Facts, Report, Section, Table, Text

from ..computations.check_spectra import Check, read_check
from ..computations.checks import CheckResult, ChecksInput, ChecksResult
from ..labels import CHECK_NAMES, CHECK_UNITS, TEMPERATURES
from .figures import check_figure, format_signal

_REMEDIES = {
    Check.NOISE: gettext_lazy("For noise, look at the purge, the detector, vibration and the source."),
    Check.ZERO: gettext_lazy("For the 0 % line, set the instrument's zero."),
    Check.STRAY_LIGHT: gettext_lazy(
        "For stray light, see that the sapphire fills the beam, and look at the detector's linearity."
    ),
    Check.LINEARITY: gettext_lazy(
        "For linearity, clean the reference, check its tilt in the beam, and see that the detector is not overdriven."
    ),
    Check.THROUGHPUT: gettext_lazy(
        "For throughput, align the interferometer, and look at the source and windows."
    ),
}


def _format_percent(result: CheckResult, value: float, *, signed: bool = False) -> str:
    """Format a percentage: to three decimals if it is from a spectrum, and with the typed digits otherwise."""
    places = 3 if result.scale else max(2, len(plain(result.value).partition(".")[2]))
    return fixed(value, places, signed=signed)


def _format_deviation(check: Check, result: CheckResult) -> str:
    if result.deviation is None:
        return format_signal(result.value)
    if check is Check.THROUGHPUT:
        return f"{fixed(result.deviation, 1, signed=True)} %"
    return f"{_format_percent(result, result.deviation, signed=check is not Check.NOISE)} %T"


def _table(result: ChecksResult) -> Table:
    def limit(check: Check, each: CheckResult) -> str:
        sign = "≤ " if check is Check.NOISE else "±"
        return f"{sign}{plain(each.limit)} {CHECK_UNITS[check]}" if each.limit else _("none")

    rows = [
        [
            str(CHECK_NAMES[check]),
            str(VerdictChoice(each.status).label) if each.limit else _("Not judged"),
            _format_deviation(check, each),
            limit(check, each),
        ]
        for check, each in _in_order(result)
    ]
    return Table([_("Check"), _("Verdict"), _("Result"), _("Lab's limit")], rows, numbers_from=2)


def _in_order(result: ChecksResult) -> list[tuple[Check, CheckResult]]:
    """List the checks in the method's order, because PostgreSQL does not keep the order of a stored result's keys."""
    return [(check, result.checks[check]) for check in Check if check in result.checks]


def _reading_row(inputs: ChecksInput, check: Check, result: CheckResult) -> tuple[str, str, str]:
    """Return a check's name, its raw value, and how that value was obtained."""
    shown = {name: fixed(value, 3) for name, value in result.details.items()}
    value = (
        format_signal(result.value)
        if check is Check.THROUGHPUT
        else f"{_format_percent(result, result.value)} %T"
    )
    how = {
        Check.NOISE: _("Peak to peak about a straight line over 900–1300 cm⁻¹."),
        Check.ZERO: _("The mean over 900–1300 cm⁻¹."),
        Check.STRAY_LIGHT: _("The mean over 1057–1157 cm⁻¹."),
        Check.LINEARITY: _("The median within 1600–4000 cm⁻¹."),
        Check.THROUGHPUT: _("The mean within 10 cm⁻¹ of 1107 cm⁻¹."),
    }
    texts = [how[check] if result.scale else _("As typed.")]
    if "rms_percent" in shown:
        texts.append(_("Root mean square {rms_percent} %T; mean {mean_percent} %T.").format_map(shown))
    for at in (1107, 4000):
        if read := shown.get(f"at_{at}_percent"):
            texts.append(_("At {at} cm⁻¹, {value} %T.").format(at=at, value=read))
    if check is Check.LINEARITY:
        texts.append(_("The result is this less 53.8 %T."))
    if check is Check.THROUGHPUT and inputs.usual_throughput:
        texts.append(
            _("The result is its change from the usual {usual}.").format(usual=plain(inputs.usual_throughput))
        )
    return str(CHECK_NAMES[check]), value, " ".join(texts)


def _describe_checks(result: ChecksResult, status: Verdict) -> str:
    return "; ".join(
        f"{CHECK_NAMES[check]}, {_format_deviation(check, each)}"
        for check, each in _in_order(result)
        if each.status is status
    )


def _summary(inputs: ChecksInput, result: ChecksResult) -> tuple[str, list[str]]:
    remedies = [
        str(_REMEDIES[check])
        for check, each in _in_order(result)
        if each.status in (Verdict.RECALIBRATE, Verdict.OUT_OF_TOLERANCE)
    ]
    if result.status is Verdict.OUT_OF_TOLERANCE:
        summary = _("Beyond the lab's limit: {checks}.").format(
            checks=_describe_checks(result, result.status)
        )
        return summary, [_("Measure no specimens until the checks pass."), *remedies]
    if result.status is None:
        summary = _(
            "A check that has a limit was not made, so this run does not "
            "change whether the instrument is fit for use."
        )
        return summary, [_("Make all the checks before you measure."), *remedies]
    summary = {
        Verdict.RESULTS_ONLY: _(
            "The lab has set no limits for these checks, so they are recorded and not judged."
        ),
        Verdict.IN_TOLERANCE: _("Every check that has a limit is within it."),
        Verdict.RECALIBRATE: _("Within the lab's limit, but at 70 % of it or more: {checks}.").format(
            checks=_describe_checks(result, Verdict.RECALIBRATE)
        ),
    }[result.status]
    if inputs.failed_control:
        text = _("That does not make the instrument fit, because the control specimen failed in {run}.")
        return f"{summary} {text.format(run=inputs.failed_control)}", [
            _("Measure the control specimen again."),
            *remedies,
        ]
    return summary, [_("You can go on to measure specimens."), *remedies]


def report(evaluation: Evaluation) -> Report:
    inputs: ChecksInput = evaluation.inputs
    result: ChecksResult = evaluation.result
    note = _(
        "NIST SP 400-82 sets no limits for these checks: they are the laboratory's own. "
        "%T is a percentage point of transmittance."
    )
    readings = [_reading_row(inputs, check, each) for check, each in _in_order(result)]
    for name, label in TEMPERATURES.items():
        celsius = getattr(inputs, name)
        readings.append((str(label), _("Not recorded") if celsius is None else f"{plain(celsius)} °C", ""))
    sections = [
        Section(_("Results"), [_table(result), Text(note)]),
        Section(_("Readings"), [Facts(readings)], restates_entry=True),
    ]
    figures: list[Block] = [
        check_figure(check, read_check(check, recorded.spectrum(), each.scale), recorded.name)
        for check, each in _in_order(result)
        if (recorded := inputs.checks[check].spectrum)
    ]
    if figures:
        sections.append(Section(_("Spectra"), figures, restates_entry=True))
    rule = _(
        "Decision rule: simple acceptance. A check passes when its result is within the laboratory's limit, "
        "and all but the noise warn from 0.7 of it. No uncertainty is stated for the checks."
    )
    return Report(*_summary(inputs, result), sections, rule if inputs.limits else "")
