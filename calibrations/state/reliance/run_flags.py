"""The runs that were judged with figures which no longer hold, and the runs that trace to a standard."""

from functools import reduce
from operator import or_
from typing import Any

from django.db.models import (
    BigIntegerField,
    BooleanField,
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
from django.utils.translation import gettext_noop

from calibrations.framework.computation import Finding, finding
from calibrations.framework.registry import correcting_types, dependent_types, resting_types
from calibrations.models import CalibrationRun, RunStandard, VerdictChoice
from calibrations.models.runs import STANDING, run_number
from calibrations.state import fitness, history
from instruments.models import ReferenceStandard, StandardCertificate
from labqa.prepared import prepared, prepared_first

from .record import Flag

_WITHDRAWN_BEHIND = gettext_noop(
    "It took figures from {run}, whose standard's certificate has been withdrawn."
)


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


def _used_withdrawn_certificate(of: str) -> Q:
    """The version of the run at the path `of` that counts now did so."""
    uses = RunStandard.objects.filter(
        history.counts("run__"),
        run__combination=OuterRef("combination"),
        run__entered_at=OuterRef(f"{of}entered_at"),
        certificate__withdrawn_at__isnull=False,
    )
    # The database answers the first once for all runs, and in most labs it then need not ask the second.
    return Q(Exists(StandardCertificate.objects.exclude(withdrawn_at=None))) & Q(Exists(uses))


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
        "withdrawn_behind": dependent & _used_withdrawn_certificate("baseline__"),
        "withdrawn_behind_correction": (dependent | independent)
        & _used_withdrawn_certificate("correction_in_force__run__"),
        "unsupported": ~Q(verdict__in=["", VerdictChoice.OUT_OF_TOLERANCE])
        & fitness.lacks_followed_run(STANDING),
    }


def _flagged() -> QuerySet[CalibrationRun]:
    return history.standing_runs().filter(reduce(or_, _reasons().values()))


@prepared
def flagged_among(runs: list[int]) -> QuerySet[Any, int]:
    return _flagged().filter(pk__in=runs).order_by().values_list("pk", flat=True)


@prepared
def flagged_of(combinations: list[int]) -> QuerySet[Any, tuple[int, int]]:
    """The id of each one's combination, and its own."""
    return _flagged().filter(combination__in=combinations).order_by().values_list("combination", "pk")


@prepared_first
def _reasons_for(run: int) -> QuerySet[Any, Any]:
    tests = {name: ExpressionWrapper(test, BooleanField()) for name, test in _reasons().items()}
    return history.standing_runs().filter(pk=run).order_by().values(**tests)


def flags_of(run: CalibrationRun) -> list[Flag]:
    found = _reasons_for(run.pk)
    if found is None or not any(found.values()):
        return []
    flags, corrected_by = [], run.correction_in_force.run if run.correction_in_force else None

    def flag(text: str, about: CalibrationRun | None = None) -> None:
        flags.append(Flag(text.format(run=about), about))

    if found["other_baseline"]:
        flag(
            _("It took its repeatability from {run}, whose figures no longer hold for that time."),
            run.baseline,
        )
    if found["other_start"]:
        flag(
            _("Whether a calibration was in force before it has changed, and with that its as-found verdict.")
        )
    if found["other_correction"] and corrected_by:
        flag(
            _(
                "It was judged against the correction of {run}, which is no longer the one in force for that time."
            ),
            corrected_by,
        )
    elif found["other_correction"]:
        flag(_("It was judged against no correction, but one is now in force for that time."))
    if found["late_service"]:
        flag(_("Service that dates from before it, but was entered later, had voided the calibration."))
    if found["unsupported"]:
        flag(
            _(
                "Its pass no longer counts, because the other checks of the instrument were not in order at that time."
            )
        )
    behind = {"withdrawn_behind": run.baseline, "withdrawn_behind_correction": corrected_by}
    for source in dict.fromkeys(
        each for reason, each in behind.items() if found[reason] and not found["withdrawn"]
    ):
        flag(_(_WITHDRAWN_BEHIND), source)
    for use in run.standards.filter(certificate__withdrawn_at__isnull=False):
        text = _("The certificate {number} has been withdrawn.")
        flags.append(Flag(text.format(number=use.certificate), use.standard))
    return flags


def warnings_about(sources: list[int]) -> list[Finding]:
    """For a run that is being made, with figures from the runs that have these ids."""
    uses = RunStandard.objects.filter(run__in=sources, certificate__withdrawn_at__isnull=False)
    return [
        finding("basis-certificate-withdrawn", "warning", _WITHDRAWN_BEHIND, run=run_number(pk))
        for pk in sorted(set(uses.values_list("run", flat=True)))
    ]


def _types_resting_on_baseline() -> list[str]:
    return [*dependent_types(), *resting_types()]


def runs_relying_on(run: CalibrationRun) -> QuerySet[CalibrationRun]:
    relying = Q(baseline=run, run_type__in=_types_resting_on_baseline()) | Q(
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

    indirect = Q(used_by("baseline"), run_type__in=_types_resting_on_baseline()) | used_by(
        "correction_in_force__run"
    )
    return CalibrationRun.objects.annotate(direct=used_by("pk")).filter(Q(direct=True) | indirect)
