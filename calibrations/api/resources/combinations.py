"""Settings combinations with their calibration state, and their schedules."""

from datetime import date
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from calibrations.api.dotted_names import merge_changes
from calibrations.api.errors import refusal
from calibrations.api.forms import IdField, ObjectField, check_version, version_field
from calibrations.api.operations import Call, lists, reads, writes
from calibrations.api.serializers import (
    RecordSerializer,
    ScheduleSerializer,
    UtcDateTimeField,
    id_field,
    text_dict_field,
)
from calibrations.state import Condition, State, state_of
from calibrations.state.coverage import register_on
from instruments import workflows
from instruments.forms import CombinationForm, ReasonForm
from instruments.kinds import ValuesForm
from instruments.models import Instrument, Schedule, SettingsCombination
from labqa.accounts.roles import Can
from labqa.web.forms import DateField, Form


class StateSerializer(serializers.Serializer):
    at = UtcDateTimeField()
    condition = serializers.ChoiceField(Condition.choices, help_text="The worst of `conditions`.")
    conditions = serializers.ListField(child=serializers.ChoiceField(Condition.choices))
    explanation = serializers.CharField(allow_blank=True)
    due = serializers.DateField(allow_null=True)
    days_left = serializers.IntegerField(allow_null=True)
    last_good_run = id_field("good.pk", null=True)
    failed_run = id_field("failure.pk", null=True)
    warning_run = id_field("warning.pk", null=True)
    voided_by = id_field("voided_by.pk", null=True, help_text="A service event.")
    observation = id_field("observation.pk", null=True, help_text="One that calls for a recalibration.")
    failed_check = id_field("failed_check.pk", null=True, help_text="A run that calls for a recalibration.")
    hours_used = serializers.FloatField(
        allow_null=True, help_text="Since the last good run. Null unless the schedule limits them."
    )


class CombinationSerializer(RecordSerializer):
    settings = text_dict_field(help_text="By the names in the kind's `settings_fields`.")
    version = serializers.CharField()
    schedule = ScheduleSerializer(source="state.schedule")
    state = StateSerializer()

    class Meta:
        model = SettingsCombination
        fields = [
            "id",
            "instrument",
            "name",
            "settings",
            "frozen",
            "created_at",
            "retired_at",
            "version",
            "schedule",
            "state",
        ]

    def to_representation(self, shown: SettingsCombination | State) -> dict[str, Any]:
        state = shown if isinstance(shown, State) else state_of(shown)
        vars(state.combination)["state"] = state
        return super().to_representation(state.combination)


class DayQuery(Form):
    day = DateField(required=False, help_text=_("For the state and schedule at the end of a past day."))


class RegisterQuery(DayQuery):
    instrument = IdField(Instrument.objects.all(), required=False)
    condition = forms.ChoiceField(choices=Condition.choices, required=False)


class NewCombination(CombinationForm):
    instrument = IdField(Instrument.objects.all())
    settings = ObjectField(help_text=_("By the names in the kind's `settings_fields`."))
    schedule = ObjectField(help_text=_("By the names in the kind's `schedule_fields`."))


class CombinationEdit(CombinationForm):
    settings = ObjectField(required=False, help_text=_("Only those that change; null removes one."))
    version = version_field()


class NewSchedule(ReasonForm):
    schedule = ObjectField(help_text=_("Only the values that change; null removes one."))


def find(pk: int) -> SettingsCombination:
    return get_object_or_404(SettingsCombination.objects.select_related("instrument"), pk=pk)


def _values(form: forms.Form, name: str, fields: type[ValuesForm], current: dict[str, str]) -> dict[str, str]:
    return merge_changes(current, form.cleaned_data[name] or {}, fields().fields, f"{name}.")


def _day(call: Call) -> date:
    if (day := call.query["day"] or call.lab.today()) > call.lab.today():
        raise refusal(400, gettext("This day is in the future."), field="day")
    return day


@lists(CombinationSerializer, query=RegisterQuery)
def list_combinations(call: Call) -> list[State]:
    """The register: each settings combination with its state, now or as of a day."""
    rows, condition = SettingsCombination.objects.all(), call.query["condition"]
    if instrument := call.query["instrument"]:
        rows = rows.filter(instrument=instrument)
    found = register_on(rows, call.lab, _day(call))
    return [state for state in found if not condition or condition in state.conditions]


@writes(CombinationSerializer, NewCombination, Can.MANAGE, status=201)
def create_combination(call: Call) -> SettingsCombination:
    """Add a settings combination with its first schedule."""
    form = call.form()
    instrument = form.cleaned_data["instrument"]
    settings = _values(form, "settings", instrument.kind_of.settings_form, {})
    schedule = _values(form, "schedule", instrument.kind_of.schedule_form, {})
    return workflows.add_combination(call.user, instrument, form.cleaned_data["name"], settings, schedule)


@reads(CombinationSerializer, DayQuery)
def get_combination(call: Call, pk: int) -> State:
    """A settings combination with its state, now or as of a day."""
    found = register_on(SettingsCombination.objects.filter(pk=find(pk).pk), call.lab, _day(call))
    if not found:
        raise refusal(404, gettext("It was not in the register yet on that day."), field="day")
    return found[0]


@writes(CombinationSerializer, CombinationEdit, Can.MANAGE, method="PATCH")
def edit_combination(call: Call, pk: int) -> SettingsCombination:
    """Rename a combination, or change settings that no run has used."""
    combination, form = find(pk), call.form()
    check_version(combination, form)
    if "name" in form.data:
        combination.name = form.cleaned_data["name"]
    settings_form = combination.instrument.kind_of.settings_form
    combination.settings = _values(form, "settings", settings_form, combination.settings)
    return workflows.save_combination(call.user, combination)


@writes(CombinationSerializer, ReasonForm, Can.MANAGE)
def retire_combination(call: Call, pk: int) -> SettingsCombination:
    """Retire a combination for good."""
    return workflows.retire_combination(call.user, find(pk), call.form().cleaned_data["reason"])


@lists(ScheduleSerializer)
def list_schedules(call: Call, pk: int) -> QuerySet:
    """Every version of a combination's tolerance and interval."""
    return find(pk).schedules.all()


@writes(ScheduleSerializer, NewSchedule, Can.REVIEW, status=201)
def change_schedule(call: Call, pk: int) -> Schedule:
    """Put a new version of the schedule in force."""
    combination, form = find(pk), call.form()
    schedule_form = combination.instrument.kind_of.schedule_form
    values = _values(form, "schedule", schedule_form, combination.schedule.values())
    return workflows.change_schedule(call.user, combination, values, form.cleaned_data["reason"])
