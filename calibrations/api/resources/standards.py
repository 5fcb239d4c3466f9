import django_filters
from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from rest_framework import serializers

from calibrations.api.filters import SearchFilter
from calibrations.api.forms import version_field
from calibrations.api.operations import Call, lists, reads, writes
from calibrations.api.serializers import RecordSerializer
from calibrations.state.traceability import runs_tracing_to
from instruments import workflows
from instruments.forms import StandardForm
from instruments.models import ReferenceStandard
from labqa.accounts.roles import Can
from labqa.web.filters import FilterSet

from .run_serializers import RunSummarySerializer, for_summaries


class StandardSerializer(RecordSerializer):
    kind = serializers.CharField(allow_blank=True, help_text="Empty if it serves every kind of instrument.")
    valid_certificate = serializers.SerializerMethodField(help_text="The one that covers today, if any.")
    version = serializers.CharField()

    class Meta:
        model = ReferenceStandard
        fields = [
            "id",
            "code",
            "name",
            "maker",
            "serial_number",
            "kind",
            "retired",
            "valid_certificate",
            "version",
        ]

    def get_valid_certificate(self, standard: ReferenceStandard) -> int | None:
        today = self.context["lab"].today()
        certificate = standard.certificate_on(today)
        return certificate.pk if certificate and certificate.covers(today) else None


class TracedRunSerializer(RunSummarySerializer):
    direct = serializers.BooleanField(help_text="False if it only built on a run that used the standard.")

    class Meta(RunSummarySerializer.Meta):
        fields = [*RunSummarySerializer.Meta.fields, "direct"]


class StandardFilter(FilterSet):
    q = SearchFilter("code", "name", "maker", "serial_number")
    code = django_filters.CharFilter(lookup_expr="iexact", max_length=200)
    retired = django_filters.BooleanFilter()


class StandardEdit(StandardForm):
    version = version_field()


@lists(StandardSerializer, StandardFilter)
def list_standards(call: Call) -> QuerySet:
    """The reference standards."""
    return call.filtered(ReferenceStandard.objects.order_by("pk").prefetch_related("certificates"))


@writes(StandardSerializer, StandardForm, Can.MANAGE, status=201)
def create_standard(call: Call) -> ReferenceStandard:
    """Add a reference standard."""
    return workflows.save_standard(call.user, call.form().instance)


@reads(StandardSerializer)
def get_standard(call: Call, pk: int) -> ReferenceStandard:
    """A reference standard."""
    return get_object_or_404(ReferenceStandard, pk=pk)


@writes(StandardSerializer, StandardEdit, Can.MANAGE, method="PATCH")
def edit_standard(call: Call, pk: int) -> ReferenceStandard:
    """Edit or retire a standard."""
    form = call.form(editing=get_object_or_404(ReferenceStandard, pk=pk))
    return workflows.save_standard(call.user, form.instance)


@lists(TracedRunSerializer)
def trace_standard(call: Call, pk: int) -> QuerySet:
    """Trace forward: every run that relied on a standard."""
    return for_summaries(runs_tracing_to(get_object_or_404(ReferenceStandard, pk=pk)))
