"""The serializers of a study. Laboratories appear by their codes, and only `laboratories` has their names."""

from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from calibrations.api.serializers import (
    FindingSerializer,
    JobSerializer,
    RecordSerializer,
    SignatureSerializer,
    id_field,
    text_dict_field,
)
from calibrations.studies.models import Batch, Exclusion, Study, StudySignature
from calibrations.studies.workflows import reports


class MaskedText(serializers.CharField):
    """A text that a person typed, in which the names that the study hides are replaced by codes."""

    def get_attribute(self, record: Any) -> str:
        study, text = record.audit_subject, str(super().get_attribute(record))
        return study.labs().masked(text) if text and study.by_code else text


class StudyLaboratorySerializer(serializers.Serializer):
    code = serializers.CharField()
    name = serializers.CharField(allow_null=True, help_text="Null in a study that shows codes only.")


class StudyBatchSerializer(RecordSerializer):
    withdrawal_reason = MaskedText()

    class Meta:
        model = Batch
        fields = [
            "id",
            "study",
            "number",
            "method",
            "first_result",
            "count",
            "added_by",
            "added_at",
            "withdrawn_at",
            "withdrawal_reason",
        ]


class StudyExclusionSerializer(RecordSerializer):
    scope = serializers.DictField(help_text="What was asked for.")
    results = serializers.ListField(child=serializers.IntegerField(), help_text="The numbers of the results.")
    reason = MaskedText()
    reinstatement_reason = MaskedText()

    class Meta:
        model = Exclusion
        fields = [
            "id",
            "study",
            "number",
            "scope",
            "results",
            "reason",
            "by",
            "at",
            "reinstated_by",
            "reinstated_at",
            "reinstatement_reason",
        ]


class StudySignatureSerializer(SignatureSerializer):
    class Meta(SignatureSerializer.Meta):
        model = StudySignature  # type: ignore[assignment]


class StudySummarySerializer(RecordSerializer):
    number = serializers.CharField()

    class Meta:
        model = Study
        fields = [
            "id",
            "number",
            "title",
            "quantity",
            "unit",
            "by_code",
            "state",
            "author",
            "created_at",
            "approved_at",
            "amends",
        ]


class StudySerializer(StudySummarySerializer):
    version = serializers.CharField(help_text="Changes with the results and exclusions too.")
    consensus_sets = serializers.ListField(child=serializers.CharField())
    reference_sets = text_dict_field(
        help_text="By a reference laboratory's code, the test set that it measured."
    )
    amendment_reason = MaskedText()
    laboratories = serializers.SerializerMethodField()
    batches = StudyBatchSerializer(many=True)
    exclusions = StudyExclusionSerializer(many=True)
    signatures = StudySignatureSerializer(many=True)
    job = serializers.SerializerMethodField(help_text="While its report is being made.")

    class Meta(StudySummarySerializer.Meta):
        fields = [
            *StudySummarySerializer.Meta.fields,
            "description",
            "reference_quantity",
            "reference_unit",
            "second_unit",
            "second_unit_factor",
            "range_limit",
            "consensus_sets",
            "reference_sets",
            "amendment_reason",
            "laboratories",
            "batches",
            "exclusions",
            "signatures",
            "job",
            "version",
        ]

    @extend_schema_field(StudyLaboratorySerializer(many=True))
    def get_laboratories(self, study: Study) -> Any:
        return [
            {"code": code, "name": None if study.by_code else name} for code, name in study.labs().choices()
        ]

    @extend_schema_field(JobSerializer(allow_null=True))
    def get_job(self, study: Study) -> Any:
        job = reports.pending_job(study)
        return JobSerializer(job).data if job else None


class StudyResultSerializer(serializers.Serializer):
    number = serializers.IntegerField()
    method = serializers.CharField(help_text="test or reference.")
    lab = serializers.CharField(help_text="Its code.")
    material = serializers.CharField()
    test_set = serializers.CharField(allow_blank=True)
    session = serializers.CharField(allow_blank=True)
    value = serializers.CharField(help_text="As typed.")
    batch = id_field("batch.pk")
    excluded = serializers.BooleanField()


class StudyAnalysisSerializer(serializers.Serializer):
    analysis = serializers.DictField(help_text="As `with_exclusions` in the result of `interlab-study`.")
    findings = FindingSerializer(many=True)
