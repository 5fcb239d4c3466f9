"""Describing audit events in the reader's language."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import datetime
from functools import cache, lru_cache
from typing import Any

from django import forms
from django.apps import apps
from django.db import models
from django.utils import timezone, translation
from django.utils.text import capfirst
from django.utils.translation import gettext, gettext_noop

from labqa.languages import SOURCE
from labqa.web.forms import format_value

from .models import AuditEvent
from .records import Record

#: Django derives the verbose names of these foreign keys itself, so no model marks them for translation.
_FOREIGN_KEY_NAMES = (
    gettext_noop("combination"),
    gettext_noop("standard"),
    gettext_noop("definition"),
    gettext_noop("event"),
)

#: A model whose forms live in a layer above it cannot implement `Record.audit_vocabulary`. Its app registers a
#: function here instead, which takes a list of records and gives the vocabulary of each.
VOCABULARIES: dict[type[Record], Callable[[list[Any]], list[dict[str, forms.Field]]]] = {}


@dataclass(frozen=True)
class DescribedEvent:
    """An audit event with all that a page shows of it."""

    event: AuditEvent
    sentence: str
    #: The name of the event's subject, unless the sentence has it already.
    about: str
    subject: Record | None
    #: Each change as its label, old value and new value.
    changes: list[tuple[str, str, str]]

    @property
    def url(self) -> str:
        return getattr(self.subject, "get_absolute_url", str)()


def model_of(key: str) -> type[Record] | None:
    """Return the model that an audit key names, or None if it names no `Record`."""
    return _record_model(key.partition(":")[0])


@lru_cache(maxsize=256)
def _record_model(label: str) -> type[Record] | None:
    try:
        model = apps.get_model(label)
    except (LookupError, ValueError):
        return None
    return model if issubclass(model, Record) else None


def records_by_key(keys: Iterable[str]) -> dict[str, Record]:
    wanted: dict[type[Record], set[int]] = defaultdict(set)
    for key in set(keys):
        if (model := model_of(key)) and (pk := key.partition(":")[2]).isdecimal() and len(pk) < 19:
            wanted[model].add(int(pk))
    return {
        each.audit_key: each
        for model, pks in wanted.items()
        for each in model._base_manager.defer(*model.audit_hashed).filter(pk__in=pks).order_by()
    }


@cache
def _choice_labels(model: type[Record]) -> dict[str, Any]:
    """Map the English label of each of a model's choices, which is what the trail stores, to its lazy translation."""
    labels = [label for field in model._meta.concrete_fields for _value, label in field.flatchoices]
    with translation.override(SOURCE):
        return {str(label): label for label in reversed(labels)}


def _translated_label(event: AuditEvent) -> str:
    """Translate the choice at the end of an event's label, as in "XPS-1: Bake-out", if it has one."""
    name, colon, choice = event.label.rpartition(": ")
    model = model_of(event.record)
    if not (colon and model):
        return event.label
    return f"{name}: {_choice_labels(model).get(choice, choice)}"


def _target_key(link: Any, pk: Any) -> str:
    return f"{link.related_model._meta.label_lower}:{pk}"


@cache
def _foreign_keys(model: type[Record]) -> list[Any]:
    return [field for field in model._meta.concrete_fields if field.is_relation]


def _referenced_keys(event: AuditEvent) -> list[str]:
    """List the audit keys of the records that an event's changes refer to."""
    links = _foreign_keys(model) if (model := model_of(event.record)) else []
    return [_target_key(link, pk) for link in links for pk in event.changes.get(link.name, ())]


def _load_records(events: list[AuditEvent]) -> dict[str, Record]:
    """Load the records that these events mention, and all that those belong to, by audit key.

    Their foreign keys are filled in, so that no record needs a query for its name or its form fields.
    """
    records: dict[str, Record] = {}
    wanted = {key for event in events for key in (event.record, event.subject, *_referenced_keys(event))}
    while found := records_by_key(wanted):
        records |= found
        wanted = {
            _target_key(link, getattr(record, link.attname))
            for record in found.values()
            for link in _foreign_keys(type(record))
            if not link.null
        } - records.keys()
    for record in records.values():
        for link in _foreign_keys(type(record)):
            if target := records.get(_target_key(link, getattr(record, link.attname))):
                link.set_cached_value(record, target)
    return records


