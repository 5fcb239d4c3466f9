"""The kinds of task, described so that a client needs no built-in knowledge of any procedure."""

from dataclasses import replace
from typing import Any

from django.http import Http404
from rest_framework import serializers

from calibrations.api.fields import FieldSerializer, describe, fields_of
from calibrations.api.operations import Call, lists, reads
from calibrations.api.serializers import text_dict_field
from calibrations.framework.charts import ChartDefinition
from calibrations.framework.procedure import Procedure
from calibrations.framework.registry import procedures, run_types_of
from calibrations.metrology.control import WARNING_FRACTION
from instruments.schedules.rules import schedule_fields


class RunTypeSerializer(serializers.Serializer):
    key = serializers.CharField(help_text="Also the name of its computation.")
    title = serializers.CharField(source="label")
    is_baseline = serializers.BooleanField()
    needs_baseline = serializers.BooleanField()


class ChartSerializer(serializers.Serializer):
    key = serializers.CharField()
    title = serializers.CharField()
    quantity = serializers.CharField()
    unit = serializers.CharField(allow_blank=True)
    series = text_dict_field(
        help_text="The title of each series of drift points. A key that ends in a colon is a prefix."
    )
    warning_fraction = serializers.SerializerMethodField(
        help_text="The warning limit, as part of the tolerance."
    )

    def to_representation(self, chart: ChartDefinition) -> dict[str, Any]:
        quantity, series = chart.api_quantity or chart.quantity, {**chart.series, **chart.api_series}
        return super().to_representation(replace(chart, quantity=quantity, series=series))

    def get_warning_fraction(self, chart: ChartDefinition) -> float | None:
        return None if chart.fixed_limits or chart.per_unit else WARNING_FRACTION


class ToolSerializer(serializers.Serializer):
    slug = serializers.CharField()
    title = serializers.CharField()
    intro = serializers.CharField()
    query_fields = FieldSerializer(many=True)


class KindSerializer(serializers.Serializer):
    key = serializers.CharField()
    title = serializers.CharField()
    method = serializers.CharField()
    is_only_a_task = serializers.BooleanField(help_text="If true, no instrument is of this kind.")
    settings_fields = FieldSerializer(many=True)
    schedule_fields = FieldSerializer(many=True)
    run_types = RunTypeSerializer(many=True)
    charts = ChartSerializer(many=True)
    tools = ToolSerializer(many=True)


def _describe(procedure: Procedure) -> dict[str, Any]:
    return {
        "key": procedure.kind.key,
        "title": procedure.kind.label,
        "method": procedure.method,
        "is_only_a_task": procedure.kind.is_only_a_task,
        "settings_fields": fields_of(procedure.kind.settings_form()),
        "schedule_fields": [describe(*each) for each in schedule_fields(procedure.kind).items()],
        "run_types": run_types_of(procedure),
        "charts": procedure.charts,
        "tools": [vars(tool) | {"query_fields": fields_of(tool.form())} for tool in procedure.tools],
    }


@lists(KindSerializer)
def list_kinds(call: Call) -> list[dict[str, Any]]:
    """The kinds of task. Most are kinds of instrument too."""
    return [_describe(procedure) for procedure in procedures().values()]


@reads(KindSerializer)
def get_kind(call: Call, key: str) -> dict[str, Any]:
    """A kind's settings, schedule, run types, charts and tools."""
    if key not in procedures():
        raise Http404
    return _describe(procedures()[key])
