"""The texts and tables that describe an import, for its page, its downloads and the audit export."""

from collections.abc import Iterator, Sequence
from copy import copy
from typing import Any

from django import forms
from django.db.models import Count, Exists, OuterRef, Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from calibrations.framework.table_options import option_fields
from calibrations.models import Import, ImportPreview, RunState
from calibrations.reports.blocks import Facts, Section, Table
from instruments.models import Status
from labqa.audit.models import AuditEvent
from labqa.web.spreadsheets import Cell, Column, Sheet, datetime_column, sheet_from

from .forms import keep_field, row_fields, status_field
from .mapping import part_of
from .report import Report
from .take_back import Reversal
from .workflow import importer_for

_NO_ROW: list[Any] = [None]
_SHOWN_NAMES = 30


def with_counts(imports: QuerySet[Import]) -> QuerySet[Import]:
    waiting = Count("runs", filter=Q(runs__state=RunState.SUBMITTED))
    incomplete = Exists(ImportPreview.objects.filter(of=OuterRef("pk"), of__state=Import.State.IMPORTED))
    rows = imports.select_related("author", "combination__instrument")
    return rows.annotate(waiting=waiting, incomplete=incomplete)


def describe_contents(record: Import) -> str:
    about = record.combination or record.get_kind_display()
    return f"{record.get_subject_display()}: {about}" if about else record.get_subject_display()


def describe_added(record: Import) -> str:
    new = record.report["new"] if record.report else {}
    return ", ".join(f"{sort}: {count}" for sort, count in sorted(new.items()))


def listing(imports: QuerySet[Import]) -> Sheet:
    return sheet_from(
        _("Imports"),
        imports.iterator(20),  # in small chunks, since each import carries its whole report
        Column(_("Import"), str, 10),
        Column(_("File"), "name", 30),
        Column(_("Holds"), describe_contents, 40),
        Column(_("By"), "author", 22),
        datetime_column(_("Uploaded"), "created_at"),
        Column(_("State"), "get_state_display"),
        Column(_("Added"), describe_added, 40),
    )


def problems(report: Report) -> Sheet:
    """List a report's problems for download, with a line for each row. The page groups the rows instead."""
    sorts = ((_("Error"), report.errors), (_("Question"), report.questions), (_("Note"), report.notes))
    rows: Iterator[list[Cell]] = (
        [sort, row, each.column, each.heading, each.message]
        for sort, listed in sorts
        for each in listed
        for row in each.rows or _NO_ROW
    )
    columns = [(_("Kind"), 10), (_("Row"), 8), (_("Column"), 8), (_("Heading"), 24), (_("Message"), 100)]
    return Sheet(_("Errors, questions and notes"), columns, rows)


def facts(record: Import) -> list[tuple[str, str]]:
    rows = [(_("Holds"), describe_contents(record)), (_("File"), record.name), (_("By"), str(record.author))]
    if record.imported_at:
        rows += [
            (_("Imported"), f"{timezone.localtime(record.imported_at):%Y-%m-%d %H:%M}"),
            (_("Added"), describe_added(record)),
        ]
    if record.report and record.report["known"]:
        rows.append((_("Rows on record already"), str(record.report["known"])))
    return rows


def _listed(names: Sequence[object]) -> str:
    return ", ".join(map(str, names[:_SHOWN_NAMES])) + ", …" * (len(names) > _SHOWN_NAMES)


def register_facts(report: Report) -> list[tuple[str, str]]:
    """Say how the instruments of an import stand, and what it adds to the lab's lists."""
    if not (preview := report.register_preview):
        return []
    rows = {
        _("Overdue"): preview.overdue,
        _("Out of service"): preview.out_of_service,
        _("Retired"): preview.retired,
        _("Without a task"): preview.without_task,
        _("New types"): _listed(preview.new_types),
        _("New sites"): _listed(preview.new_sites),
        _("New custom fields"): _listed(preview.new_fields),
    }
    return [(label, str(value)) for label, value in rows.items() if value]


def dropped_columns(report: Report) -> list[str]:
    others = report.register_preview.other_columns if report.register_preview else []
    return [each.heading or each.column for each in others if not each.kept]


def reversal_facts(reversal: Reversal) -> list[tuple[str, str]]:
    rows = [
        (_("Instruments to retire"), str(len(reversal.instruments))),
        (_("Tasks to retire"), str(len(reversal.tasks))),
    ]
    if reversal.lists:
        rows.append((_("Sites, types and fields to retire"), _listed(reversal.lists)))
    return rows


def _mapping_section(record: Import, report: Report) -> Section:
    rows = [[each.column, each.heading, each.label or _("Not imported")] for each in report.columns]
    targets = importer_for(record).targets
    for name, value in part_of(record.mapping, "values.").items():
        if target := targets.get(name):
            rows.append([_("All rows"), target.in_words(value), target.heading])
    for word, status in part_of(record.mapping, "status.").items():
        rows.append([_("Status"), word, str(Status(status).label)])
    return Section(
        _("How it was read"), [Table([_("Column"), _("Heading or value"), _("Taken as")], rows, 3)]
    )


def sections(record: Import) -> list[Section]:
    found = [Section(_("Import"), [Facts([*facts(record), (_("State"), record.get_state_display())])])]
    if not record.report:
        return found
    report = Report.model_validate(record.report)
    if at_import := register_facts(report):
        found.append(Section(_("The register, as it was imported"), [Facts(at_import)]))
    for title, listed in ((_("Questions that were confirmed"), report.questions), (_("Notes"), report.notes)):
        if rows := [[each.where, f"{each.column} {each.heading}".strip(), each.message] for each in listed]:
            found.append(Section(title, [Table([_("Rows"), _("Column"), _("Message")], rows, 3)]))
    return [*found, _mapping_section(record, report)]


def mapping_vocabularies(records: list[Import]) -> list[dict[str, forms.Field]]:
    return [_vocabulary(record) for record in records]


def _vocabulary(record: Import) -> dict[str, forms.Field]:
    """Build a form field for each name that the mapping has ever had, so that the trail can label its
    changes.
    """
    targets = importer_for(record).targets
    fields = {f"read.{name}": field for name, field in option_fields().items()} | row_fields()
    for name, target in targets.items():
        fields[f"values.{name}"] = field = copy(target.field)
        field.label = _("{label}, for all rows").format(label=target.label)
    headings = {name: each.heading for name, each in targets.items()}
    events = AuditEvent.objects.filter(record=record.audit_key).values_list("changes", flat=True)
    changed = {name: "" for changes in events for name in changes}
    for letter in part_of(changed, "mapping.keep."):
        fields[f"keep.{letter}"] = keep_field(_("Keep column {letter} as").format(letter=letter))
    for word in part_of(changed, "mapping.status."):
        fields[f"status.{word}"] = status_field(word)
    for letter in part_of(changed, "mapping.columns."):
        label = _("Column {letter}").format(letter=letter)
        fields[f"columns.{letter}"] = forms.ChoiceField(label=label, choices=headings)
    return {f"mapping.{name}": field for name, field in fields.items()}
