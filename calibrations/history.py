"""What was in force for a combination at a moment.

Everything is ordered by when it happened, so a run entered late lands where it belongs. Times are
entered to the minute; within one minute, the order of entry decides. All versions of a run share
their time of entry, and no other run of the combination has it.
"""

from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any

from django.db.models import Exists, OuterRef, Q, QuerySet

from instruments.models import ServiceEvent, SettingsCombination
from labqa.prepared import prepared_first

from .models import CalibrationRun, Correction, DriftPoint, RunState, VerdictChoice
from .models.runs import IS_BASELINE, STANDING, judged
from .procedures.registry import (
    baseline_types,
    correcting_types,
    dependent_types,
    procedure_of,
    remeasuring_types,
    side_check_types,
)

#: When it happened, and when it was entered.
Moment = tuple[datetime, datetime]

#: As a time of entry, this comes after all that has been entered.
ALL_ENTERED = datetime(9000, 1, 1, tzinfo=UTC)

#: The columns that lists and states can do without.
BULKY = ("entry", "input", "result", "findings", "entry_findings")


def before(happened: str, entered: str, moment: Sequence[Any], *, or_at: bool = True) -> Q:
    """The first term adds nothing but a bound that an index can use."""
    entered_first = Q(**{f"{entered}__{'lte' if or_at else 'lt'}": moment[1]})
    return Q(**{f"{happened}__lte": moment[0]}) & (Q(**{f"{happened}__lt": moment[0]}) | entered_first)


def outer_moment(of: str = "") -> tuple[OuterRef, OuterRef]:
    return OuterRef(f"{of}measured_at"), OuterRef(f"{of}entered_at")


def has_version(states: Sequence[RunState], of: str = "") -> Exists:
    """For filtering: the run at the path `of`, or another version of it, is in one of these states."""
    versions = CalibrationRun.objects.filter(
        combination=OuterRef(f"{of}combination"), entered_at=OuterRef(f"{of}entered_at")
    )
    return Exists(versions.filter(state__in=states))


def counts(of: str = "") -> Q:
    """For filtering: the run gives figures and corrections. An amendment does not while its approved original does."""
    waiting = Q(**{f"{of}state": RunState.SUBMITTED}) & ~Q(has_version([RunState.APPROVED], of))
    return Q(**{f"{of}state": RunState.APPROVED}) | waiting


def standing_runs() -> QuerySet[CalibrationRun]:
    return CalibrationRun.objects.filter(state__in=STANDING)


def runs_judged(verdict: VerdictChoice) -> QuerySet[CalibrationRun]:
    """Bad news counts from its submission, and an amendment lifts it only once that is approved."""
    unreviewed = Q(state=RunState.REPLACED) & ~has_version([RunState.APPROVED, RunState.VOIDED])
    return CalibrationRun.objects.filter(judged(verdict), Q(state__in=STANDING) | unreviewed)


def voiding_events() -> QuerySet[ServiceEvent]:
    return ServiceEvent.objects.filter(voids_calibration=True, withdrawn_at=None)


def service_between(
    instrument: Any, earlier: tuple[Any, Any], later: tuple[Any, Any]
) -> QuerySet[ServiceEvent]:
    return voiding_events().filter(
        ~before("occurred_at", "recorded_at", earlier),
        before("occurred_at", "recorded_at", later),
        instrument=instrument,
    )


def service_since_baseline() -> QuerySet[ServiceEvent]:
    """For filtering runs: the voiding events between the outer run's baseline and itself."""
    return service_between(OuterRef("combination__instrument"), outer_moment("baseline__"), outer_moment())


def good_runs(
    at: datetime | None = None, states: Sequence[RunState] = (RunState.APPROVED,)
) -> QuerySet[CalibrationRun]:
    """The runs that move a due date: approved, not found out of tolerance, and on a basis that stands.

    One that proposed a correction must also have been left inside the warning limit, at once or later.
    One that measures its as-left state counts by that alone.
    """
    own = Correction.objects.filter(run=OuterRef("pk"), applied=True, as_left=VerdictChoice.IN_TOLERANCE)
    left_well = Q(as_left__in=[VerdictChoice.IN_TOLERANCE, VerdictChoice.RESULTS_ONLY])
    its_correction_stands = Q(correction_in_force=None) | has_version(STANDING, "correction_in_force__run__")
    its_baseline_stands = has_version(STANDING, "baseline__") & ~Exists(service_since_baseline())
    correcting = Q(run_type__in=correcting_types())
    return CalibrationRun.objects.filter(
        (~correcting & ~Q(as_left__in=["", VerdictChoice.OUT_OF_TOLERANCE]))
        | (correcting & Exists(own.filter(effective_at__lte=at) if at else own))
        | (left_well & its_correction_stands),
        ~Q(run_type__in=dependent_types()) | its_baseline_stands,
        ~Q(run_type__in=side_check_types()),
        state__in=states,
    ).exclude(Q(verdict=VerdictChoice.OUT_OF_TOLERANCE) & ~Q(run_type__in=remeasuring_types()))


def last_good_run(run: CalibrationRun) -> CalibrationRun | None:
    earlier = before("measured_at", "entered_at", run.moment, or_at=False)
    return (
        good_runs(run.measured_at)
        .filter(earlier, combination=run.combination)
        .exclude(entered_at=run.entered_at)
        .last()
    )


