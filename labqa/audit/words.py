"""Audit events in words."""

from collections.abc import Hashable, Iterable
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

from labqa.languages import SOURCE, speaking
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
    wanted: dict[type[Record], set[int]] = {}
    for key in keys:
        if (model := model_of(key)) and (pk := key.partition(":")[2]).isdecimal() and len(pk) < 19:
            wanted.setdefault(model, set()).add(int(pk))
    return {
        each.audit_key: each
        for model, pks in wanted.items()
        for each in model._base_manager.filter(pk__in=pks).order_by()
    }


def _label(event: AuditEvent) -> str:
    """Some end in a choice, such as "XPS-1: Bake-out", which the record itself can word for its reader."""
    name, colon, choice = event.label.rpartition(": ")
    model = model_of(event.record)
    if not (colon and model):
        return event.label
    choices = [label for field in model._meta.concrete_fields for _value, label in field.flatchoices]
    with speaking(SOURCE):
        label = next((each for each in choices if str(each) == choice), choice)
    return f"{name}: {label}"


def _key(link: Any, pk: Any) -> str:
    return f"{link.related_model._meta.label_lower}:{pk}"


@cache
def _links(model: type[Record]) -> list[Any]:
    return [field for field in model._meta.concrete_fields if field.is_relation]


def _named(event: AuditEvent) -> list[str]:
    """The keys of the records that its changes refer to."""
    links = _links(model) if (model := model_of(event.record)) else []
    return [_key(link, pk) for link in links for pk in event.changes.get(link.name, ())]


def _link(records: dict[str, Record]) -> None:
    """So that none fetches again what is at hand, for its name or its form."""
    for record in records.values():
        for link in _links(type(record)):
            if target := records.get(_key(link, getattr(record, link.attname))):
                link.set_cached_value(record, target)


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
    records = records_by_key(key for event in listed for key in (event.record, event.subject, *_named(event)))
    _link(records)
    vocabularies: dict[Hashable, dict[str, forms.Field]] = {}

    def vocabulary(record: Record) -> dict[str, forms.Field]:
        if (key := record.vocabulary_key) not in vocabularies:
            vocabularies[key] = record.audit_vocabulary()
        return vocabularies[key]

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
            return in_words(field, value)
        if isinstance(field, models.ForeignKey):
            return str(records.get(_key(field, value), value))
        if isinstance(field, models.DateTimeField):
            return f"{timezone.localtime(datetime.fromisoformat(value)):%Y-%m-%d %H:%M}"
        return str(dict(field.flatchoices).get(value, value))

    def changes(event: AuditEvent) -> list[tuple[str, str, str]]:
        record = records.get(event.record)
        if record is None:
            return []
        rows, columns = [], {field.name: field for field in record._meta.concrete_fields}
        order = list(columns)
        for key in sorted(
            event.changes,
            key=lambda key: (order.index(name) if (name := key.split(".")[0]) in order else -1, key),
        ):
            column = columns.get(key.split(".")[0])
            if column is None or column.name in record.audit_hashed:  # a hash says nothing to a reader
                continue
            worded = vocabulary(record).get(key) if isinstance(column, models.JSONField) else None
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
