"""Flags on the runs that were judged with figures which no longer hold.

Each test below asks the database, of many runs at once, what `evaluation.basis.basis_of` asks of one draft.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator
from functools import reduce
from operator import or_

from django.db.models import (
    BooleanField,
    Exists,
    ExpressionWrapper,
    F,
    OuterRef,
    Q,
    Subquery,
    TextField,
    Value,
)
from django.db.models.functions import Cast, Coalesce
from django.db.models.lookups import Exact, IsNull
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from calibrations.framework.computation import Finding, finding
from calibrations.framework.run_type import RunType
from calibrations.models import CalibrationRun, Correction, Runs, RunStandard, VerdictChoice
from calibrations.models.choices import STANDING
from calibrations.models.run_queryset import outer_moment, service_since_baseline
from calibrations.models.runs import run_number
from calibrations.state.fitness import Fitness
from instruments.models import ServiceEvent, SettingsCombination, StandardCertificate
from instruments.models.timeline import TimelineQuerySet

from .record import Flag

_WITHDRAWN_BEHIND = gettext_noop(
    "It took figures from {run}, whose standard's certificate has been withdrawn."
)
_CORRECTING_RUN = "correction_in_force__run"
#: A run with one of these verdicts has no pass that could cease to count.
_NO_PASS = ("", VerdictChoice.OUT_OF_TOLERANCE)


def _baselines_before() -> Runs:
    baselines = CalibrationRun.objects.baselines().filter(combination=OuterRef("combination"))
    return baselines.until(outer_moment()).exclude(entered_at=OuterRef("entered_at"))


def _corrections_before() -> TimelineQuerySet:
    corrections = Correction.objects.applied().filter(combination=OuterRef("combination"))
    return corrections.until(outer_moment()).exclude(run__entered_at=OuterRef("entered_at"))


def _not_voided(rows: TimelineQuerySet, until: str = "") -> TimelineQuerySet:
    """Leave out the rows that service had voided before the outer run, or before the run at the path `until`."""
    happened, entered = rows.moment_columns
    measured_at, entered_at = outer_moment(until)
    events = ServiceEvent.objects.voiding().filter(instrument=OuterRef(OuterRef("combination__instrument")))
    between = events.after((OuterRef(happened), OuterRef(entered)))
    return rows.filter(~Exists(between.until((OuterRef(measured_at), OuterRef(entered_at)))))


def _differs(rows: TimelineQuerySet, column: str, stored: str, default: str) -> Q:
    """Compare the last row's column with what the run stored. Another record with the same figures is no change."""
    now = Subquery(rows.reverse().annotate(text=Cast(column, TextField())).values("text")[:1])
    texts = (
        Coalesce(each, Value(default), output_field=TextField()) for each in (now, Cast(stored, TextField()))
    )
    return ~Q(Exact(*texts))


def _has_fallen(path: str) -> Q:
    """No version of the run at this path stands. That takes a pass away, even if a twin has taken its place."""
    has_standing_version = Exists(CalibrationRun.objects.versions_of_outer(f"{path}__").standing())
    return Q((f"{path}__isnull", False)) & ~Q((f"{path}__state__in", STANDING)) & ~Q(has_standing_version)


def _used_withdrawn_certificate(path: str) -> Q:
    """The effective version of the run at this path used a standard whose certificate has been withdrawn."""
    versions = CalibrationRun.objects.versions_of_outer(f"{path}__").effective()
    return Q(Exists(versions.filter(standards__certificate__withdrawn_at__isnull=False)))


def _tests(run_type: RunType, any_withdrawn: bool) -> dict[str, Q]:
    """Give, by name, the tests that apply to a type of run. Most types, in most labs, need none."""
    tests = {}
    if run_type.needs_baseline:
        other_figures = _differs(_baselines_before(), "figures_hash", "baseline__figures_hash", "")
        tests["other_baseline"] = other_figures | _has_fallen("baseline")
        tests["late_service"] = Q(
            Exists(service_since_baseline().filter(recorded_at__gt=OuterRef("submitted_at")))
        )
    elif run_type.form.corrects:
        was_calibrated = Exists(_not_voided(_baselines_before()))
        tests["other_start"] = Q(Exact(was_calibrated, IsNull(F("baseline"), True)))
    if run_type.needs_baseline or run_type.form.corrects:
        in_force = _not_voided(_corrections_before(), "baseline__" if run_type.needs_baseline else "")
        other_values = _differs(in_force, "values", "correction_in_force__values", "{}")
        tests["other_correction"] = other_values | _has_fallen(_CORRECTING_RUN)
        if any_withdrawn:
            tests["withdrawn_behind_correction"] = _used_withdrawn_certificate(_CORRECTING_RUN)
    if any_withdrawn:
        uses = RunStandard.objects.filter(run=OuterRef("pk"), certificate__withdrawn_at__isnull=False)
        tests["withdrawn"] = Q(Exists(uses))
        if run_type.needs_baseline:
            tests["withdrawn_behind_baseline"] = _used_withdrawn_certificate("baseline")
    return tests


