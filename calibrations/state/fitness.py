"""Which runs count against an instrument, and which count for it. `state` finds the latest of each.

Bad news counts from its submission, and good news only once it is approved.
"""

from collections.abc import Callable, Sequence
from datetime import datetime
from functools import cache, wraps
from typing import Any, ParamSpec

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.db.models.functions import Coalesce

from calibrations.framework.registry import (
    correcting_types,
    dependent_types,
    following_types,
    remeasuring_types,
    side_check_types,
)
from calibrations.models import (
    CalibrationRun,
    Correction,
    DriftPoint,
    Nonconformity,
    RunState,
    Signature,
    VerdictChoice,
)
from calibrations.models.runs import STANDING, judged
from instruments.models import SettingsCombination
from labqa.prepared import prepared_first

from .history import (
    ALL_ENTERED,
    BULKY,
    Moment,
    before,
    counts,
    has_version,
    last_voiding_event,
    observations,
    outer_moment,
    service_since_baseline,
    voiding_events,
)

P = ParamSpec("P")


def _built_once(build: Callable[P, QuerySet[CalibrationRun]]) -> Callable[P, QuerySet[CalibrationRun]]:
    """Building a query with many subqueries takes longer than running it. Each call gets a copy that has not run."""
    built: Callable[..., QuerySet[CalibrationRun]] = cache(build)
    return wraps(build)(lambda *args, **kwargs: built(*args, **kwargs).all())


def _is_lifted() -> Exists:
    """For filtering runs: a manager has signed that it was in error, or has approved a later version of it."""
    signatures = Signature.objects.filter(
        Q(meaning=Signature.Meaning.APPROVED, run__gt=OuterRef("pk"))
        | Q(meaning=Signature.Meaning.IN_ERROR, run=OuterRef("pk")),
        run__combination=OuterRef("combination"),
        run__entered_at=OuterRef("entered_at"),
    )
    return Exists(signatures)


def _until_lifted(runs: QuerySet[CalibrationRun]) -> QuerySet[CalibrationRun]:
    """Those of these runs that still tell against the instrument, whatever has become of them as records.

    An imported failure that the old log itself had left behind has no nonconformity, and goes with its import.
    """
    has_nonconformity = Nonconformity.objects.filter(
        run__combination=OuterRef("combination"), run__entered_at=OuterRef("entered_at")
    )
    set_aside = Q(state__in=[RunState.REJECTED, RunState.VOIDED]) & (
        Q(imported_from=None) | Exists(has_nonconformity)
    )
    return runs.filter(Q(state__in=STANDING) | ((Q(state=RunState.REPLACED) | set_aside) & ~_is_lifted()))


@_built_once
def failures() -> QuerySet[CalibrationRun]:
    """The runs that were out of tolerance. Each counts from its submission, and also once rejected or voided."""
    return _until_lifted(CalibrationRun.objects.filter(judged(VerdictChoice.OUT_OF_TOLERANCE)))


@_built_once
def failed_checks() -> QuerySet[CalibrationRun]:
    """The side checks that call for a recalibration. They count as failures do."""
    beyond_limit = CalibrationRun.objects.filter(judged(VerdictChoice.RECALIBRATE))
    return _until_lifted(beyond_limit.filter(run_type__in=side_check_types()))


def warnings() -> QuerySet[CalibrationRun]:
    """The runs that reached the warning limit. An amendment lifts one only once it is approved."""
    unreviewed = Q(state=RunState.REPLACED) & ~has_version([RunState.APPROVED, RunState.VOIDED])
    return CalibrationRun.objects.filter(
        judged(VerdictChoice.RECALIBRATE), Q(state__in=STANDING) | unreviewed
    ).exclude(run_type__in=side_check_types())


def same_measurement(run: CalibrationRun, of: str = "") -> Q:
    """For filtering: the run's versions, and its copy from a log that was imported a second time."""
    same = Q(**{f"{of}entered_at": run.entered_at})
    if run.imported_from_id:
        copied = {"measured_at": run.measured_at, "run_type": run.run_type, "imported_from__isnull": False}
        same |= Q(**{f"{of}{name}": value for name, value in copied.items()}) & ~Q(
            **{f"{of}imported_from": run.imported_from_id}
        )
    return same & Q(**{f"{of}combination": run.combination_id})


