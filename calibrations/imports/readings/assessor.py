"""The assessor, which decides which rows make a run and assesses it with the same code as a typed run."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import timedelta
from functools import cache

from django.db.models import Max
from django.utils.translation import gettext as _

from calibrations.evaluation.assess import Assessment, assess_in_context
from calibrations.evaluation.basis import basis_of
from calibrations.evaluation.context import RunContext, certified_at, entry_context_of
from calibrations.framework.registry import run_types
from calibrations.framework.run_type import RunType
from calibrations.imports.source import Source
from calibrations.models import CalibrationRun, Import
from instruments.models.timeline import END_OF_TIME
from labqa import clock
from labqa.accounts.models import Lab
from labqa.text import one_line

from .blocks import Block
from .duplicates import DuplicateFinder
from .entries import Entries, Entry
from .fields import MEASURED_AT, MEASURED_BY, importable_types
from .timeline import Timeline

_TICK = timedelta(microseconds=1)
#: Rows with this many cells that a check has no field for may be a baseline. Fewer are taken as extra
#: readings that the lab makes at every check.
_MORE_THAN_A_CHECK = 5


@dataclass(frozen=True)
class AssessedRun:
    entry: Entry
    run: CalibrationRun
    assessment: Assessment

    @property
    def is_incomplete(self) -> bool:
        return self.assessment.missing is not None and not self.entry.errors

    @property
    def lacks_baseline(self) -> bool:
        return self.entry.run_type.needs_baseline and self.assessment.basis.baseline is None


class Assessor:
    def __init__(self, record: Import, source: Source, duplicates: DuplicateFinder, lab: Lab) -> None:
        self._record, self._source, self._lab, self._entries = record, source, lab, Entries(source)
        self._usual, self._duplicates = run_types()[record.run_type], duplicates
        self.timeline = cache(Timeline)
        self._types = cache(importable_types)
        now = clock.now()
        last = CalibrationRun.objects.aggregate(last=Max("entered_at", default=now))["last"]
        self._entered_at = max(now, last)

    def runs_in(self, block: Block, *, newest_first: bool) -> Iterator[AssessedRun]:
        """Yield the runs in a block. The caller must add each to its timeline before asking for the next."""
        if block.run_type and block.run_type not in self._types(block.combination):
            text = _("This type of run does not apply to {settings}.").format(settings=block.combination)
            self._source.refuse(block.rows[0], "run_type", text)
            return
        if len(block.rows) > 1 and (single_run := self._as_one(block)):
            yield single_run
            return
        for row in block.rows[::-1] if newest_first else block.rows:
            if self._source.text(row, MEASURED_AT):
                entry = self._entry(block, [row], block.run_type or self._usual)
                yield self._as_baseline(block, entry) or self._assess(block, entry)
            else:
                text = _(
                    "The date is missing. If this is a further round of the row above, say so under “Rows”."
                )
                self._source.refuse(row, MEASURED_AT, text)

    def _as_one(self, block: Block) -> AssessedRun | None:
        """Assess a block's rows as one run, or return None if they are separate runs.

        Complete runs at one time stay apart unless the user says otherwise: the second may follow a
        correction.
        """
        run_type = block.run_type or self._usual
        entry = self._entry(block, block.rows, run_type)
        if baseline := self._as_baseline(block, entry):
            return baseline
        if self._source.mapping.rounds or self._is_one_on_record(block, entry):
            return self._assess(block, entry)
        if self._assess(block, self._entry(block, block.rows[:1], run_type)).is_incomplete:
            return self._assess(block, entry)
        return None

    def _is_one_on_record(self, block: Block, entry: Entry) -> bool:
        """Check whether the rows together are a run on record. If split, its later rounds would be imported
        again.
        """
        has_every_row = {row for row, _name in entry.origins.values()} == set(block.rows)
        return has_every_row and not entry.surplus and bool(self._duplicates.find_on_record(block, entry))

    def _as_baseline(self, block: Block, entry: Entry) -> AssessedRun | None:
        """Assess rows as a baseline, if they name no type and hold far more than a check takes."""
        if block.run_type or not entry.run_type.needs_baseline or len(entry.surplus) < _MORE_THAN_A_CHECK:
            return None
        none_yet = not self.timeline(block.combination).baseline((block.measured_at, END_OF_TIME))
        for run_type in self._types(block.combination):
            if run_type.is_baseline:
                assessed = self._assess(block, self._entry(block, entry.rows, run_type))
                if len(assessed.entry.surplus) < len(entry.surplus) and (
                    none_yet or not assessed.is_incomplete
                ):
                    return assessed
        return None

    def _entry(self, block: Block, rows: list[int], run_type: RunType) -> Entry:
        schedule = self.timeline(block.combination).schedule((block.measured_at, END_OF_TIME))
        entry = self._entries.of(rows, run_type, block.combination, schedule)
        entry.values[MEASURED_AT] = block.written
        return entry

    def _assess(self, block: Block, entry: Entry) -> AssessedRun:
        source, past = self._source, self.timeline(block.combination)
        names = (one_line(source.text(row, MEASURED_BY)) for row in entry.rows)
        measured_by = ", ".join(dict.fromkeys(filter(None, names))) or source.mapping.values.get(
            MEASURED_BY, ""
        )
        run = CalibrationRun(
            combination=block.combination,
            run_type=entry.run_type.key,
            imported_from_id=self._record.pk,
            source_row=entry.rows[0] + 1,
            measured_by=measured_by,
            entry=entry.values,
        )
        self._entered_at += _TICK
        basis = basis_of(run, (block.measured_at, self._entered_at), past, self._lab)
        standards = certified_at(self._entries.standards_of(entry), block.measured_at, self._lab)
        context = entry_context_of(run, basis, past, standards, files=[], lab=self._lab)
        run_context = RunContext(
            basis, standards, context, twins=[], reused_files={}, has_later_calibration=False
        )
        return AssessedRun(entry, run, assess_in_context(run_context, run, self._lab))
