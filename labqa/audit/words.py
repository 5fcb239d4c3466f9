"""Audit events in words."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from typing import Any

from django import forms
from django.apps import apps
from django.db import models
from django.utils import timezone
from django.utils.text import capfirst
from django.utils.translation import gettext, gettext_noop

from labqa.languages import SOURCE, use_language
from labqa.web.forms import in_words

from .models import AuditEvent
from .records import Record

#: Django names these links itself, so no model marks them for translation.
_LINKS = (
    gettext_noop("combination"),
    gettext_noop("standard"),
    gettext_noop("definition"),
    gettext_noop("event"),
)

#: A model whose forms live in a layer above it cannot implement `Record.audit_vocabulary`. Its app registers a
#: function here instead, which takes a list of records and gives the vocabulary of each.
VOCABULARIES: dict[type[Record], Callable[[list[Any]], list[dict[str, forms.Field]]]] = {}


@dataclass(frozen=True)
class Told:
    event: AuditEvent
    sentence: str
    #: The record that it is filed under, where the sentence does not name it, and that record's address.
    about: str
    url: str
    #: Label, old value and new value.
    changes: list[tuple[str, str, str]]


def model_of(key: str) -> type[Record] | None:
    try:
        model = apps.get_model(key.partition(":")[0])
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
def _choices(model: type[Record]) -> dict[str, Any]:
    """Their labels, by the words that the trail stores."""
    labels = [label for field in model._meta.concrete_fields for _value, label in field.flatchoices]
    with use_language(SOURCE):
        return {str(label): label for label in reversed(labels)}


def _label(event: AuditEvent) -> str:
    """Some end in a choice, such as "XPS-1: Bake-out", which the record itself can word for its reader."""
    name, colon, choice = event.label.rpartition(": ")
    model = model_of(event.record)
    if not (colon and model):
        return event.label
    return f"{name}: {_choices(model).get(choice, choice)}"


def _key(link: Any, pk: Any) -> str:
    return f"{link.related_model._meta.label_lower}:{pk}"


@cache
def _links(model: type[Record]) -> list[Any]:
    return [field for field in model._meta.concrete_fields if field.is_relation]


def _named(event: AuditEvent) -> list[str]:
    """The keys of the records that its changes refer to."""
    links = _links(model) if (model := model_of(event.record)) else []
    return [_key(link, pk) for link in links for pk in event.changes.get(link.name, ())]


def _linked_records(events: list[AuditEvent]) -> dict[str, Record]:
    """With all that they belong to, and linked, so that none takes a query for its name or its form."""
    records: dict[str, Record] = {}
    wanted = {key for event in events for key in (event.record, event.subject, *_named(event))}
    while found := records_by_key(wanted):
        records |= found
        wanted = {
            _key(link, getattr(record, link.attname))
            for record in found.values()
            for link in _links(type(record))
            if not link.null
        } - records.keys()
    for record in records.values():
        for link in _links(type(record)):
            if target := records.get(_key(link, getattr(record, link.attname))):
                link.set_cached_value(record, target)
    return records


@cache
def _columns(model: type[Record]) -> dict[str, tuple[int, Any]]:
    """Each with its place. A hash says nothing to a reader."""
    fields = enumerate(model._meta.concrete_fields)
    return {field.name: (place, field) for place, field in fields if field.name not in model.audit_hashed}


def _changed(event: AuditEvent, record: Record) -> list[tuple[str, Any]]:
    """The key of each change, with its column, in the model's order."""
    columns = _columns(type(record))
    found = ((key, columns.get(key.partition(".")[0])) for key in event.changes)
    placed = sorted((column[0], key, column[1]) for key, column in found if column)
    return [(key, column) for _place, key, column in placed]


def _vocabularies_of(model: type[Record], records: list[Record]) -> list[dict[str, forms.Field]]:
    if model in VOCABULARIES:
        return VOCABULARIES[model](records)
    return [each.audit_vocabulary() for each in records]


def _vocabularies(events: list[AuditEvent], records: dict[str, Record]) -> dict[str, dict[str, forms.Field]]:
    """Of the records whose JSON has changed."""
    needing: dict[type[Record], dict[str, Record]] = defaultdict(dict)
    for event in events:
        record = records.get(event.record)
        if record and any(isinstance(column, models.JSONField) for _key, column in _changed(event, record)):
            needing[type(record)][event.record] = record
    return {
        key: vocabulary
        for model, chosen in needing.items()
        for key, vocabulary in zip(chosen, _vocabularies_of(model, [*chosen.values()]), strict=True)
    }


def sentence(event: AuditEvent) -> str:
    model = model_of(event.record)
    noun = model._meta.verbose_name if model and event.label else ""
    return " ".join(
        str(word)
        for word in (event.actor_name or "LabQA", gettext(event.action), noun, _label(event))
        if word
    )


def tell(events: Iterable[AuditEvent]) -> list[Told]:
    listed = list(events)
    records = _linked_records(listed)
    vocabularies = _vocabularies(listed, records)

    def shown(field: Any, value: Any) -> str:
        if isinstance(field, models.BooleanField):
            return gettext("Yes") if value else gettext("No")
        if value is None:
            return ""
        if isinstance(value, list | dict):
            return ", ".join(
                shown(field, each) for each in (value.values() if isinstance(value, dict) else value)
            )
        if isinstance(field, forms.Field):
            return str(in_words(field, value))
        if isinstance(field, models.ForeignKey):
            return str(records.get(_key(field, value), value))
        if isinstance(field, models.DateTimeField):
            return f"{timezone.localtime(datetime.fromisoformat(value)):%Y-%m-%d %H:%M}"
        return str(dict(field.flatchoices).get(value, value) if field.choices else value)

    def changes(event: AuditEvent) -> list[tuple[str, str, str]]:
        record = records.get(event.record)
        if record is None:
            return []
        rows = []
        for key, column in _changed(event, record):
            worded = vocabularies[event.record].get(key) if isinstance(column, models.JSONField) else None
            old, new = (shown(worded or column, value) for value in event.changes[key])
            rows.append(
                (str(worded.label if worded else capfirst(gettext(str(column.verbose_name)))), old, new)
            )
        return rows

    def about(event: AuditEvent) -> str:
        name = str(records.get(event.subject, ""))
        return name if event.subject != event.record and name not in event.label else ""

    def url(event: AuditEvent) -> str:
        return getattr(records.get(event.subject), "get_absolute_url", str)()

    return [Told(event, sentence(event), about(event), url(event), changes(event)) for event in listed]
