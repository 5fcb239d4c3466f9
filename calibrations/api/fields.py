"""Descriptions of form fields, from which a client can build its own form."""

from typing import Any

from django import forms
from rest_framework import serializers

from labqa.web.forms import NumberField

_TYPES: list[tuple[type[forms.Field], str]] = [
    (forms.BooleanField, "boolean"),
    (forms.ModelChoiceField, "id"),
    (forms.ChoiceField, "choice"),
    (forms.DateTimeField, "datetime"),
    (forms.DateField, "date"),
    (NumberField, "number"),
    (forms.IntegerField, "integer"),
    (forms.Field, "text"),
]


class ChoiceSerializer(serializers.Serializer):
    value = serializers.CharField()
    title = serializers.CharField()


class FieldSerializer(serializers.Serializer):
    name = serializers.CharField()
    title = serializers.CharField()
    help = serializers.CharField(allow_blank=True)
    type = serializers.CharField(help_text="text, number, integer, boolean, choice, date, datetime or id.")
    is_required = serializers.BooleanField()
    unit = serializers.CharField(allow_blank=True)
    choices = ChoiceSerializer(many=True)
    minimum = serializers.FloatField(allow_null=True)
    maximum = serializers.FloatField(allow_null=True)
    max_length = serializers.IntegerField(allow_null=True)
    suggested = serializers.CharField(allow_null=True, help_text="What a new page has filled in.")


def describe(name: str, field: Any) -> dict[str, Any]:
    kind = next(type_name for field_class, type_name in _TYPES if isinstance(field, field_class))
    choices = field.choices if kind == "choice" else []
    return {
        "name": name,
        "title": str(field.label or name),
        "help": str(field.help_text),
        "type": kind,
        "is_required": field.required,
        "unit": getattr(field, "unit", ""),
        "choices": [{"value": str(value), "title": str(label)} for value, label in choices if value != ""],
        "minimum": getattr(field, "least", getattr(field, "min_value", None)),
        "maximum": getattr(field, "most", getattr(field, "max_value", None)),
        "max_length": getattr(field, "max_length", None),
        "suggested": field.initial,
    }


def fields_of(form: forms.BaseForm) -> list[dict[str, Any]]:
    return [describe(name, field) for name, field in form.fields.items()]
