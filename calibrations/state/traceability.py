"""Following a standard or a run to the runs that took figures from it."""

from typing import cast

from django.db.models import BigIntegerField, Exists, ExpressionWrapper, F, OuterRef, Q
from django.db.models.lookups import Exact

from calibrations.framework.registry import types_needing_baseline, types_resting_on_checks
from calibrations.models import CalibrationRun, Runs, RunStandard
from instruments.models import ReferenceStandard


def _types_with_baseline() -> list[str]:
    return [*types_needing_baseline(), *types_resting_on_checks()]


def runs_judged_with(run: CalibrationRun) -> Runs:
    """Select the standing runs that have this run as their baseline, or were judged against its correction."""
    as_baseline = Q(baseline=run, run_type__in=_types_with_baseline())
    as_correction = Q(correction_in_force__in=run.corrections.all())
    return CalibrationRun.objects.standing().filter(
        as_baseline | as_correction, combination=run.combination_id
    )


def runs_tracing_to(standard: ReferenceStandard) -> Runs:
    """Select the runs that used a standard, and those that took their baseline or correction from such a run.

    The annotation `direct` tells the first kind from the second.
    """

    def used_by(run: str) -> Exists:
        # Adding 0 keeps SQLite from the standard's index, by which it would read all the uses for each run.
        uses = RunStandard.objects.filter(run=OuterRef(run))
        return Exists(
            uses.filter(Exact(ExpressionWrapper(F("standard") + 0, BigIntegerField()), standard.pk))
        )

    indirect = Q(used_by("baseline"), run_type__in=_types_with_baseline()) | used_by(
        "correction_in_force__run"
    )
    return cast(Runs, CalibrationRun.objects.annotate(direct=used_by("pk")).filter(Q(direct=True) | indirect))
