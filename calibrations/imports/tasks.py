"""The work that Celery does for imports. Each handler is idempotent."""

from collections.abc import Callable

from django.utils import timezone
from django.utils.translation import gettext

from calibrations.models import Import, ImportPreview
from calibrations.procedures.computation import Progress
from labqa import clock
from labqa.accounts.models import Lab
from labqa.audit import files, trail
from labqa.audit.models import AuditEvent
from labqa.jobs import queue
from labqa.problems import InputError

from .mapping import Mapping, part_of
from .readings.writing import IMPORTED
from .report import Problem, Report
from .source import Source, header_of
from .subject import Subject, Write
from .workflow import CHECK, SAVING_FROM, WRITE, new_preview, subject_of

#: When records keep changing while the rows are judged, the user is asked again after so many.
_ATTEMPTS = 3


def _go_through(subject: Subject, progress: Progress, *, for_real: bool) -> tuple[Report, Write | None]:
    record = subject.record
    with timezone.override(Lab.current().zone):
        try:
            header = header_of(files.load(record.file_id), part_of(record.mapping, "read."), subject.targets)
            source = Source(
                header, Mapping.of(record.mapping, subject.targets), subject.targets, subject.most_rows
            )
        except InputError as error:
            return Report(
                errors=[Problem(rows=[], column="", heading="", message=error.message(gettext))]
            ), None
        write = None if source.report.errors else subject.check(source, progress, for_real=for_real)
    return source.finished(), write


@queue.handles(CHECK)
def check(preview_id: int, report_progress: Callable[[int], None]) -> None:
    if preview := ImportPreview.objects.filter(pk=preview_id, report__isnull=True).first():
        subject = subject_of(preview.of)
        report, _write = _go_through(subject, lambda done: report_progress(int(100 * done)), for_real=False)
        ImportPreview.objects.filter(pk=preview_id).update(report=report.model_dump())


@queue.handles(WRITE)
def write(preview_id: int, report_progress: Callable[[int], None]) -> None:
    """All is worked out before the lock, and stored in one transaction under it."""
    for attempt in range(1, _ATTEMPTS + 1):
        seen = trail.end()[0]
        if not (preview := ImportPreview.objects.filter(pk=preview_id).first()):
            return
        record, subject = preview.of, subject_of(preview.of)
        report, store = _go_through(
            subject, lambda done: report_progress(int(SAVING_FROM * done)), for_real=True
        )
        report_progress(SAVING_FROM)
        with trail.writing():
            job = queue.job_for(WRITE, preview_id)
            if not job or job.is_stopped or not ImportPreview.objects.filter(pk=preview_id).exists():
                return  # it was stopped, or another worker has done it
            affected = subject.is_affected_by(AuditEvent.objects.filter(sequence__gt=seen))
            if store is None or report.model_dump() != preview.report or (affected and attempt == _ATTEMPTS):
                new_preview(record, report)
                return
            if not affected:
                record.state, record.imported_at, record.report = (
                    Import.State.IMPORTED,
                    clock.now(),
                    preview.report,
                )
                trail.save(record, record.author, IMPORTED)
                store()
                preview.delete()
                return