@cache
def _shown_columns(model: type[Record]) -> dict[str, tuple[int, Any]]:
    """Map each field's name to its position and the field. Hashed fields are left out, as a hash tells a reader nothing."""
    fields = enumerate(model._meta.concrete_fields)
    return {field.name: (place, field) for place, field in fields if field.name not in model.audit_hashed}


def _changed_columns(event: AuditEvent, record: Record) -> list[tuple[str, Any]]:
    """List the key of each of an event's changes with its model field, in the order of the model's fields."""
    return _in_order_of_columns(type(record), tuple(event.changes))


@lru_cache(maxsize=256)
def _in_order_of_columns(model: type[Record], keys: tuple[str, ...]) -> list[tuple[str, Any]]:
    columns = _shown_columns(model)
    found = ((key, columns.get(key.partition(".")[0])) for key in keys)
    placed = sorted((column[0], key, column[1]) for key, column in found if column)
    return [(key, column) for _place, key, column in placed]


def _vocabularies_of(model: type[Record], records: list[Record]) -> list[dict[str, forms.Field]]:
    if model in VOCABULARIES:
        return VOCABULARIES[model](records)
    return [each.audit_vocabulary() for each in records]


def _vocabularies(events: list[AuditEvent], records: dict[str, Record]) -> dict[str, dict[str, forms.Field]]:
    """Return the vocabulary of each record in which these events changed a JSON column, by audit key."""
    needing: dict[type[Record], dict[str, Record]] = defaultdict(dict)
    for event in events:
        record = records.get(event.record)
        if record and any(
            isinstance(column, models.JSONField) for _target_key, column in _changed_columns(event, record)
        ):
            needing[type(record)][event.record] = record
    return {
        key: vocabulary
        for model, chosen in needing.items()
        for key, vocabulary in zip(chosen, _vocabularies_of(model, [*chosen.values()]), strict=True)
    }


def format_sentence(event: AuditEvent) -> str:
    model = model_of(event.record)
    noun = model._meta.verbose_name if model and event.label else ""
    return " ".join(
        str(word)
        for word in (event.actor_name or "LabQA", gettext(event.action), noun, _translated_label(event))
        if word
    )


def describe_events(events: Iterable[AuditEvent]) -> list[DescribedEvent]:
    """Describe these events, with a few queries for all of them together."""
    listed = list(events)
    records = _load_records(listed)
    vocabularies = _vocabularies(listed, records)

    zone = timezone.get_current_timezone()

    @cache
    def label_of(field: Any) -> str:
        return str(
            field.label if isinstance(field, forms.Field) else capfirst(gettext(str(field.verbose_name)))
        )

    def format_change(field: Any, value: Any) -> str:
        if isinstance(field, models.BooleanField):
            return gettext("Yes") if value else gettext("No")
        if value is None:
            return ""
        if isinstance(value, list | dict):
            return ", ".join(
                format_change(field, each) for each in (value.values() if isinstance(value, dict) else value)
            )
        return format_single(field, value)

    @lru_cache(maxsize=None, typed=True)
    def format_single(field: Any, value: Any) -> str:
        if isinstance(field, forms.Field):
            return str(format_value(field, value))
        if isinstance(field, models.ForeignKey):
            return str(records.get(_target_key(field, value), value))
        if isinstance(field, models.DateTimeField):
            return f"{datetime.fromisoformat(value).astimezone(zone):%Y-%m-%d %H:%M}"
        return str(dict(field.flatchoices).get(value, value) if field.choices else value)

    def changes(event: AuditEvent) -> list[tuple[str, str, str]]:
        record = records.get(event.record)
        if record is None:
            return []
        rows = []
        for key, column in _changed_columns(event, record):
            form_field = vocabularies[event.record].get(key) if isinstance(column, models.JSONField) else None
            field, (old, new) = form_field or column, event.changes[key]
            rows.append((label_of(field), format_change(field, old), format_change(field, new)))
        return rows

    def about(event: AuditEvent) -> str:
        name = str(records.get(event.subject, ""))
        return name if event.subject != event.record and name not in event.label else ""

    return [
        DescribedEvent(
            event, format_sentence(event), about(event), records.get(event.subject), changes(event)
        )
        for event in listed
    ]
