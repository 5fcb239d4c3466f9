"""Taking back an import of instruments. Nothing is deleted: its records are retired, and give up their names."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count
from typing import Any

from django.db import models
from django.utils.translation import gettext, gettext_noop

from calibrations.models import Import
from instruments.models import (
    CustomField,
    Document,
    Instrument,
    InstrumentType,
    SettingsCombination,
    Site,
    Status,
    StatusChange,
)
from instruments.models.register import Listed
from instruments.workflows import CHANGED
from labqa import canonical, clock
from labqa.accounts.models import Lab, User
from labqa.accounts.roles import Can, require
from labqa.audit import trail
from labqa.audit.batch import Batch
from labqa.audit.bulk import batches
from labqa.audit.models import AuditEvent
from labqa.audit.records import Record
from labqa.exceptions import Conflict, require_reason
from labqa.text import folded

from .jobs import interrupt, stop_jobs
from .readings.writer import IMPORTED, IMPORTED_MORE

TOOK_BACK, RETIRED = gettext_noop("took back"), gettext_noop("retired")
TOOK_BACK_PART = gettext_noop("took back a part of")
_OTHER_PARTS = {IMPORTED: IMPORTED_MORE, TOOK_BACK: TOOK_BACK_PART}
#: Other writers wait while this many instruments are taken back.
INSTRUMENTS_IN_A_PART = 250
_IDS_IN_A_QUERY = 900
_INSTRUMENT, _TASK = Instrument._meta.label_lower, SettingsCombination._meta.label_lower

#: The ids of records, by the label of their model.
Ids = dict[str, set[int]]


def _records_after(record: Import, action: str) -> Ids:
    """Find the records that one of an import's steps wrote.

    Each part of the step begins with an event of the import. The events of its records follow in the same
    transaction, and share a reason that names the import.
    """
    found: Ids = defaultdict(set)
    starts = AuditEvent.objects.filter(record=record.audit_key, action__in=[action, _OTHER_PARTS[action]])
    for sequence, actor in starts.values_list("sequence", "actor"):
        for key in _keys_after(sequence, actor, str(record)):
            label, _colon, pk = key.partition(":")
            found[label].add(int(pk))
    return found


def _keys_after(sequence: int, actor: int, number: str) -> Iterator[str]:
    events, shared = AuditEvent.objects.values_list("sequence", "record", "reason", "actor"), None
    while page := list(events.filter(sequence__gt=sequence)[:500]):
        shared = shared or (page[0][2], actor)
        for _sequence, key, reason, by in page:
            if (reason, by) != shared or number not in reason:
                return
            yield key
        sequence = page[-1][0]


def tasks_taken_back() -> set[int]:
    registers = Import.objects.filter(subject=Import.Subject.INSTRUMENTS, imported_at__isnull=False)
    return {pk for each in registers.defer("report") for pk in _records_after(each, TOOK_BACK)[_TASK]}


def _load(model: type[Record], added: Ids, *related: str) -> list[Any]:
    rows = model._base_manager.select_related(*related) if related else model._base_manager.all()
    return [each for _pk, each in sorted(rows.in_bulk(added[model._meta.label_lower]).items())]


def _references(model: type[Record], added: Ids) -> Iterator[tuple[int, type[models.Model], int]]:
    """For each record that refers to an added record of a model, yield that one's id, and its own model and id."""
    for relation in model._meta.get_fields(include_hidden=True):
        other: Any = relation.related_model
        if isinstance(relation, models.ForeignObjectRel) and issubclass(other, Record):
            name = relation.field.name
            for some in batches(added[model._meta.label_lower], _IDS_IN_A_QUERY):
                rows = other._base_manager.filter(**{f"{name}__in": some}).order_by().values_list(name, "pk")
                yield from ((target, other, pk) for target, pk in rows)
    # A photo or a document names its owner by audit key, and by no foreign key.
    label = model._meta.label_lower
    for owner, pk in Document.objects.filter(owner__startswith=f"{label}:").values_list("owner", "pk"):
        if (target := int(owner.partition(":")[2])) in added[label]:
            yield target, Document, pk


def _later_records(model: type[Record], some: Ids, added: Ids) -> dict[int, set[str]]:
    """For `some` of the added records, name the sorts of record that each has gained since."""
    found = defaultdict(set)
    for target, other, pk in _references(model, some):
        if pk not in added[other._meta.label_lower]:
            found[target].add(str(other._meta.verbose_name))
    return found


