"""The template: an empty table for a lab to fill in, with a sheet that says what each column takes."""

from django.http import FileResponse
from django.utils.text import slugify
from django.utils.translation import gettext as _

from calibrations.framework.registry import run_types
from calibrations.models import Import
from labqa.web.downloads import as_file
from labqa.web.spreadsheets import Cell, Sheet

from .workflow import importer_for


def download(record: Import, ending: str) -> FileResponse:
    targets = [each for each in importer_for(record).targets.values() if each.in_template]
    title = str(run_types()[record.run_type].label if record.run_type else record.get_subject_display())
    empty = Sheet(title, [(each.heading, max(14, min(len(each.heading), 26))) for each in targets], [])
    rows: list[list[Cell]] = [
        [each.heading, _("Yes") if each.needed or each.field.required else None, each.takes]
        for each in targets
    ]
    guide = Sheet(_("What to enter"), [(_("Column"), 44), (_("Needed"), 10), (_("It takes"), 110)], rows)
    name = "-".join(filter(None, ["labqa", record.run_type or record.subject, slugify(record.kind)]))
    return as_file(empty, f"{name}.{ending}", guide)
