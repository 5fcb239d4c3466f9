"""What a run relied on that has since changed, and what has relied on a standard.

Flags are derived, not stored: the run and its verdict stay as they were.
"""

from collections.abc import Mapping
from functools import reduce
from operator import or_
from typing import Any

from django.db.models import (
    BigIntegerField,
    BooleanField,
    Count,
    Exists,
    ExpressionWrapper,
    F,
    OuterRef,
    Q,
    QuerySet,
    Subquery,
    TextField,
    Value,
)
from django.db.models.functions import Cast, Coalesce
from django.db.models.lookups import Exact
from django.utils.translation import gettext as _

from instruments.models import ReferenceStandard
from labqa.prepared import prepared, prepared_first

from . import history
from .kept import Kept
from .models import CalibrationRun, RunStandard
from .models.runs import STANDING
from .procedures.registry import correcting_types, dependent_types


def _unvoided(rows: QuerySet, happened: str, until: str) -> QuerySet:
    """Without the rows that service voided before the outer run, or before its baseline."""
    later = OuterRef(OuterRef(f"{until}measured_at")), OuterRef(OuterRef(f"{until}entered_at"))
    instrument = OuterRef(OuterRef("combination__instrument"))
    return rows.exclude(
        Exists(history.service_between(instrument, (OuterRef(happened), OuterRef("entered_at")), later))
    )


def _differs(rows: QuerySet, column: str, stored: str, nothing: str) -> Q:
    """The last row's column is not what the run was judged with. Another record with the same figures is no change."""
    now = Subquery(rows.reverse().annotate(text=Cast(column, TextField())).values("text")[:1])
    texts = (
        Coalesce(each, Value(nothing), output_field=TextField()) for each in (now, Cast(stored, TextField()))
    )
    return ~Q(Exact(*texts))


def _has_fallen(path: str) -> Q:
    """No version of that run stands. One that relied on it then moves no due date, though a twin took its place."""
    return (
        Q(**{f"{path}__isnull": False})
        & ~Q(**{f"{path}__state__in": STANDING})
        & ~Q(history.has_version(STANDING, f"{path}__"))
    )


def _reasons() -> dict[str, Q]:
    """These ask of every run at once what `surroundings.basis_of` asks of one."""
    combination, moment = OuterRef("combination"), history.outer_moment()
    baselines, corrections = (
        history.baselines_before(combination, moment),
        history.corrections_before(combination, moment),
    )
    dependent = Q(run_type__in=dependent_types())
    independent = Q(run_type__in=correcting_types()) & ~dependent
    was_calibrated = Exists(_unvoided(baselines, "measured_at", ""))

    def other_correction(until: str) -> Q:
        return _differs(
            _unvoided(corrections, "effective_at", until), "values", "correction_in_force__values", "{}"
        )

    withdrawn = RunStandard.objects.filter(run=OuterRef("pk"), certificate__withdrawn_at__isnull=False)
    late_service = history.service_since_baseline().filter(recorded_at__gt=OuterRef("submitted_at"))
    return {
        "other_baseline": dependent
        & (_differs(baselines, "figures_hash", "baseline__figures_hash", "") | _has_fallen("baseline")),
        "other_start": independent
        & ((Q(baseline=None) & was_calibrated) | (~Q(baseline=None) & ~was_calibrated)),
        "other_correction": (dependent & other_correction("baseline__"))
        | (independent & other_correction(""))
        | ((dependent | independent) & _has_fallen("correction_in_force__run")),
        "late_service": dependent & Q(Exists(late_service)),
        "withdrawn": Q(Exists(withdrawn)),
    }


def flagged_runs() -> QuerySet[CalibrationRun]:
    return history.standing_runs().filter(reduce(or_, _reasons().values()))


@prepared
def _count_flagged(combinations: list[int]) -> QuerySet[Any, tuple[int, int]]:
    runs = flagged_runs().filter(combination__in=combinations)
    return runs.order_by().values_list("combination").annotate(Count("pk"))


_counts = Kept[int](shared=["instruments.referencestandard"])


def flagged_counts() -> Mapping[int, int]:
    """By the id of each combination that has flagged runs."""
    return _counts.values(lambda combinations: dict(_count_flagged(combinations)))


def flagged_count() -> int | None:
    """None while another thread is counting them all, which in a large lab takes seconds."""
    if not _counts.lock.acquire(timeout=0.1):
        return None
    try:
        return sum(flagged_counts().values())
    finally:
        _counts.lock.release()


@prepared_first
def _reasons_for(run: int) -> QuerySet[Any, Any]:
    tests = {name: ExpressionWrapper(test, BooleanField()) for name, test in _reasons().items()}
    return history.standing_runs().filter(pk=run).order_by().values(**tests)


def flags_of(run: CalibrationRun) -> list[str]:
    found = _reasons_for(run.pk)
    if found is None:
        return []
    flags = []
    if found["other_baseline"]:
        text = _("It took its repeatability from {run}, whose figures no longer hold for that time.")
        flags.append(text.format(run=run.baseline))
    if found["other_start"]:
        flags.append(
            _("Whether a calibration was in force before it has changed, and with that its as-found verdict.")
        )
    if found["other_correction"] and run.correction_in_force:
        text = _(
            "It was judged against the correction of {run}, which is no longer the one in force for that time."
        )
        flags.append(text.format(run=run.correction_in_force.run))
    elif found["other_correction"]:
        flags.append(_("It was judged against no correction, but one is now in force for that time."))
    if found["late_service"]:
        flags.append(
            _("Service that dates from before it, but was entered later, had voided the calibration.")
        )
    if found["withdrawn"]:
        uses = run.standards.filter(certificate__withdrawn_at__isnull=False)
        flags += [
            _("The certificate {number} has been withdrawn.").format(number=use.certificate) for use in uses
        ]
    return flags


def runs_relying_on(run: CalibrationRun) -> QuerySet[CalibrationRun]:
    relying = Q(baseline=run, run_type__in=dependent_types()) | Q(
        correction_in_force__in=run.corrections.all()
    )
    return history.standing_runs().filter(relying, combination=run.combination_id)


def runs_tracing_to(standard: ReferenceStandard) -> QuerySet[CalibrationRun]:
    """Those that used it, and those that took their baseline or correction from one that did."""

    def used_by(run: str) -> Exists:
        # Adding 0 keeps SQLite from the standard's index, by which it would read all the uses for each run.
        uses = RunStandard.objects.filter(run=OuterRef(run))
        return Exists(
            uses.filter(Exact(ExpressionWrapper(F("standard") + 0, BigIntegerField()), standard.pk))
        )

    indirect = Q(used_by("baseline"), run_type__in=dependent_types()) | used_by("correction_in_force__run")
    return CalibrationRun.objects.annotate(direct=used_by("pk")).filter(Q(direct=True) | indirect)
