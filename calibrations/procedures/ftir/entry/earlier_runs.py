"""What an oxygen measurement's record says of the instrument checks and the control before it."""

from datetime import date

from django.utils.translation import gettext_noop

from calibrations.framework.computation import Finding, finding
from calibrations.framework.context import EarlierRun, EntryContext
from calibrations.metrology.control import Verdict

NONE, FAILED, OUTDATED = "no-instrument-checks", "instrument-checks-failed", "instrument-checks-outdated"
OLD, IN_ORDER = "instrument-checks-old", "instrument-checks"

_SENTENCES = {
    NONE: gettext_noop("No instrument checks are on record before the measurements of {days}."),
    FAILED: gettext_noop(
        "The measurements of {days} followed instrument checks that failed, {run} of {day}."
    ),
    OUTDATED: gettext_noop(
        "The measurements of {days} followed service, or a call for recalibration. "
        "New instrument checks were needed, as {run} of {day} no longer held."
    ),
    OLD: gettext_noop(
        "For the measurements of {days} the last instrument checks, {run} of {day}, were older than the lab's interval."
    ),
    IN_ORDER: gettext_noop(
        "The measurements of {days} were made under the instrument checks {run} of {day}."
    ),
}


def _standing(checks: EarlierRun | None, day: date, context: EntryContext) -> str:
    """How the instrument checks stood on a day, as a finding's code."""
    if checks is None:
        return NONE
    if checks.verdict is Verdict.OUT_OF_TOLERANCE:
        return FAILED
    if checks.is_outdated:
        return OUTDATED
    return OLD if (day - checks.day).days > int(context.schedule["interval_days"]) else IN_ORDER


def are_checks_due(context: EntryContext) -> bool:
    """On any day of the measurements."""
    return any(
        _standing(checks, day, context) in (NONE, OUTDATED, OLD) for day, checks in context.followed.items()
    )


def about_the_checks(context: EntryContext) -> list[Finding]:
    """One finding for the days that stood alike."""
    days: dict[tuple[str, EarlierRun | None], list[str]] = {}
    for day, checks in context.followed.items():
        days.setdefault((_standing(checks, day, context), checks), []).append(str(day))
    return [
        finding(
            code,
            "info" if code == IN_ORDER else "warning",
            _SENTENCES[code],
            days=", ".join(alike),
            **({"run": checks.number, "day": str(checks.day)} if checks else {}),
        )
        for (code, checks), alike in days.items()
    ]


def about_the_control(context: EntryContext) -> list[Finding]:
    """For any other specimen, whose report would not name the failure otherwise."""
    if (control := context.previous) is None or control.verdict is not Verdict.OUT_OF_TOLERANCE:
        return []
    return [control_failed(control.number)]


def control_failed(run: str) -> Finding:
    text = gettext_noop("The control specimen failed in {run}, and has not passed since.")
    return finding("control-failed", "warning", text, run=run)
