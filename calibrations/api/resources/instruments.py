import django_filters
from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from rest_framework import serializers

from calibrations.api.filters import SearchFilter
from calibrations.api.forms import version_field
from calibrations.api.operations import Call, lists, reads, writes
from calibrations.api.serializers import RecordSerializer
from instruments import workflows
from instruments.forms import InstrumentForm, StatusForm
from instruments.kinds import kind_choices
from instruments.models import Instrument, Status, StatusChange
from labqa.accounts.roles import Can
from labqa.web.filters import FilterSet

_DETAILS = ["asset_number", "name", "maker", "model", "serial_number", "location", "owner"]


class InstrumentSerializer(RecordSerializer):
    kind = serializers.CharField()  # not an enum, since each new procedure would then break generated clients
    version = serializers.CharField()

    class Meta:
        model = Instrument
        fields = ["id", *_DETAILS, "kind", "status", "created_at", "version"]


class StatusChangeSerializer(RecordSerializer):
    class Meta:
        model = StatusChange
        fields = ["status", "at", "by", "reason"]


class InstrumentFilter(FilterSet):
    q = SearchFilter(*_DETAILS)
    asset_number = django_filters.CharFilter(lookup_expr="iexact", max_length=200)
    kind = django_filters.ChoiceFilter(choices=kind_choices)
    status = django_filters.ChoiceFilter(choices=Status.choices)


class InstrumentEdit(InstrumentForm):
    version = version_field()


@lists(InstrumentSerializer, InstrumentFilter)
def list_instruments(call: Call) -> QuerySet:
    """The instruments."""
    return call.filtered(Instrument.objects.order_by("pk"))


@writes(InstrumentSerializer, InstrumentForm, Can.MANAGE, status=201)
def create_instrument(call: Call) -> Instrument:
    """Register an instrument."""
    return workflows.save_instrument(call.user, call.form().instance)


@reads(InstrumentSerializer)
def get_instrument(call: Call, pk: int) -> Instrument:
    """An instrument."""
    return get_object_or_404(Instrument, pk=pk)


@writes(InstrumentSerializer, InstrumentEdit, Can.MANAGE, method="PATCH")
def edit_instrument(call: Call, pk: int) -> Instrument:
    """Edit an instrument. Its kind cannot change."""
    form = call.form(editing=get_object_or_404(Instrument, pk=pk))
    return workflows.save_instrument(call.user, form.instance)


@writes(InstrumentSerializer, StatusForm, Can.MEASURE, Can.MANAGE)
def set_instrument_status(call: Call, pk: int) -> Instrument:
    """Put an instrument in or out of service, or retire it.

    A technician can only take it out of service.
    """
    return workflows.set_status(call.user, get_object_or_404(Instrument, pk=pk), **call.form().cleaned_data)


@lists(StatusChangeSerializer)
def list_status_changes(call: Call, pk: int) -> QuerySet:
    """The history of an instrument's status."""
    return get_object_or_404(Instrument, pk=pk).status_changes.all()
