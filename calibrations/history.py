"""What was in force for a combination at a moment.

Everything is ordered by when it happened, so a run entered late lands where it belongs. Times are
entered to the minute; within one minute, the order of entry decides.
"""

from datetime import UTC, datetime
from typing import Any

from django.db.models import Exists, OuterRef, Q, QuerySet

from instruments.models import ServiceEvent, SettingsCombination

from .models import CalibrationRun, Correction, RunState, VerdictChoice
from .models.runs import STANDING
from .procedures.registry import dependent_types, procedure_of, run_types

#: When it happened, and when it was entered.
Moment = tuple[datetime, datetime]

#: As a time of entry, this comes after all that has been entered.
ALL_ENTERED = datetime(9000, 1, 1, tzinfo=UTC)

#: The columns that lists and states can do without.
BULKY = ("entry", "input", "result", "findings", "entry_findings")


def before(happened: str, entered: str, moment: tuple[Any, Any], *, or_at: bool = True) -> Q:
    same_minute = Q(**{happened: moment[0], f"{entered}__{'lte' if or_at else 'lt'}": moment[1]})
    return Q(**{f"{happened}__lt": moment[0]}) | same_minute


def standing_runs() -> QuerySet[CalibrationRun]:
    return CalibrationRun.objects.filter(state__in=STANDING)


def voiding_events() -> QuerySet[ServiceEvent]:
    return ServiceEvent.objects.filter(voids_calibration=True, withdrawn_at=None)


def service_since_baseline() -> QuerySet[ServiceEvent]:
    """For filtering runs: the voiding events between the outer run's baseline and itself."""
    run, baseline = ((OuterRef(f"{of}measured_at"), OuterRef(f"{of}entered_at")) for of in ("", "baseline__"))
    return voiding_events().filter(
        before("occurred_at", "recorded_at", run),
        ~before("occurred_at", "recorded_at", baseline),
        instrument=OuterRef("combination__instrument"),
    )


def good_runs(at: datetime | None = None) -> QuerySet[CalibrationRun]:
    """The runs that move a due date.

    They are approved, were not found out of tolerance, and rest on no baseline that service had voided.
    One that proposed a correction must also have been left inside the warning limit, at once or later.
    """
    correcting = [key for key, each in run_types().items() if each.form.corrects]
    corrected = Correction.objects.filter(run=OuterRef("pk"), as_left=VerdictChoice.IN_TOLERANCE)
    return CalibrationRun.objects.filter(
        Q(as_left__in=[VerdictChoice.IN_TOLERANCE, VerdictChoice.RESULTS_ONLY])
        | Q(as_left=VerdictChoice.RECALIBRATE) & ~Q(run_type__in=correcting)
        | Exists(corrected.filter(effective_at__lte=at) if at else corrected),
        ~Q(run_type__in=dependent_types()) | ~Exists(service_since_baseline()),
        state=RunState.APPROVED,
    ).exclude(verdict=VerdictChoice.OUT_OF_TOLERANCE)


def last_good_run(run: CalibrationRun) -> CalibrationRun | None:
    earlier = before("measured_at", "entered_at", run.moment, or_at=False)
    return good_runs(run.measured_at).filter(earlier, combination=run.combination).last()


def last_voiding_event(combination: SettingsCombination, moment: Moment) -> ServiceEvent | None:
    events = voiding_events().filter(instrument=combination.instrument_id)
    return events.filter(before("occurred_at", "recorded_at", moment)).last()


def baseline_at(combination: SettingsCombination, moment: Moment) -> CalibrationRun | None:
    """The latest run that later ones build on, such as an XPS initial calibration."""
    keys = [key for key, each in run_types().items() if each.is_baseline]
    earlier = standing_runs().filter(before("measured_at", "entered_at", moment), combination=combination)
    # All versions of a run share their time of entry, and none of them is another's past.
    return earlier.filter(run_type__in=keys).exclude(entered_at=moment[1]).defer("entry", "input").last()


def log_runs(combination: SettingsCombination) -> QuerySet[CalibrationRun]:
    """The runs of the repeatability log: the baselines, or all, for a procedure that has none."""
    types = procedure_of(combination).run_types
    keys = [each.key for each in types if each.is_baseline] or [each.key for each in types]
    return (
        combination.runs.filter(run_type__in=keys).exclude(computed_at=None).exclude(state=RunState.REJECTED)
    )


def applied_corrections(combination: SettingsCombination) -> QuerySet[Correction]:
    return Correction.objects.filter(run__combination=combination, run__state__in=STANDING, applied=True)


def correction_at(
    combination: SettingsCombination, moment: Moment, since: ServiceEvent | None
) -> Correction | None:
    """The last correction applied, unless the service event `since` came after it."""
    earlier = applied_corrections(combination).filter(before("effective_at", "entered_at", moment))
    last = earlier.exclude(run__entered_at=moment[1]).last()
    return None if last and since and since.moment > last.moment else last


def in_force(combination: SettingsCombination, at: datetime) -> Correction | None:
    """The correction that users of the instrument were to apply at a time."""
    moment = at, ALL_ENTERED
    return correction_at(combination, moment, last_voiding_event(combination, moment))


def superseded_by_a_later_run() -> Exists:
    """For filtering runs: another of the same combination has been submitted since, and stands."""
    return Exists(
        standing_runs().filter(combination=OuterRef("combination"), submitted_at__gt=OuterRef("submitted_at"))
    )


def is_latest(run: CalibrationRun) -> bool:
    later = standing_runs().filter(
        ~before("measured_at", "entered_at", run.moment), combination=run.combination_id
    )
    return run.state in STANDING and not later.exclude(verdict="").exists()


def advice_holds(run: CalibrationRun) -> bool:
    """Advice that is out of date, or already followed, could have a correction applied twice."""
    if not run.verdict:
        return True
    return is_latest(run) and not run.corrections.filter(applied=True).exists()