@dataclass(frozen=True)
class Reversal:
    """What taking an import back would do now."""

    instruments: list[Instrument]
    tasks: list[SettingsCombination]
    lists: list[Listed]
    #: The instruments that stay as they are, each with the sorts of record that it has gained since the import.
    kept: dict[Instrument, list[str]]

    @property
    def version(self) -> str:
        return canonical.digest([each.audit_key for each in (*self.instruments, *self.tasks, *self.lists)])[
            :16
        ]


def reversal_of(record: Import) -> Reversal:
    added = _records_after(record, IMPORTED)
    return _with_lists(_reversal_among(added, added), added)


def _reversal_among(some: Ids, added: Ids) -> Reversal:
    """Work out the reversal of `some` of the added instruments and tasks, without those that are taken back."""
    instruments = [each for each in _load(Instrument, some) if not each.taken_back]
    tasks = [
        each for each in _load(SettingsCombination, some, "instrument") if not each.instrument.taken_back
    ]
    gained, gained_by_task = (
        _later_records(Instrument, some, added),
        _later_records(SettingsCombination, some, added),
    )
    for task in tasks:
        if task.pk in gained_by_task:
            gained[task.instrument_id] |= gained_by_task[task.pk]
    every = {each.pk: each for each in (*(task.instrument for task in tasks), *instruments)}
    return Reversal(
        [each for each in instruments if each.pk not in gained],
        [task for task in tasks if task.instrument_id not in gained and not task.retired_at],
        [],
        {every[pk]: sorted(sorts) for pk, sorts in sorted(gained.items()) if pk in every},
    )


def _with_lists(reversal: Reversal, added: Ids) -> Reversal:
    gone = set(Instrument.objects.filter(taken_back=True).values_list("pk", flat=True))
    leaving = {each.pk for each in reversal.instruments} | (gone & added[_INSTRUMENT])
    return replace(reversal, lists=_unused_lists(added, leaving))


def _unused_lists(added: Ids, leaving: set[int]) -> list[Listed]:
    """List the import's sites, types and custom fields that nothing else has come to use."""
    unused: list[Listed] = []
    for model in (Site, InstrumentType):
        used = {
            target
            for target, other, pk in _references(model, added)
            if other is not Instrument or pk not in leaving
        }
        unused += [each for each in _load(model, added) if each.pk not in used]
    for field in _load(CustomField, added):
        if leaving.issuperset(
            Instrument.objects.filter(custom__has_key=field.key).values_list("pk", flat=True)
        ):
            unused.append(field)
    return unused


def kept_instruments(record: Import) -> list[Instrument]:
    """List the instruments that stayed when an import was taken back."""
    if record.subject != Import.Subject.INSTRUMENTS or record.state != Import.State.WITHDRAWN:
        return []
    added, gone = _records_after(record, IMPORTED), _records_after(record, TOOK_BACK)
    stayed: Ids = defaultdict(set, {label: ids - gone[label] for label, ids in added.items()})
    tasks = _load(SettingsCombination, stayed, "instrument")
    found = {*_load(Instrument, stayed), *(task.instrument for task in tasks if not task.retired_at)}
    return sorted(found, key=lambda each: each.pk)


def _refuse_unless_possible(record: Import) -> None:
    if record.subject != Import.Subject.INSTRUMENTS:
        raise Conflict(
            gettext_noop("Only an import of instruments or of uses can be taken back in this way.")
        )
    if record.state != Import.State.IMPORTED:
        text = gettext_noop("{number} cannot be taken back: its state is “{state}”.")
        raise Conflict(text, number=record, state=record.get_state_display())


