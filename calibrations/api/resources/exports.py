"""Audit exports, which every role may request."""

from typing import Any

from django.db.models import Exists, OuterRef, QuerySet, Subquery
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext
from rest_framework import serializers

from calibrations.api.errors import refusal
from calibrations.api.operations import Call, lists, reads, writes
from calibrations.api.serializers import JobSerializer, RecordSerializer
from calibrations.export import workflow
from calibrations.export.views import ExportForm
from calibrations.models import Export, ExportPart
from labqa.jobs.models import Job
from labqa.web.forms import Form


def _with_progress() -> QuerySet:
    job = Job.objects.filter(kind=workflow.BUILD, target_id=OuterRef("pk"))
    return Export.objects.annotate(
        job_state=Subquery(job.values("state")),
        job_percent=Subquery(job.values("percent")),
        available=Exists(ExportPart.objects.filter(export=OuterRef("pk"), export__finished_at__isnull=False)),
    )


class ExportSerializer(RecordSerializer):
    number = serializers.CharField(source="__str__")
    instruments = serializers.ListField(child=serializers.IntegerField(), help_text="Empty stands for all.")
    job = JobSerializer(allow_null=True, help_text="Null once it is finished.")
    available = serializers.BooleanField(help_text="Whether the archive is finished and still kept.")

    class Meta:
        model = Export
        fields = [
            "id",
            "number",
            "requested_by",
            "requested_at",
            "instruments",
            "first_day",
            "last_day",
            "job",
            "finished_at",
            "available",
            "size",
            "sha256",
        ]

    def to_representation(self, export: Any) -> dict[str, Any]:
        row = export if hasattr(export, "available") else _with_progress().get(pk=export.pk)
        # An export can lack its job after a restore. It is shown as failed, since it too needs a retry.
        job = Job(state=row.job_state or Job.State.FAILED, percent=row.job_percent or 0)
        row.job = None if row.finished_at else job
        return super().to_representation(row)


@lists(ExportSerializer)
def list_exports(call: Call) -> QuerySet:
    """The audit exports that have been asked for."""
    return _with_progress()


@writes(ExportSerializer, ExportForm, status=202)
def request_export(call: Call) -> Export:
    """Ask for an audit export. A worker makes it; read it again until it is `available`."""
    given = call.form().cleaned_data
    return workflow.request_export(
        call.user, list(given["instruments"]), given["first_day"], given["last_day"]
    )


@reads(ExportSerializer)
def get_export(call: Call, pk: int) -> Export:
    """An export and its progress."""
    return get_object_or_404(_with_progress(), pk=pk)


@writes(ExportSerializer, Form)
def retry_export(call: Call, pk: int) -> Export:
    """Queue an export again after its job has failed."""
    export = get_object_or_404(Export, pk=pk)
    workflow.retry(call.user, export)
    return export


@reads("application/zip")
def download_export(call: Call, pk: int) -> HttpResponseBase:
    """An export's archive. The download goes into the audit trail."""
    export = get_object_or_404(Export, pk=pk)
    if not export.finished_at:
        raise refusal(409, gettext("{export} is not finished yet.").format(export=export), code="pending")
    return workflow.download(call.user, export)