def failing_versions(run: CalibrationRun) -> list[CalibrationRun]:
    """The versions and copies of a run that count against the instrument, itself among them if it does."""
    both = failures(), failed_checks()
    return [each for runs in both for each in runs.filter(same_measurement(run)).defer(*BULKY)]


def counts_against_instrument(run: CalibrationRun) -> bool:
    return bool(run.verdict) and run in failing_versions(run)


def _is_telling() -> Q:
    """For filtering runs: it was judged, and if it passed, then wholly after the last failure of its own type.

    One whose pass was withheld has no verdict, but its points were judged.
    """
    has_points = Exists(DriftPoint.objects.filter(run=OuterRef("pk")))
    return (~Q(verdict="") | Q(has_points)) & ~_began_before_own_failure()


def _began_before_own_failure() -> Q:
    meanwhile = failures().filter(
        before("measured_at", "entered_at", outer_moment(), or_at=False),
        measured_at__gt=OuterRef("began_at"),
        combination=OuterRef("combination"),
        run_type=OuterRef("run_type"),
    )
    return Q(began_at__isnull=False) & Q(Exists(meanwhile))


@_built_once
def _judged_runs() -> QuerySet[CalibrationRun]:
    is_failure = Exists(failures().filter(pk=OuterRef("pk")))
    return CalibrationRun.objects.filter((counts() & _is_telling()) | is_failure).defer(*BULKY)


def judged_runs(combination: SettingsCombination, run_type: str) -> QuerySet[CalibrationRun]:
    """The runs of a type that say how the instrument was: those that count, and the failures that stand."""
    return _judged_runs().filter(combination=combination, run_type=run_type)


def _has_no_pass_since(rows: QuerySet, happened: str, entered: str, passes: QuerySet[CalibrationRun]) -> Q:
    """For filtering runs: one of the rows came before the run ended, with no pass between it and the run's start."""
    began_at, measured_at, entered_at, combination = (
        OuterRef(OuterRef(name)) for name in ("began_at", "measured_at", "entered_at", "combination")
    )
    between = passes.filter(
        ~before("measured_at", "entered_at", (OuterRef(happened), OuterRef(entered))),
        before("measured_at", "entered_at", (Coalesce(began_at, measured_at), entered_at)),
        combination=combination,
    )
    return Q(Exists(rows.filter(before(happened, entered, outer_moment()), ~Exists(between))))


def lacks_followed_run(states: Sequence[RunState]) -> Q:
    """For filtering runs: it `follows` a type of run, and a pass of that type was wanting on one of its days.

    A pass is wanting after a failure of that type. For a run that rests on it, one is also wanting after
    service or an observation, and when the one that it was measured under no longer stands.
    """
    lacking = Q(pk__in=[])
    for run_type in following_types():
        passes = CalibrationRun.objects.filter(
            _is_telling(),
            ~judged(VerdictChoice.OUT_OF_TOLERANCE),
            run_type=run_type.follows,
            state__in=states,
        )
        failed = failures().filter(combination=OuterRef("combination"), run_type=run_type.follows)
        wanting = _has_no_pass_since(failed, "measured_at", "entered_at", passes)
        if run_type.rests_on_followed:
            for entries in (voiding_events(), observations()):
                own = entries.filter(instrument=OuterRef("combination__instrument"))
                wanting |= _has_no_pass_since(own, "occurred_at", "recorded_at", passes)
            wanting |= Q(~has_version(STANDING, "baseline__"), baseline__isnull=False)
            wanting |= _began_before_own_failure()
        lacking |= Q(run_type=run_type.key) & wanting
    return lacking


def _fails() -> Q:
    """For filtering runs: it leaves the instrument unfit. Only a measurement as left makes up for one as found."""
    out = VerdictChoice.OUT_OF_TOLERANCE
    return Q(as_left=out) | (Q(verdict=out) & ~Q(run_type__in=remeasuring_types()))


