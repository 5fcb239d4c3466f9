"""The serializers and fields that resources share. They only render responses; forms validate requests."""

from datetime import UTC
from typing import Any

from django.db import models
from django.utils.translation import gettext
from rest_framework import serializers

from calibrations.framework.computation import Finding
from calibrations.models import Correction, Signature, VerdictChoice
from instruments.models import Schedule
from labqa.jobs.models import Job


class UtcDateTimeField(serializers.DateTimeField):
    """A time that is rendered in UTC, although the request runs in the lab's time zone."""

    def default_timezone(self) -> Any:
        return UTC


class VerdictField(serializers.ChoiceField):
    def __init__(self, **options: Any) -> None:
        super().__init__(VerdictChoice.choices, allow_null=True, **options)

    def to_representation(self, value: Any) -> Any:
        return str(value) or None


def text_dict_field(**options: Any) -> serializers.DictField:
    return serializers.DictField(child=serializers.CharField(), **options)


def id_field(source: str, *, null: bool = False, **options: Any) -> serializers.IntegerField:
    return serializers.IntegerField(source=source, allow_null=null, **options)


class RecordSerializer(serializers.ModelSerializer):
    serializer_field_mapping = {
        **serializers.ModelSerializer.serializer_field_mapping,
        models.DateTimeField: UtcDateTimeField,
        models.BigAutoField: serializers.IntegerField,
    }

    def get_extra_kwargs(self) -> dict[str, Any]:
        # Read-only fields are also marked in the schema as always present.
        return {name: {"read_only": True} for name in self.Meta.fields}


class CauseSerializer(serializers.Serializer):
    field = serializers.CharField(
        allow_null=True, help_text="A dotted path; null if no one field is to blame."
    )
    message = serializers.CharField()


class ErrorSerializer(serializers.Serializer):
    code = serializers.CharField(help_text="For programs. The messages are for people, and may be reworded.")
    message = serializers.CharField()
    errors = CauseSerializer(many=True)  # type: ignore[assignment]


class FileSerializer(serializers.Serializer):
    id = serializers.IntegerField()
    name = serializers.CharField()
    sha256 = serializers.CharField(source="file_id")


class FindingSerializer(serializers.Serializer):
    code = serializers.CharField()
    severity = serializers.ChoiceField(["info", "warning", "question"])
    field = serializers.SerializerMethodField()
    message = serializers.SerializerMethodField()

    def get_field(self, finding: Finding) -> str | None:
        return finding.field or None

    def get_message(self, finding: Finding) -> str:
        return finding.text(gettext)


class JobSerializer(RecordSerializer):
    class Meta:
        model = Job
        fields = ["state", "percent"]


class SignatureSerializer(RecordSerializer):
    holds = serializers.BooleanField(
        source="is_intact", help_text="Whether the record still has the hash that was signed."
    )

    class Meta:
        model = Signature
        fields = ["signer", "name", "role", "meaning", "at", "comment", "own_work", "record_hash", "holds"]


class ScheduleSerializer(RecordSerializer):
    values = text_dict_field(help_text="By the names in the kind's `schedule_fields`.")

    class Meta:
        model = Schedule
        fields = ["id", "combination", "values", "valid_from", "set_by", "reason"]


class CorrectionSerializer(RecordSerializer):
    values = serializers.DictField(help_text="As the procedure's computations take them.")

    class Meta:
        model = Correction
        fields = ["id", "run", "applied", "values", "as_left", "effective_at", "by", "note"]
