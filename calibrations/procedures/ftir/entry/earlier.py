"""What an oxygen measurement's record says of the instrument checks and the control before it."""

from datetime import date

from django.utils.translation import gettext_noop

from calibrations.metrology.control import Verdict
from calibrations.procedures.base import Context
from calibrations.procedures.computation import Finding, finding


def are_checks_due(context: Context, first_day: date) -> bool:
    checks = context.earlier
    return checks is None or (first_day - checks.day).days > int(context.schedule["interval_days"])


def about_the_checks(context: Context, first_day: date) -> Finding:
    if (checks := context.earlier) is None:
        text = gettext_noop("No instrument checks are on record before this measurement.")
        return finding("no-instrument-checks", "warning", text)
    values = {"run": checks.number, "day": str(checks.day)}
    if checks.verdict is Verdict.OUT_OF_TOLERANCE:
        text = gettext_noop("The instrument failed its last checks, {run} of {day}.")
        return finding("instrument-checks-failed", "warning", text, **values)
    if are_checks_due(context, first_day):
        text = gettext_noop("The last instrument checks, {run} of {day}, were older than the lab's interval.")
        return finding("instrument-checks-old", "warning", text, **values)
    text = gettext_noop("The last instrument checks were {run} of {day}.")
    return finding("instrument-checks", "info", text, **values)


def about_the_control(context: Context) -> list[Finding]:
    """For any other specimen, whose report would not show the failure otherwise."""
    if (control := context.previous) is None or control.verdict is not Verdict.OUT_OF_TOLERANCE:
        return []
    return [control_failed(control.number)]


def control_failed(run: str) -> Finding:
    text = gettext_noop("The control specimen failed in {run}, and has not passed since.")
    return finding("control-failed", "warning", text, run=run)
