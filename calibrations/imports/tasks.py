"""The background jobs that check and store imports. Each handler is idempotent."""

from collections.abc import Callable
from datetime import timedelta

from cryptography.fernet import InvalidToken
from django.db.models import QuerySet
from django.utils import timezone, translation
from django.utils.translation import gettext

from calibrations.framework.computation import Progress
from calibrations.models import Import, ImportPreview
from labqa import __version__, clock
from labqa.accounts.models import Lab
from labqa.audit import files, keys, trail
from labqa.audit.models import AuditEvent
from labqa.exceptions import Conflict, InputError
from labqa.jobs import queue

from .importer import Importer
from .jobs import CHECK, WRITE
from .mapping import part_of
from .readings.writer import IMPORTED, IMPORTED_MORE
from .report import Problem, Report
from .source import Source, header_of
from .workflow import importer_for, new_preview

#: If records keep changing while the rows are checked, the user gets a new preview after this many attempts.
_ATTEMPTS = 3
#: The percentage that the progress bar reaches while the rows are checked again.
_RECHECKED_AT = 65
#: A preview's stored work expires after this time, and is then done again.
_WORK_EXPIRY = timedelta(hours=12)


def _events_since(sequence: int) -> QuerySet[AuditEvent]:
    return AuditEvent.objects.filter(sequence__gt=sequence)


def _scale_progress(report_progress: Callable[[int], None], start: int, end: int) -> Progress:
    return lambda done: report_progress(int(start + (end - start) * done))


def _check_rows(importer: Importer, progress: Progress, *, in_full: bool) -> Report:
    record, lab = importer.record, Lab.current()
    with timezone.override(lab.zone), translation.override(record.author.preferred_language(lab)):
        targets = importer.targets  # read inside the block, so that the labels are in the author's language
        try:
            options = part_of(record.mapping, "read.")
            header = header_of(files.load(record.file_id), options, importer.targets_in_every_language)
            source = Source(header, importer.parse_mapping(record.mapping), targets, importer.most_rows)
        except InputError as error:
            return Report(errors=[Problem(rows=[], column="", heading="", message=error.message(gettext))])
        if not source.report.errors:
            importer.check(source, progress, in_full=in_full)
        return source.finish()


def _work_prefix(preview: ImportPreview) -> bytes:
    return f"LabQA {__version__} {preview.of} {preview.pk} {preview.trail_end}\n".encode()


def _resume(importer: Importer, preview: ImportPreview) -> bool:
    """Restore the preview's stored work, and return whether it is still valid.

    The work is encrypted with the lab's key, which proves that a worker made it.
    """
    try:
        sealed = keys.cipher().decrypt(bytes(preview.work_done), ttl=int(_WORK_EXPIRY.total_seconds()))
    except InvalidToken:
        return False
    if not sealed.startswith(_work_prefix(preview)):
        return False
    importer.resume(sealed.removeprefix(_work_prefix(preview)))
    return not importer.is_affected_by(_events_since(preview.trail_end))


@queue.handles(CHECK)
def check(preview_id: int, report_progress: Callable[[int], None]) -> None:
    unchecked = ImportPreview.objects.filter(pk=preview_id, report__isnull=True)
    if not (preview := unchecked.first()):
        return
    importer, preview.trail_end = importer_for(preview.of), trail.end()[0]
    report = _check_rows(importer, _scale_progress(report_progress, 0, 100), in_full=False)
    work = importer.work_done() if report.is_ready else b""
    sealed = work and keys.cipher().encrypt(_work_prefix(preview) + work)
    unchecked.update(report=report.model_dump(), work_done=sealed, trail_end=preview.trail_end)


@queue.handles(WRITE)
def write(preview_id: int, report_progress: Callable[[int], None]) -> None:
    """Store a confirmed import, in parts that are prepared outside the lock.

    The first part makes it an imported one, and the last deletes its preview. If the work is interrupted between the
    two, the rows are checked again. That finds the stored ones on record, and leaves the rest.
    """
    this, attempts = ImportPreview.objects.filter(pk=preview_id), 0
    while preview := this.first():
        seen, begun, attempts = trail.end()[0], 0, attempts + 1
        record, importer, report = preview.of, importer_for(preview.of), Report.model_validate(preview.report)
        is_draft = record.state == Import.State.DRAFT
        if not (is_draft and _resume(importer, preview)):
            begun = _RECHECKED_AT
            report = _check_rows(importer, _scale_progress(report_progress, 0, begun), in_full=True)
        if not is_draft and report.errors:
            problem = report.errors[0]
            raise Conflict("{where}: {why}", where=problem.where, why=problem.message)
        is_as_confirmed = not is_draft or report == Report.model_validate(preview.report)
        if is_as_confirmed and _store(importer, preview, seen, _scale_progress(report_progress, begun, 100)):
            attempts = 0
        with trail.writing():
            if not _is_wanted(preview):
                return
            record.refresh_from_db()
            if record.state == Import.State.DRAFT and (not is_as_confirmed or attempts == _ATTEMPTS):
                new_preview(record, report)
                return
        if attempts == _ATTEMPTS:
            raise Conflict("The lab's records kept changing while the remaining rows were checked.")


def _is_wanted(preview: ImportPreview) -> bool:
    """Say that the job was not stopped, and that no other worker has finished it."""
    job = queue.job_for(WRITE, preview.pk)
    return bool(job and not job.is_stopped and ImportPreview.objects.filter(pk=preview.pk).exists())


def _store(importer: Importer, preview: ImportPreview, seen: int, progress: Progress) -> bool:
    """Store parts until the import is complete or stopped, or an event after `seen` outdates its check.

    Return whether any was stored.
    """
    record, stored = importer.record, 0.0
    for number, part in enumerate(importer.parts()):
        progress(stored)
        with trail.writing():
            if not _is_wanted(preview) or importer.is_affected_by(_events_since(seen)):
                return number > 0
            if record.state == Import.State.DRAFT:
                record.state, record.imported_at = Import.State.IMPORTED, clock.now()
                record.report = preview.report
                trail.save(record, record.author, IMPORTED)
            else:
                trail.note(record.author, IMPORTED_MORE, record)
            part.write()
            if part.done == 1:
                ImportPreview.objects.filter(pk=preview.pk).delete()
                break
            seen = trail.end()[0]
        stored = part.done
        trail.let_others_write()
    return True