def is_overtaken(failure: CalibrationRun) -> bool:
    """A later run passes, or will once it is approved; or a later one fails too, and so stands for both."""
    later = Q(combination=failure.combination_id) & ~before("measured_at", "entered_at", failure.moment)
    telling = good_runs(states=STANDING), runs_judged(VerdictChoice.OUT_OF_TOLERANCE)
    return any(runs.filter(later).exclude(entered_at=failure.entered_at).exists() for runs in telling)


def standing_version(run: CalibrationRun) -> CalibrationRun | None:
    return CalibrationRun.objects.filter(
        counts(), combination=run.combination_id, entered_at=run.entered_at
    ).first()


@prepared_first
def _last_voiding_event(instrument: int, *moment: Any) -> QuerySet[ServiceEvent]:
    return (
        voiding_events().filter(before("occurred_at", "recorded_at", moment), instrument=instrument).reverse()
    )


def last_voiding_event(combination: SettingsCombination, moment: Moment) -> ServiceEvent | None:
    return _last_voiding_event(combination.instrument_id, *moment)


def baselines_before(combination: Any, moment: Sequence[Any]) -> QuerySet[CalibrationRun]:
    """The runs that later ones build on, such as XPS initial calibrations."""
    earlier = CalibrationRun.objects.filter(
        counts(), before("measured_at", "entered_at", moment), combination=combination
    )
    return earlier.filter(IS_BASELINE, run_type__in=baseline_types()).exclude(entered_at=moment[1])


@prepared_first
def _last_baseline(combination: int, *moment: Any) -> QuerySet[CalibrationRun]:
    return baselines_before(combination, moment).defer("entry", "input").reverse()


def baseline_at(combination: SettingsCombination, moment: Moment) -> CalibrationRun | None:
    return _last_baseline(combination.pk, *moment)


def judged_runs(combination: SettingsCombination, run_type: str) -> QuerySet[CalibrationRun]:
    """A run that has no bearing on the state may still have judged points."""
    has_verdict = ~Q(verdict="") | Exists(DriftPoint.objects.filter(run=OuterRef("pk")))
    return combination.runs.filter(counts(), has_verdict, run_type=run_type).defer(*BULKY)


def log_runs(combination: SettingsCombination) -> QuerySet[CalibrationRun]:
    """The runs of the repeatability log: the baselines, or all, for a procedure that has none."""
    types = procedure_of(combination).run_types
    keys = [each.key for each in types if each.is_baseline] or [each.key for each in types]
    return (
        combination.runs.filter(run_type__in=keys).exclude(computed_at=None).exclude(state=RunState.REJECTED)
    )


def applied_corrections(combination: Any) -> QuerySet[Correction]:
    return Correction.objects.filter(counts("run__"), combination=combination, applied=True)


def corrections_before(combination: Any, moment: Sequence[Any]) -> QuerySet[Correction]:
    earlier = applied_corrections(combination).filter(before("effective_at", "entered_at", moment))
    return earlier.exclude(run__entered_at=moment[1])


@prepared_first
def _last_correction(combination: int, *moment: Any) -> QuerySet[Correction]:
    return corrections_before(combination, moment).reverse()


def last_correction(combination: SettingsCombination, moment: Moment) -> Correction | None:
    return _last_correction(combination.pk, *moment)


def unless_ended(last: Correction | None, since: ServiceEvent | None) -> Correction | None:
    """The correction, unless it is an outside adjustment or the service event `since` came after it."""
    return last if last and last.values and not (since and since.moment > last.moment) else None


def in_force(combination: SettingsCombination, at: datetime) -> Correction | None:
    """The correction that users of the instrument were to apply at a time."""
    moment = at, ALL_ENTERED
    return unless_ended(last_correction(combination, moment), last_voiding_event(combination, moment))


def superseded_by_a_later_run() -> Exists:
    """For filtering runs: another of the same combination has been submitted since, and stands."""
    return Exists(
        standing_runs().filter(combination=OuterRef("combination"), submitted_at__gt=OuterRef("submitted_at"))
    )


def calibrations_after(combination: Any, moment: Sequence[Any]) -> QuerySet[CalibrationRun]:
    later = standing_runs().filter(~before("measured_at", "entered_at", moment), combination=combination)
    return (
        later.exclude(Q(verdict="") | Q(run_type__in=side_check_types()))
        .exclude(entered_at=moment[1])
        .defer(*BULKY)
    )


@prepared_first
def _any_calibration_after(combination: int, *moment: Any) -> QuerySet[Any, int]:
    return calibrations_after(combination, moment).order_by().values_list("pk", flat=True)


def is_followed(combination: SettingsCombination, moment: Moment) -> bool:
    return _any_calibration_after(combination.pk, *moment) is not None


def is_latest(run: CalibrationRun) -> bool:
    return run.state in STANDING and not is_followed(run.combination, run.moment)


def advice_holds(run: CalibrationRun) -> bool:
    """Advice that is out of date, or already followed, could have a correction applied twice."""
    if not run.verdict:
        return True
    if not is_latest(run) or run.corrections.filter(applied=True).exists():
        return False
    since = run.baseline.moment if run.baseline and run.type.needs_baseline else run.moment
    service = last_voiding_event(run.combination, (ALL_ENTERED, ALL_ENTERED))
    return not (service and service.moment > since)
