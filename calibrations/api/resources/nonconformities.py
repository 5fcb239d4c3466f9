from typing import Any

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from calibrations.api.filters import IdFilter, presence_filter
from calibrations.api.forms import bind, stale_refusal, version_field
from calibrations.api.operations import Call, lists, reads, writes
from calibrations.api.serializers import RecordSerializer, SignatureSerializer, UtcDateTimeField, id_field
from calibrations.models import Nonconformity
from calibrations.models.run_queryset import bulky_columns
from calibrations.state.reliance import Inquiry
from calibrations.workflows import nonconformities
from calibrations.workflows.forms import NonconformityForm, SignForm
from instruments.models import Instrument, SettingsCombination
from labqa.accounts.roles import Can
from labqa.web.filters import FilterSet


class NonconformitySummarySerializer(RecordSerializer):
    number = serializers.CharField(source="__str__")
    instrument = id_field("run.combination.instrument_id")
    combination = id_field("run.combination_id")
    version = serializers.CharField()

    class Meta:
        model = Nonconformity
        fields = [
            "id",
            "number",
            "run",
            "instrument",
            "combination",
            "opened_at",
            "cause",
            "impact",
            "action",
            "closed_at",
            "version",
        ]


class SuspectPeriodSerializer(serializers.Serializer):
    last_good_run = id_field("good.pk", null=True)
    start = UtcDateTimeField(
        source="good.measured_at", allow_null=True, help_text="Null if there was no good check."
    )
    end = UtcDateTimeField()


class AffectedRecordSerializer(serializers.Serializer):
    id = id_field("record.pk")
    number = serializers.CharField(source="record")
    title = serializers.CharField(source="kind")
    subject = serializers.CharField(allow_blank=True)


class NonconformitySerializer(NonconformitySummarySerializer):
    suspect_period = serializers.SerializerMethodField()
    version = serializers.SerializerMethodField(
        help_text="It also covers the period and the affected records."
    )  # type: ignore[assignment]
    affected = serializers.SerializerMethodField(help_text="The results that were given in the period.")
    flags = serializers.SerializerMethodField(help_text="What has changed since it was opened or signed.")
    signatures = SignatureSerializer(many=True)

    class Meta(NonconformitySummarySerializer.Meta):
        fields = [
            *NonconformitySummarySerializer.Meta.fields,
            "suspect_period",
            "affected",
            "flags",
            "signatures",
        ]

    def to_representation(self, nonconformity: Nonconformity) -> Any:
        self._inquiry = Inquiry(nonconformity)  # four of the fields share its queries
        return super().to_representation(nonconformity)

    @extend_schema_field(SuspectPeriodSerializer)
    def get_suspect_period(self, nonconformity: Nonconformity) -> Any:
        good, end = self._inquiry.period
        return SuspectPeriodSerializer({"good": good, "end": end}).data

    @extend_schema_field(AffectedRecordSerializer(many=True))
    def get_affected(self, nonconformity: Nonconformity) -> Any:
        return AffectedRecordSerializer(self._inquiry.affected, many=True).data

    def get_version(self, nonconformity: Nonconformity) -> str:
        return self._inquiry.version

    def get_flags(self, nonconformity: Nonconformity) -> list[str]:
        return [flag.text for flag in self._inquiry.flags()]


class NonconformityFilter(FilterSet):
    instrument = IdFilter("run__combination__instrument", queryset=Instrument.objects.all())
    combination = IdFilter("run__combination", queryset=SettingsCombination.objects.all())
    closed = presence_filter("closed_at")


class NonconformityEdit(NonconformityForm):
    version = version_field()


class Closure(SignForm):
    # The version is required, so that the signature is for the text, period and records that the signer read.
    version = version_field(required=True)


@lists(NonconformitySummarySerializer, NonconformityFilter)
def list_nonconformities(call: Call) -> QuerySet:
    """The nonconformities. A run that is out of tolerance opens one."""
    rows = Nonconformity.objects.select_related("run__combination")
    return call.filtered(rows.defer(*bulky_columns("run__")))


@reads(NonconformitySerializer)
def get_nonconformity(call: Call, pk: int) -> Nonconformity:
    """A nonconformity, with the period whose results are in doubt."""
    return get_object_or_404(Nonconformity, pk=pk)


@writes(NonconformitySerializer, NonconformityEdit, Can.MEASURE, method="PATCH")
def edit_nonconformity(call: Call, pk: int) -> Nonconformity:
    """Write the cause, the impact assessment or the action."""
    nonconformity = get_object_or_404(Nonconformity, pk=pk)
    # The list and the detail give different versions, and the client may have read either.
    versions = "", nonconformity.version, Inquiry(nonconformity).version
    form = bind(NonconformityEdit, call.payload, editing=nonconformity)
    given = form.cleaned_data
    if given["version"] not in versions:
        raise stale_refusal()
    return nonconformities.update(call.user, form.instance, given["cause"], given["impact"], given["action"])


@writes(NonconformitySerializer, Closure, Can.REVIEW, signed=True)
def close_nonconformity(call: Call, pk: int) -> Nonconformity:
    """Sign and close a nonconformity that has its impact assessment and action."""
    nonconformity = get_object_or_404(Nonconformity, pk=pk)
    return nonconformities.close(call.signer, nonconformity, call.form().cleaned_data["version"])
