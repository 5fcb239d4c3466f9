"""The steps of an import: upload, map, preview and confirm. The pages, the API and the demo all call these."""

from contextlib import suppress
from dataclasses import dataclass

from django.core.exceptions import PermissionDenied
from django.utils.translation import gettext, gettext_noop

from calibrations.models import Import, ImportPreview
from instruments.models import SettingsCombination
from labqa import clock
from labqa.accounts.models import Lab, User
from labqa.accounts.roles import Can, require
from labqa.audit import files, trail
from labqa.exceptions import Conflict, InputError
from labqa.jobs import queue
from labqa.jobs.models import Job
from labqa.text import storable

from .first_columns import first_columns
from .importer import Importer
from .instruments.importer import InstrumentsImporter
from .jobs import CHECK, WRITE, stop_jobs
from .mapping import part_of
from .readings.fields import importable_types
from .readings.importer import ReadingsImporter
from .report import Report
from .standards import StandardsImporter
from .uses import UsesImporter

#: These parts of a mapping carry over to a new version of a file. The others do not, since its rows may have
#: moved and it may be saved another way.
_CARRIED = ("values.", "status.", "same_time")

_IMPORTERS: dict[str, type[Importer]] = {
    Import.Subject.READINGS: ReadingsImporter,
    Import.Subject.INSTRUMENTS: InstrumentsImporter,
    Import.Subject.STANDARDS: StandardsImporter,
    Import.Subject.USES: UsesImporter,
}


def importer_for(record: Import) -> Importer:
    return _IMPORTERS[record.subject](record)


def needs(subject: str) -> Can:
    return _IMPORTERS[subject].can


def blank(
    subject: str, kind: str = "", combination: SettingsCombination | None = None, run_type: str = ""
) -> Import:
    """Build an unsaved import without a file, which is enough for a template."""
    if subject != Import.Subject.READINGS:
        return Import(subject=subject, kind=kind if subject == Import.Subject.INSTRUMENTS else "")
    if combination is None:
        raise InputError(gettext_noop("Choose the task that the readings belong to."), field="combination")
    offered = [each.key for each in importable_types(combination)]
    if not offered:
        raise InputError(
            gettext_noop("Every run of this task needs the instrument's own data file."), field="combination"
        )
    if run_type not in ("", *offered):
        text = gettext_noop("This cannot be imported here. Choose from: {types}.")
        raise InputError(text, field="run_type", types=", ".join(offered))
    return Import(subject=subject, combination=combination, run_type=run_type or offered[0])


def upload(actor: User, record: Import, name: str, content: bytes) -> Import:
    """Store the file of a `blank` import, and queue its check. A file that holds no table is refused.

    The same file again gives the user's unfinished import of it, checked afresh. A mended file of the same
    name takes the place of such an import.
    """
    require(actor, needs(record.subject))
    purpose = {each: getattr(record, each) for each in ("subject", "kind", "combination", "run_type")}
    unfinished = Import.objects.filter(state=Import.State.DRAFT, author=actor, **purpose)
    importer, mended = importer_for(record), unfinished.filter(name=name).last()
    carried = {
        key: value for key, value in (mended.mapping if mended else {}).items() if key.startswith(_CARRIED)
    }
    try:
        columns = first_columns(importer, content, {})
    except InputError as error:
        raise InputError("{why}", field="file", why=error.message(gettext)) from None
    usual = {f"values.{field}": value for field, value in importer.usual_values().items()}
    record.mapping = (carried or usual) | columns
    with trail.writing():
        record.name, record.file_id = name, files.store(content)
        if begun := unfinished.filter(file=record.file_id).first():
            if not status_of(begun).is_working:
                new_preview(begun)
            return begun
        record.author, record.created_at = actor, clock.now()
        outdated = list(unfinished.filter(name=name))
        trail.save(record, actor, gettext_noop("uploaded"))
        with Lab.current().use_record_language():
            reason = gettext("{number} takes its place.").format(number=record)
        with trail.default_reason(reason):
            for each in outdated:
                discard(actor, each)
        new_preview(record)
    return record


def sheets_left(record: Import) -> list[str]:
    """List the other sheets of an imported workbook that hold data and have not been imported."""
    if record.state != Import.State.IMPORTED:
        return []
    imported = Import.objects.filter(file=record.file_id, state=Import.State.IMPORTED)
    done = {mapping.get("read.sheet") for mapping in imported.values_list("mapping", flat=True)}
    return [name for name in Report.model_validate(record.report).other_sheets if name not in done]


