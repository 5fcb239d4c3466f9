"""The initial mapping of a file's columns, which the user can then change."""

from django.db.models.functions import Coalesce

from calibrations.framework.table_options import is_question
from calibrations.models import Import
from labqa.exceptions import InputError

from .column_guess import guess
from .importer import Importer
from .mapping import stored_columns
from .report import Report
from .source import header_of

_REMEMBERED = 10


def first_columns(importer: Importer, content: bytes, options: dict[str, str]) -> dict[str, str]:
    """Map the columns as in the last such import with the same headings, or else by a guess.

    No column is mapped while a question about how to read the file is open. Raises InputError.
    """
    record, translations = importer.record, importer.targets_in_every_language
    try:
        header = header_of(content, options, translations)
    except InputError as error:
        if is_question(error):
            return {}
        raise
    alike = Import.objects.filter(
        state__in=[Import.State.DRAFT, Import.State.IMPORTED],
        subject=record.subject,
        kind=record.kind,
        combination=record.combination,
        run_type=record.run_type,
    )
    reports = alike.reverse().values_list(Coalesce("report", "preview__report"), flat=True)[:_REMEMBERED]
    for report in filter(None, reports if any(header.names) else []):
        earlier = Report.model_validate(report).columns
        if [each.heading for each in earlier] == header.names:
            # A column without a heading may hold anything in this file.
            named = {at: each.field for at, each in enumerate(earlier) if each.heading}
            return stored_columns({at: name for at, name in named.items() if name in importer.targets})
    return stored_columns(guess(header, *translations))
