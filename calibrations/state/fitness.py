"""Which runs are *good*: those that make an instrument fit for use and move its due date.

Bad news counts from its submission, and good news only once its task's review rule is met. The database selects
the runs whose own verdict is a pass. `Fitness` then tests each one against the failures and the service around it.
"""

from collections.abc import Collection, Iterator
from datetime import datetime
from functools import cache

from django.db.models import Exists, OuterRef, Q

from calibrations.framework.registry import correcting_types, side_check_types
from calibrations.models import (
    CalibrationRun,
    Correction,
    DriftPoint,
    Runs,
    Signature,
    VerdictChoice,
)
from calibrations.models.run_queryset import IS_OUT_OF_TOLERANCE
from instruments.models import Instrument, SettingsCombination
from instruments.models.timeline import END_OF_TIME, HasMoment, Moment, last_until

from .adverse_events import AdverseEvents

_ACCEPTABLE_AS_LEFT = (VerdictChoice.IN_TOLERANCE, VerdictChoice.RESULTS_ONLY)


def _in_pages(runs: Runs) -> Iterator[CalibrationRun]:
    """Read runs in pages of growing size, because the first one is nearly always the one that is wanted."""
    start, size = 0, 2
    while page := list(runs[start : start + size]):
        yield from page
        if len(page) < size:
            return
        start, size = start + size, size * 8


def _with_verdict() -> Runs:
    """Select the runs that were judged. A run whose pass was withheld has no verdict, but its points have."""
    has_points = Exists(DriftPoint.objects.filter(run=OuterRef("pk")))
    return CalibrationRun.objects.filter(~Q(verdict="") | has_points)


class Fitness:
    """Judges the runs of some combinations. With `with_waiting`, a pass that waits for review counts as approved."""

    def __init__(self, combinations: Collection[SettingsCombination], *, with_waiting: bool = False) -> None:
        self.events = AdverseEvents(combinations)
        self._with_waiting = with_waiting
        self._first_passes: dict[tuple[int, str, Moment], Moment | None] = {}

    def is_good(self, run: CalibrationRun, at: datetime = END_OF_TIME) -> bool:
        """Test a run from `passing_runs().with_sources()`. A correction counts only if it was applied by `at`."""
        if self._was_amended_to_failure(run) or self.lacks_followed_pass(run):
            return False
        if run.type.needs_baseline and not self._has_valid_baseline(run):
            return False
        if not run.type.form.corrects:
            return True
        if run.as_left in _ACCEPTABLE_AS_LEFT and not self.events.has_no_standing_version(
            run.correcting_run_id, run.correcting_run_state
        ):
            return True
        return self._was_corrected(run, at)

    def first_good(self, runs: Runs, at: datetime = END_OF_TIME) -> CalibrationRun | None:
        """Find the first good run in a selection from `passing_runs`. Reverse the selection to find the last."""
        return next((run for run in _in_pages(runs.with_sources()) if self.is_good(run, at)), None)

    def lacks_followed_pass(self, run: CalibrationRun) -> bool:
        """Whether the run `follows` another type of run, and began without the pass of that type which it needed.

        A new pass is needed after a failure of that type. A run that rests on the followed run also needs one
        after service or an observation, and when the run that it was measured under no longer stands.
        The run must have been loaded `with_sources`.
        """
        followed = run.type.follows
        if not followed:
            return False
        failures = [each for each in self.events.failures[run.combination_id] if each.run_type == followed]
        setbacks: list[HasMoment | None] = [last_until(failures, run.moment)]
        if run.type.rests_on_followed:
            if self._spans_own_failure(run) or self.events.has_no_standing_version(
                run.baseline_id, run.baseline_state
            ):
                return True
            setbacks.append(last_until(self.events.voiding_events[run.combination_id], run.moment))
            setbacks.append(last_until(self.events.observations[run.combination_id], run.moment))
        last_setback = max((each.moment for each in setbacks if each), default=None)
        if last_setback is None:
            return False
        passed = self._first_pass_after(run.combination_id, followed, last_setback)
        return passed is None or passed > run.first_moment

    def judged_runs(self, combination: SettingsCombination, run_type: str) -> Runs:
        """Select the runs of a type that may say how the instrument was. `is_conclusive` has the last word."""
        failures = [each.pk for each in self.events.failures[combination.pk]]
        runs = combination.runs.filter(run_type=run_type)
        return (runs.filter(pk__in=failures) | (runs & _with_verdict().effective())).light()

    def last_judged(
        self, combination: SettingsCombination, run_type: str, moment: Moment
    ) -> CalibrationRun | None:
        """Find the last run of a type that said how the instrument was, before a run at this moment."""
        earlier = self.judged_runs(combination, run_type).until(moment).exclude(entered_at=moment[1])
        return next(filter(self.is_conclusive, _in_pages(earlier.reverse())), None)

    def is_conclusive(self, run: CalibrationRun) -> bool:
        """Whether the run shows the instrument's condition.

        A failure always does. A pass does not if a run of its own type failed while it was being measured.
        """
        return run in self.events.failures[run.combination_id] or not self._spans_own_failure(run)

    def _has_valid_baseline(self, run: CalibrationRun) -> bool:
        """A version of the baseline must stand, and no service may have voided it before the run was measured."""
        if run.baseline_id is None or self.events.has_no_standing_version(
            run.baseline_id, run.baseline_state
        ):
            return False
        baseline_moment = run.baseline_measured_at, run.baseline_entered_at
        return not self.events.service_between(run.combination_id, baseline_moment, run.moment)

    def _spans_own_failure(self, run: CalibrationRun) -> bool:
        return run.began_at is not None and any(
            each.run_type == run.run_type and run.began_at < each.moment[0] and each.moment < run.moment
            for each in self.events.failures[run.combination_id]
        )

    def _was_amended_to_failure(self, run: CalibrationRun) -> bool:
        failures = self.events.failures[run.combination_id]
        return any(each.entered_at == run.entered_at and each.leaves_unfit for each in failures)

    def _first_pass_after(self, combination: int, run_type: str, moment: Moment) -> Moment | None:
        key = combination, run_type, moment
        if key not in self._first_passes:
            runs = (
                _with_verdict()
                .counting(self._with_waiting)
                .filter(combination=combination, run_type=run_type)
            )
            passes = _in_pages(runs.exclude(IS_OUT_OF_TOLERANCE).after(moment).light())
            self._first_passes[key] = next(
                (each.moment for each in passes if not self._spans_own_failure(each)), None
            )
        return self._first_passes[key]

    def _was_corrected(self, run: CalibrationRun, at: datetime) -> bool:
        """Whether the run's correction had been applied by that time, and leaves it inside the warning limit.

        Nobody has signed for a correction that was recorded after the approval. Such a correction keeps a
        calibration going, but it neither starts one nor ends a failure.
        """
        corrections = run.corrections.into_tolerance().filter(effective_at__lte=at)
        recorded_at = min(corrections.values_list("entered_at", flat=True), default=None)
        if recorded_at is None:
            return False
        is_unsigned = run.signatures.filter(meaning=Signature.Meaning.APPROVED, at__lt=recorded_at).exists()
        return not is_unsigned or self._was_fit_before(run)

    def _was_fit_before(self, run: CalibrationRun) -> bool:
        if run.baseline_id is None:
            return False
        failures = [each for each in self.events.failures[run.combination_id] if each.leaves_unfit]
        failure = last_until(failures, run.moment)
        if failure is None:
            return True
        passes = CalibrationRun.objects.counting(self._with_waiting).not_left_unfit()
        passes = passes.filter(combination=run.combination_id, as_left=VerdictChoice.IN_TOLERANCE)
        return passes.after(failure.moment).until(run.first_moment).exists()


