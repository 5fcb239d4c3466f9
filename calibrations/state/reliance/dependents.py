"""The stored results that rely on an instrument: runs, and the records that procedures keep beside them.

A procedure adds its own in a hook module `dependents`, whose `find_dependents` takes the ids of combinations and
gives their results that have not been withdrawn.
"""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

from django.db.models import Q, QuerySet

from calibrations import installed
from calibrations.framework.registry import kinds_with, types_resting_on_checks
from calibrations.models import CalibrationRun, Runs, RunState
from calibrations.models.choices import STANDING
from calibrations.state import history
from calibrations.state.traceability import runs_judged_with
from instruments.models import SettingsCombination
from labqa.accounts.models import Lab
from labqa.audit.bulk import batches
from labqa.labels import Label

from . import run_flags
from .doubts import FitnessHistory
from .outdated import MAX_IDS, find_outdated
from .record import Flag, Reliance, spans_of_run


@dataclass(frozen=True)
class Dependent:
    #: The record's text is its number. It has a `combination`, and a page at `get_absolute_url`.
    record: Any
    #: What kind of record it is, such as "Pressure report", and what was measured.
    kind: Label
    subject: str
    reliance: Reliance

    @property
    def is_run(self) -> bool:
        return isinstance(self.record, CalibrationRun)

    def flags(self) -> list[Flag]:
        return FitnessHistory(self.record.combination, Lab.current(), with_waiting=self.is_run).flags(
            self.reliance
        )


def _reliance_of(run: CalibrationRun, lab: Lab) -> Reliance:
    """Imported runs and those of format 1 store no reliance, so it is rebuilt from their entry and findings."""
    if run.reliance:
        return Reliance(**run.reliance)
    is_sample = run.type.measures_sample(run.entry)
    spans = spans_of_run(run.type.days_measured(run.entry), run.moment[0], lab) if is_sample else []
    cited = [each["values"].get("run", "") for each in run.entry_findings if each["severity"] == "info"]
    ids = {int(number[2:]) for number in cited if number.startswith("R-")} | {run.baseline_id}
    return Reliance(spans=spans, runs=sorted(filter(None, ids)))


def _of_run(run: CalibrationRun, lab: Lab) -> Dependent:
    return Dependent(run, run.type.label, run.type.subject_of(run.entry), _reliance_of(run, lab))


def _resting_runs() -> Runs:
    return (
        CalibrationRun.objects.standing()
        .filter(run_type__in=types_resting_on_checks())
        .defer("input", "result", "findings")
    )


def _able_to_rest(combinations: Collection[int]) -> QuerySet[Any]:
    """Select the ids of the tasks that can have such runs, so that years of daily checks need not be read."""
    kinds = kinds_with(types_resting_on_checks())
    is_able = Q(procedure__in=kinds) | Q(procedure="", instrument__kind__in=kinds)
    return SettingsCombination.objects.filter(is_able, pk__in=combinations).values("pk")


def dependents_of(combinations: Collection[int], lab: Lab) -> Iterator[Dependent]:
    for run in _resting_runs().filter(combination__in=_able_to_rest(combinations)):
        yield _of_run(run, lab)
    for dependents in installed.load_each("dependents"):
        yield from dependents(combinations)


def with_flags(dependents: Iterable[Dependent], lab: Lab) -> Iterator[Dependent]:
    """Keep the dependents that are flagged. Each combination's history is read once."""

    @cache
    def history_of(combination: int, is_run: bool) -> FitnessHistory:
        return FitnessHistory(SettingsCombination.objects.get(pk=combination), lab, with_waiting=is_run)

    return (
        each
        for each in dependents
        if history_of(each.record.combination_id, each.is_run).flags(each.reliance)
    )


def flagged_among(runs: Iterable[CalibrationRun], lab: Lab) -> set[int]:
    """Give the ids of those of these runs that are flagged."""
    flagged: set[int] = set()
    for standing in batches((run for run in runs if run.state in STANDING), MAX_IDS):
        chosen = CalibrationRun.objects.filter(pk__in=[run.pk for run in standing])
        combinations = SettingsCombination.objects.filter(pk__in={run.combination_id for run in standing})
        tasks = list(combinations.select_related("instrument"))
        flagged.update(find_outdated(chosen, tasks, {run.type for run in standing}, lab))
        if resting := [run.pk for run in standing if run.type.rests_on_followed]:
            dependents = (_of_run(run, lab) for run in _resting_runs().filter(pk__in=resting))
            flagged.update(each.record.pk for each in with_flags(dependents, lab))
    return flagged


def flags_of(run: CalibrationRun) -> list[Flag]:
    """List what the run relied on that has since changed. A run that no longer stands has no flags."""
    flags = run_flags.flags_of(run)
    if run.type.rests_on_followed and run.state in STANDING:
        flags += _of_run(run, Lab.current()).flags()
    return flags


def relying_on(run: CalibrationRun) -> list[Any]:
    """List the runs and other records that would be flagged if this run were rejected or voided."""
    judged_with = runs_judged_with(run).only("pk")
    dependents = dependents_of([run.combination_id], Lab.current()) if run.verdict or run.type.follows else []
    return list(
        dict.fromkeys([*judged_with, *(each.record for each in dependents if run.pk in each.reliance.runs)])
    )


def waiting_bases(run: CalibrationRun) -> list[CalibrationRun]:
    """List the runs that this run rests on and that wait for review, each in its effective version."""
    rests_on_baseline = run.type.needs_baseline or run.type.rests_on_followed
    source = run.correction_in_force.run if run.correction_in_force and run.type.form.corrects else None
    bases = [run.baseline if rests_on_baseline else None, source]
    if run.reliance:
        bases += CalibrationRun.objects.filter(pk__in=Reliance(**run.reliance).runs).light()
    # An approved run is its own effective version.
    standing = (history.effective_version(each) for each in bases if each and each.state != RunState.APPROVED)
    return [each for each in standing if each and each.is_waiting]
