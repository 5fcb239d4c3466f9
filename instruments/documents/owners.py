"""What can have documents, and which of them apply to an instrument or a task."""

from collections.abc import Mapping
from datetime import datetime

from instruments.kinds import KINDS
from instruments.models import DocumentRevision, Instrument, InstrumentType, Schedule, SettingsCombination
from labqa import clock
from labqa.audit.descriptions import records_by_key
from labqa.audit.records import Record


def find_owner(key: str) -> Record | None:
    """Find the record with this audit key, if it is one that can have documents."""
    record = records_by_key([key]).get(key)
    definitions = [kind.definition_model for kind in KINDS.values() if kind.definition_model]
    return record if isinstance(record, (Instrument, InstrumentType, *definitions)) else None


def owners_for(record: Record) -> list[str]:
    """List the keys of the records whose documents apply to this one. An instrument also has those of its type."""
    type_id = record.type_id if isinstance(record, Instrument) else None
    return [record.audit_key, *([InstrumentType(pk=type_id).audit_key] if type_id else [])]


def current_revisions(record: Record) -> list[DocumentRevision]:
    """List the photos and the documents that apply to a record, each in the revision that is in force or next."""
    shown, now = dict[int, DocumentRevision](), clock.now()
    revisions = DocumentRevision.objects.of(*owners_for(record)).select_related("document")
    for each in revisions.filter(withdrawn_at=None, document__retired_at=None):
        if each.valid_from <= now or each.document_id not in shown:
            shown[each.document_id] = each
    return list(shown.values())


def documents_for(schedule: Schedule, at: datetime) -> list[DocumentRevision]:
    """List the revisions in force for a run under this schedule: its instrument's, the type's and the definition's."""
    task = schedule.combination
    return documents_by_task({task: schedule}, at)[task]


def documents_by_task(
    schedules: Mapping[SettingsCombination, Schedule], at: datetime
) -> dict[SettingsCombination, list[DocumentRevision]]:
    """Do the same for many tasks, with one query for all their documents."""
    definitions: dict[str, list[str]] = {}
    owners = {}
    for task, schedule in schedules.items():
        values = schedule.values()
        if (key := repr((task.kind, values))) not in definitions:
            definition = task.kind_of.definition_in(values)
            definitions[key] = [definition.audit_key] if definition else []
        owners[task] = {*owners_for(task.instrument), *definitions[key]}
    of_any = DocumentRevision.objects.of(*set().union(*owners.values()))
    revisions = of_any.filter(document__is_photo=False).in_force(at)
    return {
        task: [each for each in revisions if each.document.owner in keys] for task, keys in owners.items()
    }
