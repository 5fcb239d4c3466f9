"""The audit export's chapter on approved studies, which only an export of the whole lab has."""

from django.db.models import Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from calibrations.export.chapter import Chapter, Computed, Item, ItemFile
from calibrations.export.scope import Scope
from calibrations.reports.blocks import Block, Facts, Section, Table, Text
from labqa.accounts.models import Lab
from labqa.audit.records import Record

from .computations.study import STUDY
from .contents import Contents
from .models import Study, StudyReport
from .report import document, summary
from .workflows.reports import withdrawal_notice


def _studies(scope: Scope) -> QuerySet[Study]:
    """Select the approved studies, even from before the period, since a run in it may use a study's bias."""
    return Study.objects.filter(Q(approved_at__lte=scope.end) if scope.whole_lab else Q(pk=None))


def _cells(study: Study) -> list[str]:
    return [study.title, study.get_state_display(), str(timezone.localdate(study.approved_at))]


def _opening(contents: Contents) -> Section:
    notice = withdrawal_notice(contents.study)
    blocks: list[Block] = [Text(notice)] if notice else []
    return Section(contents.study.title, [*blocks, Facts(summary.design(contents))])


def _key(contents: Contents) -> Section:
    """Build the key from laboratories' names to their codes, since the records have only the codes."""
    rows = [[name, code] for code, name in contents.labs.choices()]
    return Section(gettext("Codes"), [Table([gettext("Laboratory"), gettext("Code")], rows, numbers_from=2)])


def _item(study: Study) -> Item:
    assert study.input
    assert study.result
    contents = Contents(study)
    parts: list[Record] = [*contents.batches, *contents.exclusions]
    sections = [
        _opening(contents),
        *(each for each in document.sections(study, Lab.current()) if each.blocks),
    ]
    files = []
    if report := StudyReport.objects.filter(study=study).first():
        standing = "" if study.state == "approved" else f"-as-issued-since-{study.state}"
        parts.append(report)
        files.append(ItemFile(report, "pdf", f"{study}{standing}.pdf"))
    if not study.by_code:
        sources = [batch.source for batch in contents.batches]
        parts += sources
        files += [ItemFile(each, "file", each.details["name"]) for each in sources]
        sections.append(_key(contents))
    return Item(
        sections=sections,
        parts=parts,
        files=files,
        computed=[
            Computed(STUDY.name, study.computation_version or 0, study.input, study.result, study.findings)
        ],
        signatures=list(study.signatures.all()),
        signed_content=study.signed_content(),
    )


CHAPTERS = [
    Chapter(
        "studies",
        _("Studies"),
        _studies,
        [_("Title"), _("State"), pgettext_lazy("date", "Approved")],
        _cells,
        _item,
    )
]
