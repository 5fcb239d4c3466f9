"""Hour-meter readings, and observations that call for a recalibration."""

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext_lazy as _

from calibrations.api.filters import IdFilter, presence_filter
from calibrations.api.forms import IdField
from calibrations.api.operations import Call, lists, reads, writes
from calibrations.api.serializers import RecordSerializer
from instruments.forms import ReasonForm
from instruments.models import Instrument, Observation, UsageReading
from instruments.usage import workflows
from instruments.usage.forms import ObservationForm, ReadingForm
from instruments.workflows import withdraw
from labqa.accounts.roles import Can
from labqa.web.filters import DayFilter, FilterSet

_RECORDED = ["recorded_by", "recorded_at", "withdrawn_at", "withdrawal_reason"]


class UsageReadingSerializer(RecordSerializer):
    class Meta:
        model = UsageReading
        fields = ["id", "instrument", "occurred_at", "hours", "restarted", *_RECORDED]


class ObservationSerializer(RecordSerializer):
    class Meta:
        model = Observation
        fields = ["id", "instrument", "occurred_at", "description", *_RECORDED]


class LogbookFilter(FilterSet):
    instrument = IdFilter(queryset=Instrument.objects.all())
    occurred_from = DayFilter("occurred_at", "date__gte", label=_("From"))
    occurred_to = DayFilter("occurred_at", "date__lte", label=_("To"))
    withdrawn = presence_filter("withdrawn_at")


class NewUsageReading(ReadingForm):
    instrument = IdField(Instrument.objects.all())


class NewObservation(ObservationForm):
    instrument = IdField(Instrument.objects.all())


@lists(UsageReadingSerializer, LogbookFilter)
def list_usage_readings(call: Call) -> QuerySet:
    """The readings of instruments' hour meters."""
    return call.filtered(UsageReading.objects.all())


@writes(UsageReadingSerializer, NewUsageReading, Can.MEASURE, status=201)
def record_usage_reading(call: Call) -> UsageReading:
    """Record the running total on an hour meter."""
    form = call.form()
    form.instance.instrument = form.cleaned_data["instrument"]
    return workflows.record_reading(call.user, form.instance)


@reads(UsageReadingSerializer)
def get_usage_reading(call: Call, pk: int) -> UsageReading:
    """A meter reading."""
    return get_object_or_404(UsageReading, pk=pk)


@writes(UsageReadingSerializer, ReasonForm, Can.REVIEW)
def withdraw_usage_reading(call: Call, pk: int) -> UsageReading:
    """Withdraw a reading that was entered in error. It stays visible."""
    return withdraw(call.user, get_object_or_404(UsageReading, pk=pk), **call.form().cleaned_data)


@lists(ObservationSerializer, LogbookFilter)
def list_observations(call: Call) -> QuerySet:
    """Signs that a calibration may have changed."""
    return call.filtered(Observation.objects.all())


@writes(ObservationSerializer, NewObservation, Can.MEASURE, status=201)
def record_observation(call: Call) -> Observation:
    """Record a sign that makes an instrument due, until a later calibration is approved."""
    form = call.form()
    form.instance.instrument = form.cleaned_data["instrument"]
    return workflows.record_observation(call.user, form.instance)


@reads(ObservationSerializer)
def get_observation(call: Call, pk: int) -> Observation:
    """An observation."""
    return get_object_or_404(Observation, pk=pk)


@writes(ObservationSerializer, ReasonForm, Can.REVIEW)
def withdraw_observation(call: Call, pk: int) -> Observation:
    """Withdraw an observation that was entered in error. It stays visible."""
    return withdraw(call.user, get_object_or_404(Observation, pk=pk), **call.form().cleaned_data)
