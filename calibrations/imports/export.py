"""The audit export's chapter on imports, which has each source file once, with how it was read."""

from django.db.models import Q, QuerySet
from django.utils.translation import gettext_lazy as _

from calibrations.export.chapter import Chapter, Item, ItemFile
from calibrations.export.scope import Scope
from calibrations.models import Import

from . import summary


def _records(scope: Scope) -> QuerySet[Import]:
    """Select the imports of the exported runs, and for the whole lab those of instruments and standards too."""
    wanted = Q(pk__in=scope.runs.values("imported_from"))
    if scope.whole_lab:
        wanted |= ~Q(subject=Import.Subject.READINGS) & Q(imported_at__lte=scope.end)
    return Import.objects.filter(wanted).select_related("author", "combination__instrument")


CHAPTERS = [
    Chapter(
        "imports",
        _("Imports"),
        _records,
        [_("File"), _("Holds"), _("Added"), _("State")],
        lambda each: [
            each.name,
            summary.describe_contents(each),
            summary.describe_added(each),
            each.get_state_display(),
        ],
        lambda each: Item(lambda: summary.sections(each), files=[ItemFile(each, "file", each.name)]),
    )
]
