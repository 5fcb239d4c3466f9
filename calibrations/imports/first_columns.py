"""The columns that a file is first shown with."""

from django.db.models.functions import Coalesce

from calibrations.models import Import
from calibrations.readers.tables import heading_key
from labqa import languages

from .guessing import guess
from .mapping import stored_columns
from .report import Report
from .source import header_of
from .subject import Subject

_REMEMBERED = 10


def first_columns(subject: Subject, content: bytes, options: dict[str, str]) -> dict[str, str]:
    """As in the last such import whose file had the same headings, or else guessed. Raises InputError."""
    header, record = header_of(content, options, subject.targets), subject.record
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
            return stored_columns(
                {at: each.field for at, each in enumerate(earlier) if each.field in subject.targets}
            )
    guesses = [guess(header, subject.targets)]
    if len(guesses[0]) < len(header.names):  # the headings may be ours in another language
        is_plain = all(each.isascii() for each in map(heading_key, header.names))
        for code in languages.others():
            if code == languages.SOURCE or not is_plain:
                with languages.speaking(code):
                    guesses.append(guess(header, subject.find_targets()))
    return stored_columns(max(guesses, key=len))
