"""The filters for runs.

An amendment is a new *version* of a run. All versions share their combination and their time of entry, and no
other run of that combination has this time.
"""

from typing import Any, Self, TypeVar

from django.db.models import Exists, F, Model, OuterRef, Q

from calibrations.framework.registry import (
    baseline_types,
    remeasuring_types,
    side_check_types,
)
from instruments.models.timeline import TimelineQuerySet
from instruments.schedules.rules import Review

from .choices import STANDING, UNSUBMITTED, RunState, VerdictChoice
from .index_conditions import IsWaiting

Run = TypeVar("Run", bound=Model)

#: Lists and states do without these large JSON columns.
BULKY = ("entry", "input", "result", "findings", "entry_findings")

# SQLite uses a partial index only for the very condition that it was made with, so the indexes share these.
IS_WAITING = Q(IsWaiting())
IS_BASELINE = Q(figures_hash__gt="")
IS_OUT_OF_TOLERANCE, IS_IN_WARNING = (
    Q(verdict=verdict.value) | Q(as_left=verdict.value)
    for verdict in (VerdictChoice.OUT_OF_TOLERANCE, VerdictChoice.RECALIBRATE)
)

#: The keys of a run's entry, and its columns, that hold words. The last two keys belong to an outside calibration.
TEXT_KEYS = ("notes", "customer", "characteristic", "specimen", "laboratory", "certificate_number")
TEXT_COLUMNS = ("amendment_reason", "measured_by")


def bulky_columns(path: str) -> list[str]:
    """Name the large columns of the run at a lookup path such as "run__", for `defer`."""
    return [f"{path}{name}" for name in BULKY]


class RunQuerySet(TimelineQuerySet[Run]):
    moment_columns = ("measured_at", "entered_at")

    def light(self) -> Self:
        return self.defer(*BULKY)

    def submitted(self) -> Self:
        """Keep the runs that were ever submitted, whatever has become of them since."""
        return self.exclude(state__in=UNSUBMITTED)

    def standing(self) -> Self:
        """Keep the runs that are approved or wait for review."""
        return self.in_states(*STANDING)

    def in_states(self, *states: str) -> Self:
        """Asked for a common state by name, SQLite would use the state's index, and read nearly every run of the lab."""
        return self.exclude(state__in=[state for state in RunState if state not in states])

    def first_versions(self) -> Self:
        """Leave out amendments. Asked for `amends=None`, SQLite would read nearly every run by that column's index."""
        return self.exclude(amends__gt=0)

    def approved(self) -> Self:
        return self.in_states(RunState.APPROVED)

    def counting(self, with_waiting: bool = False) -> Self:
        """Keep the runs whose task's review rule is met, or with `with_waiting` all that stand."""
        if with_waiting:
            return self.standing()
        return self.standing().exclude(state=RunState.SUBMITTED, review=Review.FIRST)

    def waiting(self) -> Self:
        """Keep the runs that a QA manager has yet to review."""
        return self.filter(IS_WAITING)

    def recorded(self) -> Self:
        """Keep the submitted runs that count as they are, and that nobody has to review."""
        return self.in_states(RunState.SUBMITTED).filter(review=Review.NONE)

    def effective(self) -> Self:
        """Keep the one version of each standing run that gives figures, corrections and chart points.

        An amendment that waits for review is not effective while its approved original is.
        """
        approved_version = self._versions().approved()
        return self.standing().exclude(Q(state=RunState.SUBMITTED) & Exists(approved_version))

    def baselines(self) -> Self:
        """Keep the effective runs that later runs take figures from, such as XPS initial calibrations."""
        return self.effective().filter(IS_BASELINE, run_type__in=baseline_types())

    def versions_of_outer(self, path: str = "") -> Self:
        """Keep, in a subquery, the versions of the outer run, or of the run at a path such as "baseline__"."""
        return self.filter(
            combination=OuterRef(f"{path}combination"), entered_at=OuterRef(f"{path}entered_at")
        )

    def same_measurement_as(self, run: Any) -> Self:
        """Keep a run's versions, and its copies from a log that was imported more than once."""
        same = Q(entered_at=run.entered_at)
        if run.imported_from_id:
            is_copy = Q(measured_at=run.measured_at, run_type=run.run_type, imported_from__isnull=False)
            same |= is_copy & ~Q(imported_from=run.imported_from_id)
        return self.filter(same, combination=run.combination_id)

    def failures(self) -> Self:
        """Keep the runs that were out of tolerance, and that still count against the instrument."""
        return self.filter(IS_OUT_OF_TOLERANCE)._not_lifted()

    def failed_checks(self) -> Self:
        """Keep the side checks that call for a recalibration, and that still count against the instrument."""
        return self.filter(IS_IN_WARNING, run_type__in=side_check_types())._not_lifted()

    def warnings(self) -> Self:
        """Keep the runs that reached the warning limit. An amendment lifts a warning only once it is approved."""
        reviewed_version = self._versions().filter(state__in=[RunState.APPROVED, RunState.VOIDED])
        counts = Q(state__in=STANDING) | Q(~Exists(reviewed_version), state=RunState.REPLACED)
        return self.filter(IS_IN_WARNING, counts).exclude(run_type__in=side_check_types())

    def not_left_unfit(self) -> Self:
        """Leave out the runs for which `CalibrationRun.leaves_unfit` is true."""
        out = VerdictChoice.OUT_OF_TOLERANCE
        return self.exclude(Q(as_left=out) | (Q(verdict=out) & ~Q(run_type__in=remeasuring_types())))

    def with_sources(self) -> Self:
        """Annotate each run with how its baseline and its correction's run stand, without loading those runs."""
        return self.annotate(
            baseline_state=F("baseline__state"),
            baseline_measured_at=F("baseline__measured_at"),
            baseline_entered_at=F("baseline__entered_at"),
            correcting_run_id=F("correction_in_force__run"),
            correcting_run_state=F("correction_in_force__run__state"),
        )

    def _versions(self) -> Self:
        return type(self)(self.model).versions_of_outer()

    def _not_lifted(self) -> Self:
        """Bad news counts from its submission, and goes on counting when its run is replaced, rejected or voided.

        A manager lifts it by approving a later version, or by signing that the run was in error. An imported
        failure that the old log had already left behind has no nonconformity, and is lifted with its import.
        """
        lifting = self._versions().filter(
            Q(signatures__meaning="approved", pk__gt=OuterRef("pk"))
            | Q(signatures__meaning="in-error", pk=OuterRef("pk"))
        )
        has_nonconformity = Exists(self._versions().filter(nonconformity__isnull=False))
        set_aside = Q(
            Q(imported_from=None) | has_nonconformity, state__in=[RunState.REJECTED, RunState.VOIDED]
        )
        return self.filter(
            Q(state__in=STANDING) | Q(Q(state=RunState.REPLACED) | set_aside, ~Exists(lifting))
        )
