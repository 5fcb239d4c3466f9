"""What a run relied on that has since changed, and what has relied on a standard.

Flags are derived, not stored: the run and its verdict stay as they were.
"""

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils.translation import gettext as _

from instruments.models import ReferenceStandard

from . import history
from .evaluation import basis_of
from .models import CalibrationRun, RunStandard
from .models.runs import STANDING, UNSUBMITTED
from .procedures.registry import run_types


def _dependent_types() -> list[str]:
    return [key for key, each in run_types().items() if each.needs_baseline]


def flagged_runs() -> QuerySet[CalibrationRun]:
    """Standing runs whose baseline, correction or standard's certificate no longer stands."""
    withdrawn = RunStandard.objects.filter(run=OuterRef("pk"), certificate__withdrawn_at__isnull=False)
    fallen = CalibrationRun.objects.exclude(state__in=STANDING + UNSUBMITTED)
    return history.standing_runs().filter(
        Q(baseline__in=fallen, run_type__in=_dependent_types())
        | Q(correction_in_force__run__in=fallen)
        | Exists(withdrawn)
    )


def flags_of(run: CalibrationRun) -> list[str]:
    if run.state not in STANDING:
        return []
    flags, now = [], basis_of(run, run.moment[0])
    baseline = run.baseline if run.type.needs_baseline else None
    source = run.correction_in_force.run if run.correction_in_force else None
    if baseline and baseline.state not in STANDING:
        text = _("It took its repeatability from {run}, which is now {state}.")
        flags.append(text.format(run=baseline, state=baseline.get_state_display().lower()))
    if source and source.state not in STANDING:
        text = _("It was judged against the correction of {run}, which is now {state}.")
        flags.append(text.format(run=source, state=source.get_state_display().lower()))
    elif run.type.form.corrects and now.correction and now.correction != run.correction_in_force:
        text = _(
            "The correction of {run} was entered later, but dates from before this run, which was judged without it."
        )
        flags.append(text.format(run=now.correction.run))
    if now.voided_by and all(each["code"] != "baseline-voided" for each in run.entry_findings):
        flags.append(_("Service that was entered later had already voided its initial calibration."))
    for use in run.standards.filter(certificate__withdrawn_at__isnull=False):
        flags.append(
            _("The certificate {certificate} has been withdrawn.").format(certificate=use.certificate)
        )
    return flags


def runs_relying_on(run: CalibrationRun) -> QuerySet[CalibrationRun]:
    relying = Q(baseline=run, run_type__in=_dependent_types()) | Q(correction_in_force__run=run)
    return history.standing_runs().filter(relying)


def runs_tracing_to(standard: ReferenceStandard) -> QuerySet[CalibrationRun]:
    """Those that used it, and those that took their baseline or correction from one that did."""
    used = standard.uses.values("run")
    indirect = Q(baseline__in=used, run_type__in=_dependent_types()) | Q(correction_in_force__run__in=used)
    direct = Exists(standard.uses.filter(run=OuterRef("pk")))
    return CalibrationRun.objects.annotate(direct=direct).filter(Q(direct=True) | indirect)