def _is_corrected(at: datetime | None, states: Sequence[RunState]) -> Q:
    """For filtering runs: its correction was applied by that time, and leaves it inside the warning limit.

    Nobody has signed for a correction that is recorded after the approval. Such a one keeps a calibration going,
    but it neither starts one nor ends a failure.
    """
    own = Correction.objects.filter(run=OuterRef("pk"), applied=True, as_left=VerdictChoice.IN_TOLERANCE)
    own = own.filter(effective_at__lte=at) if at else own
    approved_before = Signature.objects.filter(
        run=OuterRef("run"), meaning=Signature.Meaning.APPROVED, at__lt=OuterRef("entered_at")
    )
    passes = CalibrationRun.objects.filter(~_fails(), as_left=VerdictChoice.IN_TOLERANCE, state__in=states)
    failed = failures().filter(_fails(), combination=OuterRef("combination"))
    was_fit = Q(baseline__isnull=False) & ~_has_no_pass_since(failed, "measured_at", "entered_at", passes)
    return Q(Exists(own.filter(~Exists(approved_before)))) | (Q(Exists(own)) & was_fit)


@_built_once
def _sound_passes(states: tuple[RunState, ...]) -> QuerySet[CalibrationRun]:
    """The runs that passed on a basis that stands, and have not been amended to a failure."""
    its_baseline_stands = has_version(STANDING, "baseline__") & ~Exists(service_since_baseline())
    failing_amendments = failures().filter(
        _fails(), combination=OuterRef("combination"), entered_at=OuterRef("entered_at")
    )
    return CalibrationRun.objects.filter(
        ~_fails(),
        ~Q(run_type__in=dependent_types()) | its_baseline_stands,
        ~Q(run_type__in=side_check_types()),
        ~lacks_followed_run(states),
        ~Exists(failing_amendments),
        state__in=states,
    )


def good_runs(
    at: datetime | None = None, states: Sequence[RunState] = (RunState.APPROVED,)
) -> QuerySet[CalibrationRun]:
    """The runs that move a due date: the approved passes.

    One that proposed a correction must also have been left inside the warning limit, at once or later.
    """
    left_well = Q(as_left__in=[VerdictChoice.IN_TOLERANCE, VerdictChoice.RESULTS_ONLY])
    its_correction_stands = Q(correction_in_force=None) | has_version(STANDING, "correction_in_force__run__")
    correcting = Q(run_type__in=correcting_types())
    return _sound_passes(tuple(states)).filter(
        (~correcting & ~Q(as_left=""))
        | (left_well & its_correction_stands)
        | (correcting & _is_corrected(at, states))
    )


def good_runs_before(
    failure: CalibrationRun, states: Sequence[RunState] = (RunState.APPROVED,)
) -> QuerySet[CalibrationRun]:
    """The last of these starts its suspect period. The type that it `follows` tests something else, and is left out."""
    earlier = before("measured_at", "entered_at", failure.moment, or_at=False)
    return (
        good_runs(failure.measured_at, states)
        .filter(earlier, combination=failure.combination_id)
        .exclude(entered_at=failure.entered_at)
        .exclude(run_type=failure.type.follows)
        .defer(*BULKY)
    )


def _later_than(run: CalibrationRun, runs: QuerySet[CalibrationRun]) -> QuerySet[CalibrationRun]:
    """Those of the same combination, without the run's other versions."""
    later = runs.filter(~before("measured_at", "entered_at", run.moment), combination=run.combination_id)
    return later.exclude(entered_at=run.entered_at)


def is_overtaken(failure: CalibrationRun) -> bool:
    """A later run passes, or will once it is approved; or a later one fails too, and so stands for both."""
    return any(_later_than(failure, runs).exists() for runs in (good_runs(states=STANDING), failures()))


def calibrations_after(combination: Any, moment: Sequence[Any]) -> QuerySet[CalibrationRun]:
    """The runs that stand, and the failures that do."""
    failed = failures().filter(combination=combination).values("pk")
    later = CalibrationRun.objects.filter(
        Q(state__in=STANDING) | Q(pk__in=failed),
        ~before("measured_at", "entered_at", moment),
        combination=combination,
    )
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