def passing_runs(*, with_waiting: bool = False) -> Runs:
    """Select the runs whose own verdict is a pass. Only these can be good, and `Fitness.is_good` decides.

    A run that proposed a correction must have been left inside the warning limit, at once or later.
    """
    return _passing_runs(with_waiting).all()


@cache  # the ORM takes longer to build this than the database takes to run it
def _passing_runs(with_waiting: bool) -> Runs:
    was_corrected = Exists(Correction.objects.into_tolerance().filter(run=OuterRef("pk")))
    runs = CalibrationRun.objects.counting(with_waiting)
    correcting = Q(run_type__in=correcting_types())
    return (
        runs.not_left_unfit()
        .exclude(run_type__in=side_check_types())
        .filter(
            (~correcting & ~Q(as_left=""))
            | (correcting & (Q(as_left__in=_ACCEPTABLE_AS_LEFT) | was_corrected))
        )
        .light()
    )


def is_good(run: CalibrationRun) -> bool:
    return Fitness([run.combination]).first_good(passing_runs().filter(pk=run.pk)) is not None


def last_good_before(failure: CalibrationRun, *, with_waiting: bool = False) -> CalibrationRun | None:
    """Find the run that starts a failure's suspect period. The type that it `follows` tests something else."""
    runs = passing_runs(with_waiting=with_waiting).filter(combination=failure.combination_id)
    earlier = runs.before(failure.moment).exclude(entered_at=failure.entered_at)
    fitness = Fitness([failure.combination], with_waiting=with_waiting)
    return fitness.first_good(earlier.exclude(run_type=failure.type.follows).reverse(), failure.moment[0])


def last_good_of(
    instrument: Instrument, moment: Moment, *, with_waiting: bool = False
) -> CalibrationRun | None:
    """Find an instrument's last good run before a moment. Maintenance says nothing about its readings."""
    tasks = [task for task in instrument.combinations.all() if not task.is_maintenance]
    earlier = passing_runs(with_waiting=with_waiting).filter(combination__in=tasks).before(moment)
    return Fitness(tasks, with_waiting=with_waiting).first_good(earlier.reverse(), moment[0])


def first_good_since(failure: CalibrationRun) -> CalibrationRun | None:
    runs = passing_runs().filter(combination=failure.combination_id)
    return Fitness([failure.combination]).first_good(runs.since(failure.moment))


def is_overtaken(failure: CalibrationRun) -> bool:
    """Whether a later run passes, or will once it is approved, or fails too and so stands for both failures."""
    fitness = Fitness([failure.combination], with_waiting=True)
    failures = fitness.events.failures[failure.combination_id]
    if any(each.moment > failure.moment and each.entered_at != failure.entered_at for each in failures):
        return True
    runs = passing_runs(with_waiting=True).filter(combination=failure.combination_id)
    return fitness.first_good(runs.after(failure.moment).exclude(entered_at=failure.entered_at)) is not None


def failing_versions(run: CalibrationRun) -> list[CalibrationRun]:
    """List the versions and copies of a run that count against the instrument. The run itself may be one."""
    same = CalibrationRun.objects.same_measurement_as(run).light()
    return [*same.failures(), *([] if run.type.moves_due_date else same.failed_checks())]


def counts_against_instrument(run: CalibrationRun) -> bool:
    is_bad_news = {run.verdict, run.as_left} & {VerdictChoice.OUT_OF_TOLERANCE, VerdictChoice.RECALIBRATE}
    return bool(run.verdict and is_bad_news) and run in failing_versions(run)
