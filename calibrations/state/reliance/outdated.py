"""Finding the runs that were judged with figures which no longer hold.

Each run stores the baseline and the correction that `evaluation.basis.basis_of` found for it at its submission.
This module asks the same again, with what is known now, and names each difference.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator
from datetime import datetime
from enum import Enum, auto
from functools import cache
from typing import NamedTuple

from django.db.models import Exists, OuterRef, Q, Subquery, TextField
from django.db.models.functions import Cast

from calibrations.framework.registry import correcting_types, kinds_with, run_types, types_needing_baseline
from calibrations.framework.run_type import RunType
from calibrations.models import CalibrationRun, Correction, Runs, RunStandard, VerdictChoice
from calibrations.state.adverse_events import AdverseEvents
from calibrations.state.competence import Competence
from calibrations.state.fitness import Fitness
from instruments.models import ReferenceStandard, SettingsCombination
from instruments.models.timeline import END_OF_TIME, Moment, TimelineQuerySet
from labqa.accounts.models import Lab
from labqa.audit.bulk import batches

from .standard_doubts import StandardDoubts


class Reason(Enum):
    """Why a run is flagged."""

    #: Its baseline no longer stands, or the one for that time has other figures.
    OTHER_BASELINE = auto()
    #: It was judged as a first calibration and is none, or the other way round.
    OTHER_START = auto()
    OTHER_CORRECTION = auto()
    #: Service that voided its baseline was entered after its submission.
    LATE_SERVICE = auto()
    LACKS_FOLLOWED_PASS = auto()
    # A standard's certificate has been withdrawn: one that it used, or one behind the figures that it took.
    WITHDRAWN_CERTIFICATE = auto()
    WITHDRAWN_BEHIND_BASELINE = auto()
    WITHDRAWN_BEHIND_CORRECTION = auto()
    # An instrument that served as a standard is in doubt: one that it used, or one behind the figures that it took.
    STANDARD_IN_DOUBT = auto()
    DOUBT_BEHIND_BASELINE = auto()
    DOUBT_BEHIND_CORRECTION = auto()
    #: The authorisation of whoever measured has been withdrawn with effect from before the run.
    NO_LONGER_AUTHORISED = auto()


class _Run(NamedTuple):
    """A run that takes figures from others. Tuples load several times faster than models, and there may be many."""

    pk: int
    combination: int
    run_type: str
    measured_at: datetime
    entered_at: datetime
    submitted_at: datetime
    baseline: int | None
    correction_in_force: int | None
    #: The last baseline and the last applied correction before it, as is known now.
    last_baseline: int | None
    last_correction: int | None

    @property
    def moment(self) -> Moment:
        return self.measured_at, self.entered_at


class _Source(NamedTuple):
    """A baseline or a correction."""

    moment: Moment
    #: The hash of a baseline's figures, or a correction's values as JSON text. They are only compared.
    figures: str
    run: int
    run_state: str


#: SQLite takes at most 32 766 values in one query.
MAX_IDS = 10_000


@cache
def _last_sources() -> dict[str, Subquery]:
    """Build the subqueries for the last baseline and the last correction before a run. They never change."""
    combination, entered_at = OuterRef("combination"), OuterRef("entered_at")

    def last_before(rows: TimelineQuerySet) -> Subquery:
        earlier = rows.filter(combination=combination).until((OuterRef("measured_at"), entered_at))
        return Subquery(earlier.reverse().values("pk")[:1])

    return {
        "last_baseline": last_before(CalibrationRun.objects.baselines().exclude(entered_at=entered_at)),
        "last_correction": last_before(Correction.objects.applied().exclude(run__entered_at=entered_at)),
    }


def _load_runs(runs: Runs) -> list[_Run]:
    return [_Run(*row) for row in runs.annotate(**_last_sources()).values_list(*_Run._fields)]


def _load_sources(
    rows: TimelineQuerySet, ids: set[int | None], *columns: str | Cast | Subquery
) -> dict[int | None, _Source]:
    """Load baselines or corrections by id. The columns are those of `_Source` after its moment."""
    values = rows.order_by().values_list("pk", *rows.moment_columns, *columns)
    return {
        pk: _Source((happened, entered), *rest)
        for batch in batches(filter(None, ids), MAX_IDS)
        for pk, happened, entered, *rest in values.filter(pk__in=batch)
    }


class _FigureCheck:
    """Compares what some runs were judged with against what holds now."""

    def __init__(self, runs: list[_Run], combinations: Collection[SettingsCombination]) -> None:
        ids = {pk for run in runs for pk in (run.baseline, run.last_baseline)}
        self._baselines = _load_sources(CalibrationRun.objects.all(), ids, "figures_hash", "id", "state")
        ids = {pk for run in runs for pk in (run.correction_in_force, run.last_correction)}
        # For a join, PostgreSQL may choose to read every run.
        state = Subquery(CalibrationRun.objects.filter(pk=OuterRef("run")).order_by().values("state"))
        self._corrections = _load_sources(
            Correction.objects.all(), ids, Cast("values", TextField()), "run", state
        )
        # Service matters only if it came after one of these.
        sources = *self._baselines.values(), *self._corrections.values()
        self._events = AdverseEvents(
            combinations, min((each.moment[0] for each in sources), default=END_OF_TIME)
        )

    def reasons(self, run: _Run) -> set[Reason]:
        found = set()
        baseline, baseline_now = self._baselines.get(run.baseline), self._baselines.get(run.last_baseline)
        correction_now = self._corrections.get(run.last_correction)
        if not run_types()[run.run_type].needs_baseline:
            if (baseline is None) != (self._unless_voided(run, baseline_now, run.moment) is None):
                found.add(Reason.OTHER_START)
            correction_now = self._unless_voided(run, correction_now, run.moment)
        else:
            if self._differs(baseline, baseline_now, default=""):
                found.add(Reason.OTHER_BASELINE)
            if baseline:
                service = self._events.service_between(run.combination, baseline.moment, run.moment)
                if any(event.recorded_at > run.submitted_at for event in service):
                    found.add(Reason.LATE_SERVICE)
                # Even after service, a check is judged against the correction that users were still applying.
                correction_now = self._unless_voided(run, correction_now, baseline.moment)
        if self._differs(self._corrections.get(run.correction_in_force), correction_now, default="{}"):
            found.add(Reason.OTHER_CORRECTION)
        return found

    def _unless_voided(self, run: _Run, source: _Source | None, by: Moment) -> _Source | None:
        return None if source and self._events.service_between(run.combination, source.moment, by) else source

    def _differs(self, used: _Source | None, now: _Source | None, default: str) -> bool:
        """Another record with the same figures is no change, unless the run that gave the first one has fallen."""
        if used and self._events.has_no_standing_version(used.run, used.run_state):
            return True
        return (used.figures if used else default) != (now.figures if now else default)


def _with_withdrawn_certificates(runs: Runs) -> dict[Reason, Runs]:
    """Select, for each way in which a withdrawn certificate can lie behind a run, the runs that it does."""

    def behind(path: str) -> Exists:
        versions = CalibrationRun.objects.versions_of_outer(path).effective()
        return Exists(versions.filter(standards__certificate__withdrawn_at__isnull=False))

    uses = RunStandard.objects.filter(certificate__withdrawn_at__isnull=False)
    dependent = Q(run_type__in=types_needing_baseline())
    return {
        Reason.WITHDRAWN_CERTIFICATE: runs.filter(Exists(uses.filter(run=OuterRef("pk")))),
        Reason.WITHDRAWN_BEHIND_BASELINE: runs.filter(dependent, behind("baseline__")),
        Reason.WITHDRAWN_BEHIND_CORRECTION: runs.filter(
            dependent | Q(run_type__in=correcting_types()), behind("correction_in_force__run__")
        ),
    }


def _with_doubted_standards(
    runs: Runs, types: Collection[RunType], judge: StandardDoubts
) -> Iterator[tuple[int, Reason]]:
    yield from ((pk, Reason.STANDARD_IN_DOUBT) for pk in judge.not_warned_of(runs))
    with_baseline = [each.key for each in types if each.needs_baseline]
    with_correction = [each.key for each in types if each.needs_baseline or each.form.corrects]
    for reason, keys, path in (
        (Reason.DOUBT_BEHIND_BASELINE, with_baseline, "baseline"),
        (Reason.DOUBT_BEHIND_CORRECTION, with_correction, "correction_in_force__run"),
    ):
        taking = runs.filter(run_type__in=keys)
        if keys and (
            doubted := judge.not_warned_of(CalibrationRun.objects.filter(pk__in=taking.values(path)))
        ):
            yield from ((pk, reason) for pk, source in taking.values_list("pk", path) if source in doubted)


def _about_standards(
    runs: Runs, types: Collection[RunType], judge: StandardDoubts | None
) -> Iterator[tuple[int, Reason]]:
    """Yield the flags that come from standards. Most labs can have none, and one query shows that."""
    is_withdrawn = Q(certificates__withdrawn_at__isnull=False)
    notable = ReferenceStandard.objects.filter(is_withdrawn | Q(task__isnull=False)).order_by()
    rows = list(notable.values_list("certificates__withdrawn_at", "task").distinct())
    if any(withdrawn_at for withdrawn_at, _task in rows):
        for reason, selected in _with_withdrawn_certificates(runs).items():
            yield from ((pk, reason) for pk in selected.values_list("pk", flat=True))
    if any(task for _withdrawn_at, task in rows):
        yield from _with_doubted_standards(runs, types, judge or StandardDoubts())


def _of_types(runs: Runs, keys: list[str], combinations: Collection[SettingsCombination]) -> Runs:
    """Name the tasks that can have such runs too, so that years of daily checks need not be read."""
    able = kinds_with(keys)
    return runs.filter(
        run_type__in=keys, combination__in=[each.pk for each in combinations if each.kind in able]
    )


def find_outdated(
    runs: Runs,
    combinations: Collection[SettingsCombination],
    types: Collection[RunType],
    lab: Lab,
    judge: StandardDoubts | None = None,
) -> dict[int, set[Reason]]:
    """Give the reasons for each flagged run, by its id. All runs must be of these combinations and types.

    A caller that asks several times passes one `judge`, so that the standards' histories are read only once.
    """
    runs, fitness = runs.standing().order_by(), Fitness(combinations, with_waiting=True)
    found: dict[int, set[Reason]] = defaultdict(set)
    if taking_figures := [each.key for each in types if each.needs_baseline or each.form.corrects]:
        loaded = _load_runs(_of_types(runs, taking_figures, combinations))
        check = _FigureCheck(loaded, combinations)
        found.update((run.pk, reasons) for run in loaded if (reasons := check.reasons(run)))
    if following := [each.key for each in types if each.follows]:
        passes = _of_types(runs, following, combinations).exclude(
            verdict__in=["", VerdictChoice.OUT_OF_TOLERANCE]
        )
        for run in filter(fitness.lacks_followed_pass, passes.light().with_sources()):
            found[run.pk].add(Reason.LACKS_FOLLOWED_PASS)
    for pk, reason in _about_standards(runs, types, judge):
        found[pk].add(reason)
    for pk in Competence(lab).not_warned_of(runs):
        found[pk].add(Reason.NO_LONGER_AUTHORISED)
    return dict(found)
