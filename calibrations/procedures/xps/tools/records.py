"""The figures that the tools take from a combination's history."""

from datetime import datetime, timedelta

from django.utils.translation import gettext_noop

from calibrations.metrology.xps.budget import DAYS_PER_MONTH, drift_rate
from calibrations.metrology.xps.lines import END_LINES
from calibrations.models import CalibrationRun
from calibrations.state import history
from instruments.models import SettingsCombination
from instruments.models.timeline import moment_at
from labqa.exceptions import InputError

#: A check sooner than this after a correction confirms it, and says nothing about drift.
SHORTEST_DRIFT = timedelta(days=1)
MIN_CHECKS = 2


def initial_calibration(combination: SettingsCombination, at: datetime) -> CalibrationRun:
    run = history.last_baseline(combination, moment_at(at))
    if run is None:
        raise InputError(gettext_noop("This needs an initial calibration, and there was none at that time."))
    return run


def observed_drift(
    combination: SettingsCombination, since: datetime, until: datetime
) -> tuple[float | None, int]:
    """Return the faster line's drift rate in eV a month, and the number of checks behind it.

    The rate is None if there are too few checks.
    """
    points = combination.points.effective().filter(
        series__in=END_LINES,
        measured_at__lte=until,
        run__correction_in_force__effective_at__gte=since,
    )
    rows = [
        (series, (measured_at - corrected_at) / timedelta(days=DAYS_PER_MONTH), value)
        for series, measured_at, corrected_at, value in points.values_list(
            "series", "measured_at", "run__correction_in_force__effective_at", "value"
        )
        if measured_at - corrected_at >= SHORTEST_DRIFT
    ]
    checks = len(rows) // len(END_LINES)
    if checks < MIN_CHECKS:
        return None, checks
    by_line = [[row for row in rows if row[0] == line] for line in END_LINES]
    return max(drift_rate([row[1] for row in each], [row[2] for row in each]) for each in by_line), checks
