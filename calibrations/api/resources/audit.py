import django_filters
from django import forms
from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from calibrations.api.operations import Call, lists, reads
from calibrations.api.serializers import RecordSerializer
from labqa.audit import descriptions
from labqa.audit.filters import EventFilter
from labqa.audit.models import AuditEvent


class AuditEventSerializer(RecordSerializer):
    sentence = serializers.SerializerMethodField()
    changes = serializers.DictField(help_text="For each field, its old and its new value.")

    class Meta:
        model = AuditEvent
        fields = [
            "sequence",
            "at",
            "actor",
            "actor_name",
            "action",
            "record",
            "subject",
            "label",
            "sentence",
            "changes",
            "reason",
            "previous_hash",
            "hash",
            "public_key",
            "signature",
        ]

    def get_sentence(self, event: AuditEvent) -> str:
        return descriptions.format_sentence(event)


class SequenceFilter(django_filters.Filter):
    field_class = forms.IntegerField


class ApiEventFilter(EventFilter):
    after = SequenceFilter(
        "sequence",
        "gt",
        min_value=0,
        max_value=10**18,
        help_text=_("The last sequence number that you have."),
    )


@lists(AuditEventSerializer, ApiEventFilter)
def list_audit_events(call: Call) -> QuerySet:
    """Search the audit trail.

    Edits of drafts are left out unless `drafts` is true. `subject` gives one record's history.
    """
    return call.filtered(AuditEvent.objects.all())


@reads(AuditEventSerializer)
def get_audit_event(call: Call, sequence: int) -> AuditEvent:
    """One event of the audit trail."""
    return get_object_or_404(AuditEvent, pk=sequence)
