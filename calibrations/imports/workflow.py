"""The steps of an import: upload, map, preview, and then all or nothing. Pages, the API and the demo call these."""

from collections.abc import Callable
from dataclasses import dataclass

from django.core.exceptions import PermissionDenied
from django.utils import timezone
from django.utils.translation import gettext, gettext_noop

from calibrations.models import Import, ImportPreview
from calibrations.procedures.computation import Progress
from instruments.models import SettingsCombination
from labqa import clock
from labqa.accounts.models import Lab, User
from labqa.accounts.roles import Can, require
from labqa.audit import files, trail
from labqa.audit.models import AuditEvent
from labqa.jobs import queue
from labqa.jobs.models import Job
from labqa.problems import Conflict, InputError
from labqa.text import storable

from .guessing import guess
from .instruments import Instruments
from .mapping import Mapping, part_of, stored_columns
from .readings.fields import importable_types
from .readings.subject import Readings
from .readings.writing import IMPORTED
from .report import Problem, Report
from .source import Source, header_of
from .standards import Standards
from .subject import Subject, Write

CHECK, WRITE = "check-import", "write-import"
#: The share of the progress bar that is filled before the one transaction begins.
SAVING_FROM = 90
_ATTEMPTS = 3

_SUBJECTS: dict[str, type[Subject]] = {
    Import.Subject.READINGS: Readings,
    Import.Subject.INSTRUMENTS: Instruments,
    Import.Subject.STANDARDS: Standards,
}


def subject_of(record: Import) -> Subject:
    return _SUBJECTS[record.subject](record)


def needs(subject: str) -> Can:
    return _SUBJECTS[subject].can


def blank(
    subject: str, kind: str = "", combination: SettingsCombination | None = None, run_type: str = ""
) -> Import:
    """An import without its file, which is enough for a template."""
    if subject != Import.Subject.READINGS:
        return Import(subject=subject, kind=kind if subject == Import.Subject.INSTRUMENTS else "")
    if combination is None:
        raise InputError(gettext_noop("Choose the settings that the readings are of."), field="combination")
    offered = [each.key for each in importable_types(combination)]
    if not offered:
        raise InputError(gettext_noop("Every run of these settings needs its raw file."), field="combination")
    if run_type not in ("", *offered):
        text = gettext_noop("This cannot be imported here. Choose from: {types}.")
        raise InputError(text, field="run_type", types=", ".join(offered))
    return Import(subject=subject, combination=combination, run_type=run_type or offered[0])


def first_mapping(record: Import, content: bytes, options: dict[str, str]) -> dict[str, str]:
    """Guesses, or the columns of the last such import if its file had the same headings."""
    subject = subject_of(record)
    header = header_of(content, options, subject.targets)
    columns = guess(header, subject.targets)
    alike = Import.objects.filter(
        state=Import.State.IMPORTED, subject=record.subject, kind=record.kind, run_type=record.run_type
    )
    for report in alike.reverse().values_list("report", flat=True)[:20]:
        earlier = Report.model_validate(report).columns
        if any(header.names) and [each.heading for each in earlier] == header.names:
            columns = {at: each.field for at, each in enumerate(earlier) if each.field in subject.targets}
            break
    return {f"read.{name}": value for name, value in options.items()} | stored_columns(columns)


def upload(
    actor: User, record: Import, name: str, content: bytes, options: dict[str, str] | None = None
) -> Import:
    """Keep the file for a `blank` import, and have it checked. One that holds no table is refused.

    The same file for the same purpose gives the user's unfinished import of it, checked afresh.
    """
    require(actor, needs(record.subject))
    try:
        record.mapping = first_mapping(record, content, options or {})
    except InputError as error:
        raise InputError("{why}", field="file", why=error.message(gettext)) from None
    record.mapping |= {f"values.{field}": value for field, value in subject_of(record).usual_values().items()}
    with trail.writing():
        record.name, record.file_id = name, files.store(content)
        asked = {
            each: getattr(record, each) for each in ("subject", "kind", "combination", "run_type", "file_id")
        }
        if begun := Import.objects.filter(state=Import.State.DRAFT, author=actor, **asked).first():
            if not standing_of(begun).is_working:
                _new_preview(begun)
            return begun
        record.author, record.created_at = actor, clock.now()
        trail.save(record, actor, gettext_noop("uploaded"))
        _new_preview(record)
    return record


def _stop_jobs(record: Import) -> None:
    for preview in ImportPreview.objects.filter(of=record):
        queue.cancel(CHECK, preview.pk)
        queue.cancel(WRITE, preview.pk)
        preview.delete()


def _new_preview(record: Import, report: Report | None = None) -> None:
    """With a report, it takes the place of a confirmed one that turned out to be out of date."""
    _stop_jobs(record)
    stored = report.model_dump() if report else None
    preview = ImportPreview.objects.create(of=record, report=stored, outdated_another=bool(report))
    if report is None:
        queue.enqueue(CHECK, preview.pk)


