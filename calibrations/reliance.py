"""What a run relied on that has since changed, and what has relied on a standard.

Flags are derived, not stored: the run and its verdict stay as they were.
"""

from functools import reduce
from operator import or_

from django.db.models import BooleanField, Exists, ExpressionWrapper, OuterRef, Q, QuerySet
from django.utils.translation import gettext as _

from instruments.models import ReferenceStandard

from . import history
from .models import CalibrationRun, Correction, RunStandard, RunState
from .models.runs import STANDING
from .procedures.registry import dependent_types

_FALLEN = (RunState.REJECTED, RunState.REPLACED, RunState.VOIDED)


def _corrections_since_baseline() -> QuerySet[Correction]:
    """For the outer run: those applied between its baseline and itself."""
    return Correction.objects.filter(
        history.before("effective_at", "entered_at", (OuterRef("measured_at"), OuterRef("entered_at"))),
        run__combination=OuterRef("combination"),
        run__state__in=STANDING,
        applied=True,
        effective_at__gte=OuterRef("baseline__measured_at"),
    ).exclude(run__entered_at=OuterRef("entered_at"))


def _reasons() -> dict[str, Q]:
    in_force = OuterRef("correction_in_force__effective_at"), OuterRef("correction_in_force__entered_at")
    since = _corrections_since_baseline()
    return {
        "baseline_fell": Q(baseline__state__in=_FALLEN, run_type__in=dependent_types()),
        "correction_fell": Q(correction_in_force__run__state__in=_FALLEN),
        "correction_missed": Q(Exists(Correction.objects.filter(run=OuterRef("pk"))))
        & (
            Q(Exists(since), correction_in_force=None)
            | Q(Exists(since.filter(~history.before("effective_at", "entered_at", in_force))))
        ),
        "service_missed": Q(
            Exists(history.service_since_baseline().filter(recorded_at__gt=OuterRef("submitted_at"))),
            Exists(Correction.objects.filter(run=OuterRef("pk"))) | Q(run_type__in=dependent_types()),
        ),
        "certificate_withdrawn": Q(
            Exists(RunStandard.objects.filter(run=OuterRef("pk"), certificate__withdrawn_at__isnull=False))
        ),
    }


def flagged_runs() -> QuerySet[CalibrationRun]:
    return history.standing_runs().filter(reduce(or_, _reasons().values()))


def flags_of(run: CalibrationRun) -> list[str]:
    tests = {name: ExpressionWrapper(test, BooleanField()) for name, test in _reasons().items()}
    found = history.standing_runs().filter(pk=run.pk).values(**tests).first()
    if found is None:
        return []
    flags = []
    if found["baseline_fell"] and run.baseline:
        text = _("It took its repeatability from {run}, which is now {state}.")
        flags.append(text.format(run=run.baseline, state=run.baseline.get_state_display().lower()))
    if found["correction_fell"] and run.correction_in_force:
        text, source = (
            _("It was judged against the correction of {run}, which is now {state}."),
            run.correction_in_force.run,
        )
        flags.append(text.format(run=source, state=source.get_state_display().lower()))
    if found["correction_missed"] and (missed := history.correction_at(run.combination, run.moment, None)):
        text = _(
            "It was judged without the correction of {run}, which dates from before it but was entered later."
        )
        flags.append(text.format(run=missed.run))
    if found["service_missed"]:
        flags.append(
            _("Service that dates from before it, but was entered later, had voided the calibration.")
        )
    if found["certificate_withdrawn"]:
        uses = run.standards.filter(certificate__withdrawn_at__isnull=False)
        flags += [
            _("The certificate {number} has been withdrawn.").format(number=use.certificate) for use in uses
        ]
    return flags


def runs_relying_on(run: CalibrationRun) -> QuerySet[CalibrationRun]:
    relying = Q(baseline=run, run_type__in=dependent_types()) | Q(correction_in_force__run=run)
    return history.standing_runs().filter(relying)


def runs_tracing_to(standard: ReferenceStandard) -> QuerySet[CalibrationRun]:
    """Those that used it, and those that took their baseline or correction from one that did."""
    used = standard.uses.values("run")
    indirect = Q(baseline__in=used, run_type__in=dependent_types()) | Q(correction_in_force__run__in=used)
    direct = Exists(standard.uses.filter(run=OuterRef("pk")))
    return CalibrationRun.objects.annotate(direct=direct).filter(Q(direct=True) | indirect)
