"""All the flagged records of the lab, for the home page, the lists and the export."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from django.db.models import Exists, OuterRef, Q, Subquery

from calibrations.framework.registry import procedure_of, run_types_of
from calibrations.models import CalibrationRun, Nonconformity, Runs
from calibrations.state.cache import LAB, STANDARDS, CombinationCache
from calibrations.state.competence import COMPETENCE
from calibrations.state.traceability import instruments_in_chain_with
from instruments.models import ReferenceStandard, SettingsCombination
from labqa.accounts.models import Lab
from labqa.audit.bulk import batches

from .dependents import Dependent, dependents_of, with_flags
from .inquiry import Inquiry
from .many_inquiries import inquiries_into
from .outdated import MAX_IDS, find_outdated
from .standard_doubts import StandardDoubts

#: The runs of this many combinations are in memory at a time.
_COMBINATIONS_AT_ONCE = 25
_FIRST_TASK = (
    SettingsCombination.objects.filter(instrument=OuterRef("faulty_instrument"))
    .order_by("pk")
    .values("pk")[:1]
)


@dataclass
class Flagged:
    """The flagged records of one combination."""

    #: The ids of the flagged runs.
    runs: set[int] = field(default_factory=set)
    reports: list[Dependent] = field(default_factory=list)
    #: The ids of the closed nonconformities that cover other results than were signed for.
    nonconformities: list[int] = field(default_factory=list)


def _outdated_runs(combination_ids: list[int], lab: Lab) -> Iterator[tuple[int, int]]:
    """Yield the combination's id and the run's id of each outdated run."""
    judge = StandardDoubts(lab)
    for ids in batches(combination_ids, _COMBINATIONS_AT_ONCE):
        combinations = list(SettingsCombination.objects.filter(pk__in=ids).select_related("instrument"))
        types = {each for combination in combinations for each in run_types_of(procedure_of(combination))}
        runs = CalibrationRun.objects.filter(combination__in=ids)
        for batch in batches(find_outdated(runs, combinations, types, lab, judge), MAX_IDS):
            yield from CalibrationRun.objects.filter(pk__in=batch).values_list("combination", "pk")


def _with_related(combinations: list[int]) -> list[int]:
    """Add the tasks whose flags can follow from the records of these.

    They are the instrument's other tasks, those of what was calibrated against it, and those of its own standards,
    whose nonconformities list its runs.
    """
    tasks = SettingsCombination.objects.annotate(
        is_any_serving=Exists(ReferenceStandard.objects.exclude(task=None))
    )
    instruments = SettingsCombination.objects.filter(pk__in=combinations).values("instrument")
    rows = list(tasks.filter(instrument__in=instruments).values_list("pk", "instrument", "is_any_serving"))
    if not any(is_any_serving for _pk, _instrument, is_any_serving in rows):
        return [pk for pk, *_rest in rows]
    in_chain = instruments_in_chain_with({instrument for _pk, instrument, _any in rows})
    return list(tasks.filter(instrument__in=in_chain).values_list("pk", flat=True))


def _find(combinations: list[int]) -> dict[int, Flagged]:
    combinations = _with_related(combinations)
    lab, found = Lab.current(), {pk: Flagged() for pk in combinations}
    for combination, run in _outdated_runs(combinations, lab):
        found[combination].runs.add(run)
    for each in with_flags(dependents_of(combinations, lab), lab):
        if each.is_run:
            found[each.record.combination_id].runs.add(each.record.pk)
        else:
            found[each.record.combination_id].reports.append(each)
    for pk, nonconformities in _changed_since_closure(combinations, lab).items():
        found[pk].nonconformities = nonconformities
    return found


def _changed_since_closure(combinations: list[int], lab: Lab) -> dict[int, list[int]]:
    """Give the ids of each task's closed nonconformities that cover other results than were signed for."""
    found: dict[int, list[int]] = {pk: [] for pk in combinations}
    closed = Nonconformity.objects.exclude(closed_at=None).order_by()
    # A reported fault belongs to no task, and is filed under the instrument's first.
    faults = closed.exclude(faulty_instrument=None).annotate(task=Subquery(_FIRST_TASK))
    task_of = {
        **dict(closed.of_tasks(combinations).values_list("pk", "run__combination")),
        **dict(faults.filter(task__in=combinations).values_list("pk", "task")),
    }
    for inquiry in inquiries_into(sorted(task_of), lab):
        if not inquiry.is_lifted and inquiry.changes_since_closure():
            found[task_of[inquiry.nonconformity.pk]].append(inquiry.nonconformity.pk)
    return found


_SHARED = [STANDARDS, LAB, *COMPETENCE]
_flagged = CombinationCache[Flagged](shared=_SHARED)
#: Notices need only this part, and are spared the reading of every run for the rest.
_changed = CombinationCache[list[int]](shared=_SHARED)


def flagged_by_combination() -> Mapping[int, Flagged]:
    return _flagged.get(_find)


def flagged_unless_busy() -> Mapping[int, Flagged] | None:
    """Give None while another thread is finding all the flagged records, which takes seconds in a large lab."""
    if not _flagged.lock.acquire(timeout=0.1):
        return None
    try:
        return flagged_by_combination()
    finally:
        _flagged.lock.release()


def flagged_runs() -> Runs:
    ids = [pk for each in flagged_by_combination().values() for pk in each.runs]
    return CalibrationRun.objects.filter(pk__in=ids)


def awaiting_late_decisions(lab: Lab) -> Iterator[Inquiry]:
    """Yield the closed nonconformities under which work has since turned out to be affected."""
    changed = _changed.get(lambda ids: _changed_since_closure(_with_related(ids), Lab.current()))
    flagged = [pk for each in changed.values() for pk in each]
    # The cache is by task, so it knows nothing of an instrument that has none.
    uncached = Q(run=None, faulty_instrument__combinations=None)
    closed = Nonconformity.objects.exclude(closed_at=None).filter(Q(pk__in=flagged) | uncached)
    inquiries = (Inquiry(each, lab) for each in closed.with_instrument())
    return (each for each in inquiries if each.needs_late_decision)
