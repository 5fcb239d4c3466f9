"""The records that an import of instruments would add, and how they are written."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from functools import partial

from django.utils.translation import gettext_noop

from calibrations.imports import importer
from instruments.kinds import KINDS, Purpose
from instruments.models import CustomField, Instrument, Schedule, SettingsCombination, Status, StatusChange
from instruments.models.register import Listed
from instruments.schedules.timing import Timing, Unit
from instruments.schedules.working_days import WorkCalendar
from instruments.workflows import ADDED
from labqa import clock
from labqa.accounts.models import User
from labqa.audit.batch import Batch

SET, RECORDED = gettext_noop("set"), gettext_noop("recorded")


@dataclass(frozen=True)
class Task:
    """A task that is on record, or that a row would add."""

    procedure: str
    name: str
    settings: dict[str, str]
    schedule: dict[str, str]
    #: The record or row that has this task, as messages name it.
    origin: str
    last: date | None = None
    due: date | None = None
    assignee_id: int | None = None
    team_id: int | None = None
    is_retired: bool = False

    @property
    def timing(self) -> Timing:
        return Timing.of(self.schedule)

    @property
    def is_calibration(self) -> bool:
        is_routine = "no_certificate" in self.schedule or self.timing.mean_days == 1
        return KINDS[self.procedure].purpose in (Purpose.METHOD, Purpose.CALIBRATION) and not is_routine

    def due_date(self, calendar: WorkCalendar) -> date | None:
        """Give the due date that the calendar will show."""
        if self.timing.unit is Unit.USE:
            return None
        return self.due or (self.last and self.timing.next_due(self.last, calendar))


@dataclass
class Item:
    """An instrument that is on record, or that a row would add."""

    instrument: Instrument
    origin: str
    tasks: list[Task] = field(default_factory=list)
    #: Its values in the custom fields that the import fills, in their order.
    custom: list[str] = field(default_factory=list)
    #: The reason that goes with its status, unless it is in service.
    status_reason: str = ""


@dataclass
class Plan:
    lists: list[Listed] = field(default_factory=list)
    #: The custom fields that the import fills. Those that are new are in `lists` too.
    fields: list[CustomField] = field(default_factory=list)
    items: list[Item] = field(default_factory=list)
    tasks: list[tuple[Instrument, Task]] = field(default_factory=list)

    @property
    def events(self) -> int:
        return len(self.items) + 2 * len(self.tasks)

    def parts(self, actor: User, reason: str) -> Iterator[importer.Part]:
        """Yield the parts to store. An instrument and its tasks are in the same part, so that it never lacks one."""
        tasks = defaultdict(list)  # by identity, since a new instrument has no id yet
        for instrument, task in self.tasks:
            tasks[id(instrument)].append((instrument, task))
        new = {id(item.instrument): item for item in self.items}
        part, events = Plan(self.lists, self.fields), 0
        for key in {**new, **tasks}:
            if part.events >= importer.EVENTS_IN_A_PART:
                events += part.events
                yield importer.Part(partial(part.write, actor, reason), events / self.events)
                part = Plan([], self.fields)
            part.items += [new[key]] if key in new else []
            part.tasks += tasks[key]
        yield importer.Part(partial(part.write, actor, reason))

    def write(self, actor: User, reason: str) -> None:
        """Call this inside `trail.writing`. The lists go first, since a custom value is stored by its field's id."""
        batch = Batch(actor, reason)
        for entry in self.lists:
            batch.add(entry, ADDED)
        batch.write()

        batch, now = Batch(actor, reason), clock.now()
        for item in self.items:
            instrument = item.instrument
            instrument.custom = {
                each.key: text for each, text in zip(self.fields, item.custom, strict=True) if text
            }
            instrument.created_at = now
            batch.add(instrument, ADDED)
            if instrument.status != Status.IN_SERVICE:
                change = StatusChange(
                    instrument=instrument,
                    status=instrument.status,
                    at=now,
                    by=actor,
                    reason=item.status_reason,
                )
                batch.add(change, RECORDED)
        for instrument, task in self.tasks:
            combination = SettingsCombination(
                instrument=instrument,
                procedure="" if task.procedure == instrument.kind else task.procedure,
                name=task.name,
                settings=task.settings,
                created_at=now,
                assignee_id=task.assignee_id,
                team_id=task.team_id,
                carried_last=task.last,
                carried_due=task.due,
            )
            batch.add(combination, ADDED)
            options = dict(task.schedule)
            schedule = Schedule(
                combination=combination,
                tolerance=options.pop("tolerance", ""),
                interval_days=int(options.pop("interval_days")),
                options=options,
                valid_from=clock.this_minute(),
                set_by=actor,
            )
            batch.add(schedule, SET)
        batch.write()
