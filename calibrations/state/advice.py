"""Whether a run is still the latest word on its instrument, so that its advice can be followed."""

from django.db.models import Q

from calibrations.framework.registry import side_check_types
from calibrations.models import CalibrationRun, Runs
from calibrations.models.choices import STANDING
from instruments.models import SettingsCombination
from instruments.models.timeline import END_OF_TIME, Moment, moment_at

from .history import last_voiding_event


def calibrations_after(combination: SettingsCombination, moment: Moment) -> Runs:
    """Select the calibrations after a run at this moment: those that stand, and the failures that still count."""
    counts = Q(state__in=STANDING) | Q(pk__in=combination.runs.failures().values("pk"))
    later = combination.runs.after(moment).exclude(entered_at=moment[1]).filter(counts)
    return later.exclude(verdict="").exclude(run_type__in=side_check_types()).light()


def is_latest(run: CalibrationRun) -> bool:
    return run.state in STANDING and not calibrations_after(run.combination, run.moment).exists()


def is_advice_current(run: CalibrationRun) -> bool:
    """Whether to show the run's advice. Outdated or followed advice could have a correction applied twice."""
    return not run.verdict or (is_latest(run) and is_advice_open(run))


def is_advice_open(run: CalibrationRun) -> bool:
    """Whether the run's advice has been neither followed nor overtaken by service."""
    if run.corrections.filter(applied=True).exists():
        return False
    since = run.baseline.moment if run.baseline and run.type.needs_baseline else run.moment
    service = last_voiding_event(run.combination, moment_at(END_OF_TIME))
    return not (service and service.moment > since)