def _is_any_certificate_withdrawn() -> bool:
    return StandardCertificate.objects.exclude(withdrawn_at=None).exists()


def flagged_among(runs: Runs, run_types: Collection[RunType]) -> Iterator[tuple[int, int]]:
    """Yield the combination's id and the run's id of each flagged run. `run_types` must cover the runs' types."""
    runs, any_withdrawn = runs.standing().order_by(), _is_any_certificate_withdrawn()
    alike = defaultdict(list)
    for each in run_types:
        alike[each.needs_baseline, each.form.corrects].append(each)
    for group in alike.values():
        if tests := _tests(group[0], any_withdrawn):
            flagged = runs.filter(reduce(or_, tests.values()), run_type__in=[each.key for each in group])
            yield from flagged.values_list("combination", "pk")
    following = [each.key for each in run_types if each.follows]
    if following and (
        passes := list(runs.filter(run_type__in=following).exclude(verdict__in=_NO_PASS).light())
    ):
        combinations = SettingsCombination.objects.filter(pk__in={run.combination_id for run in passes})
        fitness = Fitness(list(combinations), with_waiting=True)
        yield from ((run.combination_id, run.pk) for run in passes if fitness.lacks_followed_pass(run))


def _failed_tests(run: CalibrationRun) -> set[str]:
    tests = _tests(run.type, _is_any_certificate_withdrawn())
    columns = {name: ExpressionWrapper(test, BooleanField()) for name, test in tests.items()}
    runs = CalibrationRun.objects.standing().filter(pk=run.pk).order_by()
    row = runs.annotate(**columns).values_list("verdict", *columns).first()
    if row is None:
        return set()
    verdict, *answers = row
    failed = {name for name, has_failed in zip(tests, answers, strict=True) if has_failed}
    if verdict not in _NO_PASS and Fitness([run.combination], with_waiting=True).lacks_followed_pass(run):
        failed.add("unsupported")
    return failed


def flags_of(run: CalibrationRun) -> list[Flag]:
    failed = _failed_tests(run)
    if not failed:
        return []
    flags, corrected_by = [], run.correction_in_force.run if run.correction_in_force else None

    def flag(text: str, about: CalibrationRun | None = None) -> None:
        flags.append(Flag(text.format(run=about), about))

    if "other_baseline" in failed:
        flag(
            _("It took its repeatability from {run}, whose figures no longer hold for that time."),
            run.baseline,
        )
    if "other_start" in failed:
        flag(
            _("Whether a calibration was in force before it has changed, and with that its as-found verdict.")
        )
    if "other_correction" in failed and corrected_by:
        flag(
            _(
                "It was judged against the correction of {run}, which is no longer the one in force for that time."
            ),
            corrected_by,
        )
    elif "other_correction" in failed:
        flag(_("It was judged against no correction, but one is now in force for that time."))
    if "late_service" in failed:
        flag(_("Service that dates from before it, but was entered later, had voided the calibration."))
    if "unsupported" in failed:
        flag(
            _(
                "Its pass no longer counts, because the other checks of the instrument were not in order at that time."
            )
        )
    behind = {"withdrawn_behind_baseline": run.baseline, "withdrawn_behind_correction": corrected_by}
    for source in dict.fromkeys(
        each for reason, each in behind.items() if reason in failed and "withdrawn" not in failed
    ):
        flag(_(_WITHDRAWN_BEHIND), source)
    for use in run.standards.filter(certificate__withdrawn_at__isnull=False):
        text = _("The certificate {number} has been withdrawn.")
        flags.append(Flag(text.format(number=use.certificate), use.standard))
    return flags


def warnings_about(sources: list[int]) -> list[Finding]:
    """Give the warnings for a new run that takes figures from the runs with these ids."""
    uses = RunStandard.objects.filter(run__in=sources, certificate__withdrawn_at__isnull=False)
    return [
        finding("basis-certificate-withdrawn", "warning", _WITHDRAWN_BEHIND, run=run_number(pk))
        for pk in sorted(set(uses.values_list("run", flat=True)))
    ]
