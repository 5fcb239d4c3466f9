"""The importer of past readings. It assesses runs in the order of measurement, against what was then in
force.
"""

import json
from collections.abc import Iterator
from functools import partial

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from calibrations.framework.computation import Progress
from calibrations.framework.registry import run_types
from calibrations.framework.run_type import RunType
from calibrations.imports.importer import Importer, Part
from calibrations.imports.source import Source
from calibrations.imports.targets import Target
from calibrations.models import CalibrationRun
from calibrations.models.run_queryset import BULKY
from calibrations.workflows import corrections, submit
from instruments.models import SettingsCombination
from labqa.accounts.models import Lab
from labqa.accounts.roles import Can
from labqa.audit.models import AuditEvent
from labqa.audit.trail import DRAFTED

from .assessor import AssessedRun, Assessor
from .blocks import Block, BlockFinder
from .duplicates import DuplicateFinder
from .fields import targets_of
from .plan import Plan, unpack
from .reporter import Reporter
from .writer import MAX_EVENTS, MIN_EVENTS, Writer


class ReadingsImporter(Importer):
    can = Can.MEASURE
    most_rows = 100_000

    @property
    def _usual(self) -> tuple[SettingsCombination, RunType]:
        assert self.record.combination
        return self.record.combination, run_types()[self.record.run_type]

    def find_targets(self) -> dict[str, Target]:
        return targets_of(*self._usual)

    def usual_values(self) -> dict[str, str]:
        """Return a new draft's defaults, so that the user sees them, except those that come from the
        schedule.
        """
        combination, run_type = self._usual
        schedule = combination.schedule.values()
        start = {
            name: value for name, value in run_type.initial_entry(schedule).items() if name not in schedule
        }
        if run_type.form.corrects:
            start["as_left"] = "left"  # this default claims no correction that the file does not record
        return {
            name: value for name, value in start.items() if name in self.targets and self.targets[name].shared
        }

    def check(self, source: Source, progress: Progress, *, in_full: bool) -> None:
        lab = Lab.current()
        self._source, self._plan = source, Plan()
        self._reporter = Reporter(source, self._usual[0].kind_of)
        self._events, self._estimated = 0, False
        finder = BlockFinder(source, self._usual[0], lab)
        blocks = finder.blocks()
        self._combinations = {block.combination.pk for block in blocks}
        duplicates = DuplicateFinder(blocks, lab)
        self._assessor = Assessor(self.record, source, duplicates, lab)
        for done, block in enumerate(blocks):
            progress(done / len(blocks))
            new = 0
            for assessed in self._assessor.runs_in(block, newest_first=finder.newest_first):
                entry, measured_by = assessed.entry, assessed.run.measured_by
                if duplicate := (
                    None if entry.errors else duplicates.find_duplicate(block, entry, measured_by)
                ):
                    self._reporter.report_duplicate(assessed, is_on_record=duplicate.versions is not None)
                elif self._reporter.check_run(assessed):
                    self._add_run(
                        block,
                        assessed,
                        partial(_report_part, progress, done, len(blocks)) if in_full else None,
                    )
                    new += 1
            if new > 1:
                self._reporter.report_separate_runs(block)
            if self._events > MAX_EVENTS:
                text = _(
                    "This is more than can be saved at once. Import the rows measured before this one first."
                )
                source.refuse(block.rows[0], None, text)
                break
        duplicates.report_contradictions(source)
        self._reporter.report_later_runs()
        self._packed = self._plan.pack()

    def work_done(self) -> bytes:
        return (
            b"" if self._estimated else json.dumps(sorted(self._combinations)).encode() + b"\n" + self._packed
        )

    def resume(self, work_done: bytes) -> None:
        combinations, _newline, self._packed = work_done.partition(b"\n")
        self._combinations = set(json.loads(combinations))

    def parts(self) -> Iterator[Part]:
        """Store the runs in the order of measurement, so that each finds its baseline and correction on record."""
        writer = Writer(self.record)
        for done, planned in unpack(self._packed, self.record):
            if writer.is_full:
                yield Part(writer.write, done)
                writer = Writer(self.record)
            writer.add(planned)
        yield Part(writer.write_last)

    def _add_run(self, block: Block, assessed: AssessedRun, progress: Progress | None) -> None:
        """Add a new run to the plan and to its timeline. With `progress`, a slow computation is made in full."""
        run, assessment = assessed.run, assessed.assessment
        evaluation, outcome = assessment.evaluation, assessment.outcome
        assert evaluation and outcome  # noqa: PT018
        self._reporter.report_new_run(block, assessed)
        submit.apply_assessment(run, assessment)
        certified = [[each.pk, certificate and certificate.pk] for each, certificate in assessment.standards]
        place = [run.source_row, run.combination_id, run.measured_by]
        self._source.count_new(run.type.label, [*place, run.entry, run.input, run.verdict, certified])
        decision = corrections.stated_decision(self.record.author, run, outcome, bool(evaluation.applied))
        if progress and run.type.is_slow:
            evaluation = submit.compute_in_full(run, evaluation, progress)
            outcome = run.type.outcome(evaluation)
        points = submit.apply_result(run, evaluation, outcome)
        self._assessor.timeline(block.combination).add(run, points, decision)
        self._events += max(MIN_EVENTS, 1 + len(assessment.standards) + bool(decision))
        self._estimated |= run.type.is_slow and not progress
        self._plan.add(run, assessment.standards, points, decision)
        vars(run).update(dict.fromkeys(BULKY))  # free the memory, as the timeline may hold thousands of runs

    def is_affected_by(self, events: QuerySet[AuditEvent]) -> bool:
        """Count any change to the register or the lab's profile, and any to a submitted run of these
        settings.
        """
        subjects = set(events.exclude(action=DRAFTED).order_by().values_list("subject", flat=True).distinct())
        if any(each.startswith(("instruments.", "accounts.lab:")) for each in subjects):
            return True
        runs = [
            int(each.partition(":")[2])
            for each in subjects
            if each.startswith("calibrations.calibrationrun:")
        ]
        submitted = CalibrationRun.objects.submitted().filter(combination__in=self._combinations)
        return not set(submitted.values_list("pk", flat=True)).isdisjoint(runs) if runs else False


def _report_part(progress: Progress, done: int, total: int, fraction: float) -> None:
    progress((done + fraction) / total)
