"""Pressure logs and reports. Calibrations and health checks are runs, which the core's API serves."""

from typing import Any

from django import forms
from django.db.models import QuerySet
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from calibrations.api.dotted_names import merge_changes
from calibrations.api.filters import IdFilter, presence_filter
from calibrations.api.forms import IdField, ObjectField
from calibrations.api.operations import Call, lists, reads, writes
from calibrations.api.routing import route
from calibrations.api.serializers import FindingSerializer, JobSerializer, RecordSerializer, text_dict_field
from calibrations.framework.computation import Finding
from instruments.forms import ReasonForm
from instruments.models import SettingsCombination
from instruments.workflows import withdraw
from labqa.accounts.roles import Can
from labqa.audit import files
from labqa.exceptions import InputError
from labqa.web.filters import FilterSet
from labqa.web.forms import Form

from . import workflows
from .dependents import flags_of
from .models import PressureLog, PressureReport
from .pressures.forms import LogForm, ReadingForm
from .views import downloads


class PressureLogSerializer(RecordSerializer):
    sha256 = serializers.CharField(source="file_id")

    class Meta:
        model = PressureLog
        fields = ["id", "combination", "name", "sha256", "uploaded_by", "uploaded_at"]


class PressureReportSummarySerializer(RecordSerializer):
    number = serializers.CharField(source="__str__")

    class Meta:
        model = PressureReport
        fields = [
            "id",
            "number",
            "combination",
            "log",
            "author",
            "requested_at",
            "finished_at",
            "problem",
            "withdrawn_at",
            "withdrawal_reason",
        ]


class PressureReportSerializer(PressureReportSummarySerializer):
    entry = text_dict_field()
    job = JobSerializer(allow_null=True, help_text="Null once it is finished.")
    periods = serializers.ListField(
        child=serializers.DictField(),
        help_text="For each calibration used: `start`, `run`, and the `input` and `result` of `ion-gauge` for one reading.",
    )
    log_summary = serializers.DictField(
        allow_null=True, help_text="Counts, extremes, marks, jumps in time and the plot's points."
    )
    findings = FindingSerializer(many=True)
    flags = serializers.ListField(
        child=serializers.CharField(), help_text="What it relied on that has since changed."
    )

    class Meta(PressureReportSummarySerializer.Meta):
        fields = [
            *PressureReportSummarySerializer.Meta.fields,
            "entry",
            "job",
            "periods",
            "log_summary",
            "findings",
            "flags",
        ]

    def to_representation(self, report: PressureReport) -> dict[str, Any]:
        result = report.result or {}
        vars(report).update(
            job=workflows.pending_job(report),
            periods=[
                {name: each[name] for name in ("start", "run", "input", "result")}
                for each in result.get("periods", [])
            ],
            log_summary=result.get("log"),
            findings=[Finding(**each) for each in result.get("findings", [])],
            flags=[flag.text for flag in flags_of(report)],
        )
        return super().to_representation(report)


class LogFilter(FilterSet):
    combination = IdFilter(queryset=SettingsCombination.objects.all())


class ReportFilter(LogFilter):
    log = IdFilter(queryset=PressureLog.objects.all())
    withdrawn = presence_filter("withdrawn_at")


class NewPressureLog(Form):
    combination = IdField(SettingsCombination.objects.all())
    file = forms.FileField()


class NewPressureReport(Form):
    combination = IdField(SettingsCombination.objects.all())
    log = IdField(
        PressureLog.objects.all(), required=False, help_text=_("Left out, the entry holds one reading.")
    )
    entry = ObjectField(
        help_text=_(
            "`reading`, `unit` and `measured_at`; or for a log `time_column`, `time_kind`, `reading_column` and `unit`. "
            "Either may have `composition`, `gauge_k` and `chamber_k`. docs/methods/ion-gauge.md lists the rest."
        )
    )


def _report(pk: int) -> PressureReport:
    return get_object_or_404(PressureReport, pk=pk)


@lists(PressureLogSerializer, LogFilter)
def list_pressure_logs(call: Call) -> QuerySet:
    """The logs of ionization gauges that have been uploaded."""
    return call.filtered(PressureLog.objects.all())


@writes(PressureLogSerializer, NewPressureLog, Can.MEASURE, status=201)
def upload_pressure_log(call: Call) -> PressureLog:
    """Keep a gauge's log, so that it can be corrected."""
    cleaned = call.form().cleaned_data
    return workflows.upload_log(
        call.user, cleaned["combination"], *files.read_upload(cleaned["file"], "file")
    )


@reads("application/octet-stream")
def download_pressure_log(call: Call, pk: int) -> HttpResponseBase:
    """A log, byte for byte."""
    return downloads.log(get_object_or_404(PressureLog, pk=pk))


@lists(PressureReportSummarySerializer, ReportFilter)
def list_pressure_reports(call: Call) -> QuerySet:
    """The readings and logs that have been corrected."""
    return call.filtered(PressureReport.objects.defer("result"))


@writes(PressureReportSerializer, NewPressureReport, Can.MEASURE, status=202)
def request_pressure_report(call: Call) -> PressureReport:
    """Correct a reading or a log with the calibration then in force. Read it again until it has `finished_at`."""
    cleaned = call.form().cleaned_data
    entry = merge_changes(
        {}, cleaned["entry"], (LogForm if cleaned["log"] else ReadingForm)().fields, "entry."
    )
    try:
        return workflows.request_report(call.user, cleaned["combination"], entry, cleaned["log"])
    except InputError as error:
        raise error if error.field in cleaned else error.at(f"entry.{error.field}") from None


@reads(PressureReportSerializer)
def get_pressure_report(call: Call, pk: int) -> PressureReport:
    """A report, with its progress or its result."""
    return _report(pk)


@writes(PressureReportSerializer, Form, Can.MEASURE)
def retry_pressure_report(call: Call, pk: int) -> PressureReport:
    """Queue a report again after its job has failed."""
    return workflows.retry(call.user, _report(pk))


@writes(PressureReportSerializer, ReasonForm, Can.REVIEW)
def withdraw_pressure_report(call: Call, pk: int) -> PressureReport:
    """Withdraw a report that was made in error. It stays visible."""
    return withdraw(call.user, _report(pk), **call.form().cleaned_data)


@reads("application/pdf")
def download_pressure_report(call: Call, pk: int) -> HttpResponseBase:
    """A report's PDF."""
    return downloads.pdf(_report(pk))


@reads("text/csv")
def download_corrected_log(call: Call, pk: int) -> HttpResponseBase:
    """The corrected log, with a line for each row of the original."""
    return downloads.corrected_log(_report(pk))


urlpatterns = [
    route("pressure-logs/", list_pressure_logs, upload_pressure_log),
    route("pressure-logs/<id:pk>/file/", download_pressure_log),
    route("pressure-reports/", list_pressure_reports, request_pressure_report),
    route("pressure-reports/<id:pk>/", get_pressure_report),
    route("pressure-reports/<id:pk>/retry/", retry_pressure_report),
    route("pressure-reports/<id:pk>/withdraw/", withdraw_pressure_report),
    route("pressure-reports/<id:pk>/pdf/", download_pressure_report),
    route("pressure-reports/<id:pk>/corrected-log/", download_corrected_log),
]
