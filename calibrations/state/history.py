"""What was in force for a combination at a moment.

Everything is ordered by when it happened, so a run entered late lands where it belongs. Times are
entered to the minute; within one minute, the order of entry decides. All versions of a run share
their time of entry, and no other run of the combination has it.
"""

from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any

from django.db.models import Exists, OuterRef, Q, QuerySet

from calibrations.framework.registry import baseline_types, procedure_of
from calibrations.models import CalibrationRun, Correction, RunState
from calibrations.models.runs import IS_BASELINE, STANDING
from instruments.models import Observation, ServiceEvent, SettingsCombination
from labqa.prepared import prepared_first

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


def observations() -> QuerySet[Observation]:
    return Observation.objects.filter(withdrawn_at=None)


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