def take_back(actor: User, record: Import, reason: str, version: str = "") -> Import:
    """Retire what an import added, but for the instruments that have gained records since. A repeat does nothing.

    `version` is that of the `Reversal` that the user saw. A large import is taken back in parts. If that is
    interrupted, the import stays an imported one, and taking it back again does the rest.
    """
    require(actor, Can.MANAGE)
    reason = require_reason(reason)
    record.refresh_from_db()
    if record.subject == Import.Subject.INSTRUMENTS and record.state == Import.State.WITHDRAWN:
        return record
    _refuse_unless_possible(record)
    with trail.writing():
        interrupt(record)
    added = _records_after(record, IMPORTED)
    shown = _with_lists(_reversal_among(added, added), added)
    if version not in ("", shown.version):
        raise Conflict(
            gettext_noop("Its instruments have changed, so nothing was taken back. Look at them again.")
        )
    if not (shown.instruments or shown.tasks or _records_after(record, TOOK_BACK)):
        raise Conflict(
            gettext_noop("Each of its instruments has gained records since, so none can be taken back.")
        )
    with Lab.current().use_record_language():
        full_reason = gettext("{number} was taken back: {reason}").format(number=record, reason=reason)
    parts = _in_parts(shown, added)
    for some in parts:
        with trail.writing():
            record.refresh_from_db()
            if record.state == Import.State.WITHDRAWN:  # an identical request has finished in the meantime
                break
            reversal = _reversal_among(some, added)  # an instrument may have gained a record in the meantime
            if some is parts[-1]:
                stop_jobs(record)
                record.state = Import.State.WITHDRAWN
                trail.save(record, actor, TOOK_BACK, reason)
                _retire(actor, record, _with_lists(reversal, added), full_reason)
                break
            trail.note(actor, TOOK_BACK_PART, record, reason=reason)
            _retire(actor, record, reversal, full_reason)
        trail.let_others_write()
    return record


def _in_parts(reversal: Reversal, added: Ids) -> list[Ids]:
    """Divide a reversal into one part or more. An instrument's part has all the tasks that the import gave it."""
    tasks = defaultdict(set)
    for task, instrument in SettingsCombination.objects.values_list("pk", "instrument"):
        if task in added[_TASK]:
            tasks[instrument].add(task)
    affected = {each.pk for each in reversal.instruments} | {each.instrument_id for each in reversal.tasks}
    parts = list(batches(sorted(affected), INSTRUMENTS_IN_A_PART))
    if len(parts) != 1:
        parts.append([])  # the last part also finds the unused lists, which takes as long as a part does
    return [
        {
            _INSTRUMENT: added[_INSTRUMENT].intersection(part),
            _TASK: {task for pk in part for task in tasks[pk]},
        }
        for part in parts
    ]


def _retire(actor: User, record: Import, reversal: Reversal, reason: str) -> None:
    batch, now = Batch(actor, reason), clock.now()
    changed: dict[tuple[type[Record], tuple[str, ...]], list[Record]] = defaultdict(list)

    def change(each: Record, action: str, **values: Any) -> None:
        old = each.audit_values()
        vars(each).update(values)
        new = each.audit_values()
        batch.log(
            each,
            action,
            reason,
            **{name: [old.get(name), new[name]] for name in values if old.get(name) != new[name]},
        )
        changed[type(each), tuple(values)].append(each)

    for task in reversal.tasks:
        change(task, RETIRED, retired_at=now)
    numbers = _Renamer(Instrument, "asset_number", record)
    for instrument in reversal.instruments:
        if instrument.status != Status.RETIRED:
            retired = StatusChange(
                instrument=instrument, status=Status.RETIRED, at=now, by=actor, reason=reason
            )
            batch.add(retired, gettext_noop("recorded"))
        change(
            instrument,
            CHANGED,
            status=Status.RETIRED.value,
            taken_back=True,
            asset_number=numbers.new_name(instrument),
        )
    names = {model: _Renamer(model, "name", record) for model in {type(each) for each in reversal.lists}}
    for entry in reversal.lists:
        change(entry, RETIRED, retired=True, name=names[type(entry)].new_name(entry))
    batch.write()
    for (model, fields), rows in changed.items():
        model._base_manager.bulk_update(rows, fields, batch_size=100)


class _Renamer:
    """Frees a record's name by adding the import's number to it: H-1 becomes "H-1 (I-0007)"."""

    def __init__(self, model: type[Record], field: str, record: Import) -> None:
        column: Any = model._meta.get_field(field)
        self._field, self._length, self._number = field, column.max_length, str(record)
        self._taken = {folded(each) for each in model._base_manager.values_list(field, flat=True)}

    def new_name(self, each: Record) -> str:
        endings = (f" ({self._number}/{place})" if place > 1 else f" ({self._number})" for place in count(1))
        names = (
            getattr(each, self._field)[: self._length - len(ending)].rstrip() + ending for ending in endings
        )
        name = next(name for name in names if folded(name) not in self._taken)
        self._taken.add(folded(name))
        return name
