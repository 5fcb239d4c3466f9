"""What was in force for a combination at a moment: its baseline, its correction, and service that voided them."""

from datetime import datetime

from calibrations.framework.registry import procedure_of
from calibrations.models import CalibrationRun, Correction, Runs, RunState
from instruments.models import ServiceEvent, SettingsCombination
from instruments.models.timeline import HasMoment, Moment, moment_at


def effective_version(run: CalibrationRun) -> CalibrationRun | None:
    """Find the version of a run that gives figures now. There is none once all are rejected or voided."""
    versions = CalibrationRun.objects.filter(combination=run.combination_id, entered_at=run.entered_at)
    return versions.effective().first()


def last_voiding_event(combination: SettingsCombination, moment: Moment) -> ServiceEvent | None:
    return ServiceEvent.objects.voiding_task(combination).until(moment).last()


def last_baseline(combination: SettingsCombination, moment: Moment) -> CalibrationRun | None:
    """Find the baseline for a run at this moment, which is never a version of that run itself."""
    earlier = combination.runs.baselines().until(moment).exclude(entered_at=moment[1])
    return earlier.defer("entry", "input").last()


def last_correction(combination: SettingsCombination, moment: Moment) -> Correction | None:
    """Find the last correction that was applied before a run at this moment, even if service has ended it."""
    earlier = Correction.objects.applied().filter(combination=combination).until(moment)
    return earlier.exclude(run__entered_at=moment[1]).last()


def unless_ended(correction: Correction | None, service: HasMoment | None) -> Correction | None:
    """Give the correction, unless the service came after it. An outside adjustment has no values, and gives None."""
    if correction is None or not correction.values:
        return None
    return None if service and service.moment > correction.moment else correction


def correction_in_force(combination: SettingsCombination, at: datetime) -> Correction | None:
    """Find the correction that users of the instrument were to apply at a time."""
    moment = moment_at(at)
    return unless_ended(last_correction(combination, moment), last_voiding_event(combination, moment))


def repeatability_runs(combination: SettingsCombination) -> Runs:
    """Select the runs of the repeatability log: the baselines, or all runs if the procedure has no baselines."""
    types = procedure_of(combination).run_types
    keys = [each.key for each in types if each.is_baseline] or [each.key for each in types]
    return (
        combination.runs.filter(run_type__in=keys).exclude(computed_at=None).exclude(state=RunState.REJECTED)
    )
