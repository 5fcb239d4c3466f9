"""Corrections and verdicts in words."""

from django.utils.translation import gettext as _

from calibrations.metrology.control import WARNING_FRACTION, Verdict
from calibrations.metrology.rounding import beside, fixed, places_for, plain, scientific
from calibrations.metrology.xps.lines import END_LINES, REFERENCE_EV
from calibrations.metrology.xps.scale import Correction

from ..settings import STRATEGIES


def coefficient(scale_error: float) -> str:
    """
    >>> coefficient(-1.060495e-4), coefficient(2e-16)
    ('−1.060 × 10⁻⁴', '0')
    """
    is_noise = abs(scale_error) < 5e-10  # which is under 1 µeV across the scale
    return scientific(0 if is_noise else scale_error, 4)


def formula(correction: Correction) -> str:
    """Write out ΔE_corr with its numbers. The digits keep its error under 1 meV over the whole scale."""
    slope = coefficient(correction.scale_error)
    if correction.pivot_ev is not None:
        return "0 eV" if slope == "0" else f"({slope}) × (E − {plain(correction.pivot_ev)} eV)"
    offset = fixed(correction.zero_offset_ev, 4, signed=True)
    if slope == "0":
        return f"{offset} eV"
    return f"({slope}) × E {'−' if offset.startswith('−') else '+'} {offset.lstrip('+−')} eV"


def correction_facts(correction: Correction) -> list[tuple[str, str]]:
    facts = [(_("Strategy"), str(STRATEGIES[correction.strategy]))]
    if correction.pivot_ev is not None:
        change = fixed(correction.work_function_increase_ev, 3, signed=True)
        facts.append((_("Work function change Δφ"), f"{change} eV"))
    return [*facts, (_("Add to a reading E"), formula(correction))]


def instructions(correction: Correction) -> list[str]:
    """Say how to apply a correction.

    The text says which way readings must move, because vendors differ in the sign of the work function.
    """
    gold, copper = (
        fixed(correction.addend_ev(REFERENCE_EV[correction.source][line]), 3, signed=True)
        for line in END_LINES
    )
    add = {"formula": formula(correction), "gold": gold, "copper": copper}
    if correction.pivot_ev is None:
        text = _(
            "To correct, change nothing on the instrument, but from now on add {gold} eV at gold and "
            "{copper} eV at copper; to any reading E, add {formula}."
        )
        return [text.format(**add)]
    increase = correction.work_function_increase_ev
    size = fixed(abs(increase), 3)
    if float(size) == 0:
        step = _("To correct, leave the work function as it is.")
    elif increase > 0:
        step = _(
            "To correct, increase the work function by {size} eV, so that every binding energy reads {size} eV lower."
        )
    else:
        step = _(
            "To correct, decrease the work function by {size} eV, so that every binding energy reads {size} eV higher."
        )
    then = _(
        "From then on, add {gold} eV at gold and {copper} eV at copper; to any reading E, add {formula}."
    )
    shared = (
        [_("Check any other settings that share this work function, as they move too.")]
        if float(size)
        else []
    )
    return [step.format(size=size), then.format(**add), *shared]


def against_limits(worst_ev: float, u95_ev: float, tolerance_ev: float, verdict: Verdict) -> str:
    """Describe the judged figure beside the limit that decides its verdict."""
    warning = WARNING_FRACTION * tolerance_ev
    sides = {Verdict.IN_TOLERANCE: [warning], Verdict.OUT_OF_TOLERANCE: [tolerance_ev]}
    worst = beside(worst_ev, places_for(u95_ev), *sides.get(verdict, []))
    text = {
        Verdict.IN_TOLERANCE: _("{worst} eV, below the warning limit of {warning} eV"),
        Verdict.RECALIBRATE: _(
            "{worst} eV, between the warning limit of {warning} eV and the tolerance of {tolerance} eV"
        ),
        Verdict.OUT_OF_TOLERANCE: _("{worst} eV, beyond the tolerance of {tolerance} eV"),
    }[verdict]
    return text.format(worst=worst, warning=plain(warning), tolerance=plain(tolerance_ev))
