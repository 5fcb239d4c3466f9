"""The comparison of rows with the runs on record, so that nothing is imported twice or contradicted.

A run is known by its settings, type, time and readings, and not by the file that it came in. Where one of
the two times was not written down, the day decides.
"""

from dataclasses import dataclass
from datetime import datetime, timedelta

from django.db.models import Q
from django.utils.translation import gettext as _

from calibrations.imports.cells import is_same
from calibrations.imports.source import Source
from calibrations.models import CalibrationRun, Import, RunState
from calibrations.models.choices import STANDING
from calibrations.models.runs import run_number
from labqa.accounts.models import Lab
from labqa.web.forms import format_value

from .blocks import Block
from .entries import Entry
from .fields import MEASURED_AT, MEASURED_BY, STANDARDS, is_standard_field

NO_TIME = "time-not-recorded"
#: Two records of the same measurement may differ in these fields.
_MAY_DIFFER = ("notes", "customer", STANDARDS)


@dataclass(eq=False)
class KnownRun:
    """A run on record, or one that this import adds."""

    name: str
    #: The time on the lab's clock, such as 2026-03-04T14:30.
    at: str
    has_time: bool
    entry: dict[str, str]
    stands: bool
    #: The `entered_at` that the versions of a run on record share, or None for a new run.
    versions: datetime | None = None


def _differences(entry: Entry, known: KnownRun) -> list[str]:
    return [
        name
        for name in entry.origins
        if name not in _MAY_DIFFER
        and not is_same(entry.fields[name], entry.values.get(name, ""), known.entry.get(name, ""))
    ]


class DuplicateFinder:
    def __init__(self, blocks: list[Block], lab: Lab) -> None:
        self._lab, self._matched = lab, set[tuple[int, datetime | None]]()
        self._by_day: dict[tuple[int, str, str], list[KnownRun]] = {}
        #: The entries that this file has had so far, by combination, run type and minute.
        self._by_minute: dict[tuple[int, str, str], list[tuple[dict[str, str], KnownRun]]] = {}
        self._doubtful: list[tuple[Block, Entry, list[KnownRun]]] = []
        if blocks:
            self._load(blocks)

    def _load(self, blocks: list[Block]) -> None:
        margin = timedelta(days=2)
        taken_back = Q(imported_from__state=Import.State.WITHDRAWN) & ~Q(state__in=STANDING)
        runs = (
            CalibrationRun.objects.submitted()
            .exclude(taken_back)
            .filter(
                combination__in={block.combination.pk for block in blocks},
                measured_at__range=(blocks[0].measured_at - margin, blocks[-1].measured_at + margin),
            )
        )
        columns = "pk combination_id run_type state measured_at entered_at entry entry_findings source_row"
        for run in runs.values_list(*columns.split(), named=True).iterator(500):
            written = run.entry.get(MEASURED_AT, "")
            # An imported run keeps the time as its file had it, since the lab's time zone may have changed
            # since.
            at = written if run.source_row and len(written) == 16 else self._lab.wall_clock(run.measured_at)
            has_time = all(each["code"] != NO_TIME for each in run.entry_findings)
            stands = run.state not in (RunState.REJECTED, RunState.VOIDED, RunState.REPLACED)
            known = KnownRun(run_number(run.pk), at, has_time, run.entry, stands, run.entered_at)
            self._by_day.setdefault((run.combination_id, run.run_type, at[:10]), []).append(known)

    def _at(self, block: Block) -> str:
        return block.written if len(block.written) == 16 else self._lab.wall_clock(block.measured_at)

    def _same_day(self, block: Block, entry: Entry) -> list[KnownRun]:
        return self._by_day.get((block.combination.pk, entry.run_type.key, self._at(block)[:10]), [])

    def _may_be_at(self, block: Block, known: KnownRun) -> bool:
        return known.at == self._at(block) or not (known.has_time and block.has_time)

    def _unmatched(self, block: Block, runs: list[KnownRun]) -> list[KnownRun]:
        return [known for known in runs if (block.combination.pk, known.versions) not in self._matched]

    def find_on_record(self, block: Block, entry: Entry) -> KnownRun | None:
        """Find a run on record that has the same readings, and that no other row has matched."""
        runs = self._unmatched(block, self._same_day(block, entry))
        alike = [known for known in runs if self._may_be_at(block, known) and not _differences(entry, known)]
        return min(alike, key=lambda known: known.at != self._at(block), default=None)

    def find_duplicate(self, block: Block, entry: Entry, measured_by: str) -> KnownRun | None:
        """Find the run on record, or the earlier row, that an entry duplicates.

        A row with another operator or note does not duplicate an earlier row.
        """
        at, stated = self._at(block), entry.values | {MEASURED_BY: measured_by}
        minute = self._by_minute.setdefault((block.combination.pk, entry.run_type.key, at), [])
        if known := self.find_on_record(block, entry):
            self._matched.add((block.combination.pk, known.versions))
            minute.append((stated, known))
            return known
        for earlier, known in minute:
            if all(
                is_same(entry.fields.get(name), stated.get(name), earlier.get(name))
                for name in stated | earlier
            ):
                return known
        subject_of = entry.run_type.subject_of  # another specimen is another run
        if rivals := [
            known
            for known in self._same_day(block, entry)
            if known.stands
            and subject_of(known.entry) == subject_of(entry.values)
            and (self._may_be_at(block, known) or not _differences(entry, known))
        ]:
            self._doubtful.append((block, entry, rivals))
        minute.append((stated, KnownRun("", at, block.has_time, entry.values, True)))
        return None

    def report_contradictions(self, source: Source) -> None:
        """Report the rows that conflict with a run on record.

        Call it after the last row: a second run on a day is new if another row matches the first.
        """
        for block, entry, candidates in self._doubtful:
            if not (others := self._unmatched(block, candidates)):
                continue
            known = min(others, key=lambda each: len(_differences(entry, each)))
            if not (differences := _differences(entry, known)):
                text = _("{run} has the same readings, at {time} on that day. Is this a second measurement?")
                source.add_problem(
                    "questions", entry.rows, MEASURED_AT, text.format(run=known.name, time=known.at[11:])
                )
                continue
            name = differences[0]
            row, target = entry.origins[name]
            value = known.entry.get(name, "")
            stated = f"“{format_value(entry.fields[name], value)}”" if value else _("nothing")
            values = {
                "run": known.name,
                "value": _("another standard") if is_standard_field(name) else stated,
            }
            if block.has_time and not known.has_time:
                text = _("{run} is of the same day, and has {value} here. Is this a second measurement?")
                source.add_problem("questions", [row], target, text.format_map(values))
            elif block.has_time:
                text = _("{run} is of the same time, and has {value} here. Amend it, or leave the row out.")
                source.refuse(row, target, text.format_map(values))
            else:
                text = _(
                    "{run} is of the same day, and has {value} here. Amend it, or leave the row out. "
                    "If this is a second measurement, give its time."
                )
                source.refuse(row, target, text.format_map(values))