def begin_other_sheet(actor: User, earlier: Import, sheet: str) -> Import:
    """Start an import of another sheet of the same workbook, with the choices made for the earlier one."""
    require_author(actor, earlier)
    if sheet not in sheets_left(earlier):
        raise Conflict(gettext_noop("This sheet is not among those that are left to import."))
    record = blank(earlier.subject, earlier.kind, earlier.combination, earlier.run_type)
    content = files.load(earlier.file_id)
    mapping = {key: value for key, value in earlier.mapping.items() if key.startswith((*_CARRIED, "read."))}
    mapping["read.sheet"] = sheet
    mapping |= first_columns(importer_for(record), content, part_of(mapping, "read."))
    return remap(actor, upload(actor, record, earlier.name, content), mapping)


def new_preview(record: Import, report: Report | None = None) -> None:
    """Replace the import's preview, and queue its check.

    With a `report`, no check is needed: it replaces a confirmed preview that turned out to be out of date.
    """
    stop_jobs(record)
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
    mapping = {storable(name): storable(value) for name, value in mapping.items() if value.strip()}
    for name, value in mapping.items():
        if max(len(name), len(value)) > 1000:
            raise InputError(gettext_noop("This is longer than 1000 characters."), field=name)
    importer = importer_for(record)
    importer.parse_mapping(mapping)
    if not part_of(mapping | record.mapping, "columns."):
        # The columns could not be guessed until a question about how to read the file was answered.
        with suppress(InputError):  # the check will report the error
            mapping |= first_columns(importer, files.load(record.file_id), part_of(mapping, "read."))
    with trail.writing():
        _refuse_unless_draft(record)
        record.mapping = mapping
        trail.save(record, actor, gettext_noop("mapped the columns of"))
        new_preview(record)
    return record


def confirm(actor: User, record: Import, confirmation: str) -> Import:
    """Queue the import of the preview that `confirmation` stands for. A repeat does nothing.

    For an import that was interrupted, it queues the remaining rows.
    """
    require_author(actor, record)
    with trail.writing():
        record.refresh_from_db()
        if record.report and Report.model_validate(record.report).confirmation == confirmation:
            if record.is_incomplete:
                queue.enqueue(WRITE, record.preview.pk)
            return record
        _refuse_unless_draft(record)
        status = status_of(record)
        if status.report is None or status.report.confirmation != confirmation:
            raise Conflict(
                gettext_noop("This is not the latest preview. Look at the new one."), field="confirmation"
            )
        if not status.report.is_ready:
            raise Conflict(gettext_noop("Nothing is imported while a row has an error, or none is new."))
        if not status.is_writing:
            count = len(status.report.questions)
            with Lab.current().use_record_language():
                reason = gettext("Questions confirmed: {count}.").format(count=count) if count else ""
            trail.note(actor, gettext_noop("confirmed the preview of"), record, reason=reason)
            queue.enqueue(WRITE, record.preview.pk)
    return record


def stop(actor: User, record: Import) -> Import:
    """Cancel the import's job. Parts that are stored by then stay, and `confirm` stores the rest."""
    require_author(actor, record)
    with trail.writing():
        if job := status_of(record).job:
            queue.cancel(job.kind, job.target_id)
    return record


def require_right_to_discard(actor: User, record: Import) -> None:
    """Allow the user who uploaded the file, and any QA manager, so that an abandoned import can be discarded."""
    require(actor, needs(record.subject) if record.author_id == actor.pk else Can.REVIEW)


def discard(actor: User, record: Import) -> Import:
    require_right_to_discard(actor, record)
    with trail.writing():
        record.refresh_from_db()
        if record.state != Import.State.DISCARDED:
            _refuse_unless_draft(record)
        stop_jobs(record)
        record.state = Import.State.DISCARDED
        return trail.save(record, actor, gettext_noop("discarded"))


@dataclass(frozen=True)
class ImportStatus:
    """The latest report of an import, and the state of its job."""

    report: Report | None
    #: The job that has not finished, if there is one.
    job: Job | None = None
    outdated_another: bool = False

    @property
    def is_working(self) -> bool:
        return bool(self.job and not self.job.is_stopped)

    @property
    def is_writing(self) -> bool:
        return bool(self.job and self.job.kind == WRITE and self.is_working)


def status_of(record: Import) -> ImportStatus:
    preview = ImportPreview.objects.filter(of=record).defer("work_done").first()
    if preview is None:
        record.refresh_from_db()  # a worker may just have finished the import
        return ImportStatus(Report.model_validate(record.report) if record.report else None)
    if preview.report is None:
        return ImportStatus(None, queue.job_for(CHECK, preview.pk))
    return ImportStatus(
        Report.model_validate(preview.report), queue.job_for(WRITE, preview.pk), preview.outdated_another
    )