def require_author(actor: User, record: Import) -> None:
    require(actor, needs(record.subject))
    if record.author_id != actor.pk:
        text = gettext("Only {name}, who uploaded this file, can go on with it.")
        raise PermissionDenied(text.format(name=record.author))


def _refuse_unless_draft(record: Import) -> None:
    record.refresh_from_db()
    if record.state != Import.State.DRAFT:
        text = gettext_noop("{number} can no longer be changed: its state is “{state}”.")
        raise Conflict(text, number=record, state=record.get_state_display())


def remap(actor: User, record: Import, mapping: dict[str, str]) -> Import:
    """Replace the mapping, stop any work that is under way, and check again."""
    require_author(actor, record)
    mapping = {name: storable(value) for name, value in mapping.items() if value.strip()}
    for name, value in mapping.items():
        if len(value) > 1000:
            raise InputError(gettext_noop("This is longer than 1000 characters."), field=name)
    Mapping.of(mapping, subject_of(record).targets)
    with trail.writing():
        _refuse_unless_draft(record)
        record.mapping = mapping
        trail.save(record, actor, gettext_noop("mapped the columns of"))
        _new_preview(record)
    return record


def confirm(actor: User, record: Import, confirmation: str) -> Import:
    """Carry out the preview that `confirmation` stands for, with its questions. A repeat does nothing."""
    require_author(actor, record)
    with trail.writing():
        record.refresh_from_db()
        if record.report and Report.model_validate(record.report).confirmation == confirmation:
            return record
        _refuse_unless_draft(record)
        standing = standing_of(record)
        if standing.report is None or standing.report.confirmation != confirmation:
            raise Conflict(
                gettext_noop("This is not the latest preview. Look at the new one."), field="confirmation"
            )
        if not standing.report.is_ready:
            raise Conflict(gettext_noop("Nothing is imported while a row has an error, or none is new."))
        if not standing.is_writing:
            count = len(standing.report.questions)
            reason = gettext("Questions confirmed: {count}.").format(count=count) if count else ""
            trail.note(actor, gettext_noop("confirmed the preview of"), record, reason=reason)
            queue.enqueue(WRITE, record.preview.pk)
    return record


def stop(actor: User, record: Import) -> Import:
    """Cancel the worker's part. If it has come too far, the import is whole all the same."""
    require_author(actor, record)
    with trail.writing():
        if job := standing_of(record).job:
            queue.cancel(job.kind, job.target_id)
    return record


def require_right_to_discard(actor: User, record: Import) -> None:
    """Whoever uploaded it has that, and so has a QA manager, for one that is abandoned."""
    require(actor, needs(record.subject) if record.author_id == actor.pk else Can.REVIEW)


def discard(actor: User, record: Import) -> Import:
    require_right_to_discard(actor, record)
    with trail.writing():
        record.refresh_from_db()
        if record.state != Import.State.DISCARDED:
            _refuse_unless_draft(record)
        _stop_jobs(record)
        record.state = Import.State.DISCARDED
        return trail.save(record, actor, gettext_noop("discarded"))


@dataclass(frozen=True)
class Standing:
    """How far an import has got."""

    report: Report | None
    #: The worker's unfinished part.
    job: Job | None = None
    outdated_another: bool = False

    @property
    def is_working(self) -> bool:
        return bool(self.job and not self.job.is_stopped)

    @property
    def is_writing(self) -> bool:
        return bool(self.job and self.job.kind == WRITE and self.is_working)

    @property
    def is_saving(self) -> bool:
        return bool(self.job and self.is_writing and self.job.percent >= SAVING_FROM)


def standing_of(record: Import) -> Standing:
    preview = ImportPreview.objects.filter(of=record).first()
    if preview is None:
        record.refresh_from_db()  # a worker may just have finished it
        return Standing(Report.model_validate(record.report) if record.report else None)
    if preview.report is None:
        return Standing(None, queue.job_for(CHECK, preview.pk))
    return Standing(
        Report.model_validate(preview.report), queue.job_for(WRITE, preview.pk), preview.outdated_another
    )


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


def check(preview_id: int, report_progress: Callable[[int], None]) -> None:
    """The worker's first part."""
    if preview := ImportPreview.objects.filter(pk=preview_id, report__isnull=True).first():
        subject = subject_of(preview.of)
        report, _write = _go_through(subject, lambda done: report_progress(int(100 * done)), for_real=False)
        ImportPreview.objects.filter(pk=preview_id).update(report=report.model_dump())


def write(preview_id: int, report_progress: Callable[[int], None]) -> None:
    """The worker's second part. All is worked out before the lock, and stored in one transaction under it."""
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
                _new_preview(record, report)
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
