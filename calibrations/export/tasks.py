"""The work that Celery does for an export, and for the nightly verification."""

from collections.abc import Callable
from tempfile import TemporaryFile

from django.utils import translation

from calibrations.models import Export
from labqa.celery import app
from labqa.jobs.queue import handles

from . import archive, parts, verify_nightly, workflow
from .progress import reporting_in_thread


@handles(workflow.BUILD, is_long=True)
def build_export(export_id: int, report_progress: Callable[[int], None]) -> None:
    export = Export.objects.get(pk=export_id)
    if export.finished_at:
        return
    parts.drop_old()
    with TemporaryFile() as file:
        with (
            reporting_in_thread(report_progress) as report,
            translation.override(export.requested_by.preferred_language()),
        ):
            days = export.first_day, export.last_day
            archive.write(file, export.instruments, *days, number=str(export), report=report)
        parts.store(export, file)


@app.task(name="labqa.queue_verification")
def queue_verification() -> None:
    verify_nightly.queue_if_due()
